//! Chooses where an epoch ends, so that it takes about as long as is wanted.
//!
//! An epoch is the part of a run between two points at which it stands still. Cutting one short
//! once its time is up would not be enough: a timeline with few events could have reached the end of
//! the run by then.

use std::time::Duration;

use causeway_kernel::Time;

/// The time between two pauses for a listener.
pub(crate) const PAUSES: Duration = Duration::from_millis(100);

pub(crate) struct EpochSizer {
    /// The ticks that a second of wall time is expected to cover; `None` before the first epoch.
    speed: Option<f64>,
    /// The ticks that the last epoch was planned to cover.
    span: u64,
    /// The ticks and wall time of the epoch that later, shorter ones are compared with.
    longest: (u64, Duration),
    /// No epoch is planned shorter than this, since shorter ones took hardly less time.
    least_span: u64,
}

impl EpochSizer {
    pub fn new(now: Time, until: Time) -> Self {
        let span = if until == Time::NEVER {
            1
        } else {
            until.since(now).ticks() >> 12
        };
        Self {
            speed: None,
            span,
            longest: (0, Duration::ZERO),
            least_span: 1,
        }
    }

    /// The end of an epoch whose first event is at `next`.
    pub fn end(&mut self, next: Time, until: Time, wanted: Duration) -> Time {
        if let Some(speed) = self.speed {
            self.span = ((speed * wanted.as_secs_f64()) as u64).min(self.span.saturating_mul(16));
        }
        // An end at a round number of ticks falls between two of a calendar's buckets.
        self.span = self.span.max(self.least_span);
        let round = 1_u64 << (self.span / 4).max(1).ilog2();
        let end = next.ticks().saturating_add(self.span) / round * round;
        if next >= until || end > u64::MAX - round {
            until
        } else {
            until.min(Time::from_ticks(end))
        }
    }

    /// Another mapping runs from now on, at about `pace` times the speed. So a slower epoch is no
    /// sign of a fixed cost.
    pub fn change_mapping(&mut self, pace: f64) {
        self.speed = self.speed.map(|speed| speed * pace);
        self.longest = (0, Duration::ZERO);
    }

    pub fn record(&mut self, from: Time, to: Time, took: Duration) {
        let ticks = to.since(from).ticks().max(1);
        self.speed = Some(ticks as f64 / took.as_secs_f64().max(1e-7));
        let (longest, longest_took) = self.longest;
        if ticks <= longest / 2 && took >= longest_took.mul_f64(0.75) {
            // An epoch has a fixed cost, such as splitting a large bucket, and it has come to
            // exceed what is wanted. Shrinking further would only add more such costs.
            self.least_span = longest.saturating_mul(4);
        } else if ticks < self.least_span / 2 {
            // The epoch was cut short, so the model has changed its pace.
            self.least_span = ticks;
        }
        if ticks >= longest || ticks <= longest / 2 {
            self.longest = (ticks, took);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fixed_cost_above_the_wanted_time_does_not_shrink_epochs_without_end() {
        let until = Time::from_ticks(1_000_000_000);
        for fixed in [2_100, 5_000, 50_000].map(Duration::from_micros) {
            let mut sizer = EpochSizer::new(Time::ZERO, until);
            let (mut now, mut epochs) = (Time::ZERO, 0);
            while now < until && epochs < 2_000 {
                let end = sizer.end(now, until, Duration::from_millis(2));
                sizer.record(
                    now,
                    end,
                    fixed + Duration::from_nanos(end.since(now).ticks()),
                );
                (now, epochs) = (end, epochs + 1);
            }
            assert_eq!(now, until, "with a fixed cost of {fixed:?}");
        }
    }
}
