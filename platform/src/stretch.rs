//! Chooses where a stretch ends, so that it takes about as long as is wanted.
//!
//! A cut alone would not do: a timeline with few events could be at the end of the run already.

use std::time::Duration;

use causeway_kernel::Time;

pub(crate) struct Pace {
    /// The ticks that a second of wall time is expected to cover; `None` before the first stretch.
    speed: Option<f64>,
    span: u64,
}

impl Pace {
    pub fn new(now: Time, until: Time) -> Self {
        let span = if until == Time::NEVER {
            1
        } else {
            until.since(now).ticks() >> 12
        };
        Self { speed: None, span }
    }

    /// The end of a stretch whose first event is at `next`.
    pub fn end(&mut self, next: Time, until: Time, wanted: Duration) -> Time {
        if let Some(speed) = self.speed {
            self.span = ((speed * wanted.as_secs_f64()) as u64).min(self.span.saturating_mul(16));
        }
        // An end at a round number of ticks falls between two of a calendar's buckets.
        let round = 1_u64 << (self.span / 4).max(1).ilog2();
        self.span = self.span.max(1);
        let end = next.ticks().saturating_add(self.span) / round * round;
        if next >= until || end > u64::MAX - round {
            until
        } else {
            until.min(Time::from_ticks(end))
        }
    }

    pub fn record(&mut self, from: Time, to: Time, took: Duration) {
        self.speed = Some(to.since(from).ticks().max(1) as f64 / took.as_secs_f64().max(1e-7));
    }
}
