//! Maps simulated time to absolute deadlines on the monotonic clock, and waits for them.

use std::time::{Duration, Instant};

use causeway_kernel::{Delay, Time};

use super::settings::{Missed, Pacing, RealTime};
use crate::Error;
use crate::wording::Wording;

/// The clock of a paced run. A host that drives a [`Stepper`](causeway_kernel::Stepper) itself can
/// use one too.
#[derive(Clone, Debug)]
pub struct Pacer {
    settings: RealTime,
    ticks_per_unit: f64,
    /// The simulated time at the start, and the instant that stands for it.
    from: Time,
    origin: Instant,
    pacing: Pacing,
}

impl Pacer {
    /// Starts the clock, with `from` as the present simulated time.
    ///
    /// # Errors
    /// If the scale or the priority is out of range.
    pub fn start(settings: &RealTime, ticks_per_unit: f64, from: Time) -> Result<Self, Error> {
        settings.validate()?;
        Ok(Self {
            settings: settings.clone(),
            ticks_per_unit,
            from,
            origin: Instant::now(),
            pacing: Pacing::default(),
        })
    }

    fn ticks_per_second(&self) -> f64 {
        self.settings.scale * self.ticks_per_unit
    }

    /// The simulated time that the wall clock shows.
    pub fn now(&self) -> Time {
        let ticks = self.origin.elapsed().as_secs_f64() * self.ticks_per_second();
        self.from.after(Delay::from_ticks(ticks as u64))
    }

    /// How long after the origin a time is due.
    fn deadline(&self, time: Time) -> Duration {
        let seconds = time.since(self.from).ticks() as f64 / self.ticks_per_second();
        Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)
    }

    /// The wall time that is left until a simulated time is due.
    pub fn remaining(&self, time: Time) -> Duration {
        self.deadline(time).saturating_sub(self.origin.elapsed())
    }

    /// Waits until a simulated time is due, and returns how late it is then.
    ///
    /// # Errors
    /// If the deadline is missed under [`Missed::Fail`].
    pub fn wait_for(&mut self, time: Time) -> Result<Duration, Error> {
        let deadline = self.deadline(time);
        let lateness = loop {
            let elapsed = self.origin.elapsed();
            if let Some(lateness) = elapsed.checked_sub(deadline) {
                break lateness;
            }
            match (deadline - elapsed).checked_sub(self.settings.spin) {
                Some(nap) => std::thread::sleep(nap),
                None => std::hint::spin_loop(),
            }
        };
        self.record(time, lateness).map(|()| lateness)
    }

    fn record(&mut self, time: Time, lateness: Duration) -> Result<(), Error> {
        self.pacing.deadlines += 1;
        self.pacing.worst = self.pacing.worst.max(lateness);
        if lateness <= self.settings.tolerance {
            return Ok(());
        }
        self.pacing.missed += 1;
        match self.settings.missed {
            Missed::CatchUp => {}
            Missed::Slip => self.origin += lateness,
            Missed::Fail => {
                let time = time.ticks() as f64 / self.ticks_per_unit;
                return Err(Error::failed(
                    format!("the deadline of time {time} was missed by {lateness:.1?}"),
                    Wording::either(
                        "lower `RealTime::scale`, raise `RealTime::tolerance`, \
                         or let the run go on with `Missed::CatchUp`",
                        "lower --real-time, raise --tolerance, \
                         or let the run go on with --missed catch-up",
                    ),
                ));
            }
        }
        Ok(())
    }

    /// How well the deadlines have been kept so far.
    pub fn pacing(&self) -> Pacing {
        self.pacing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The deadline of time 10, at two units a second, after a start that was `lateness` ms late.
    fn after(missed: Missed, lateness: u64) -> Result<(Duration, u64), Error> {
        let mut settings = RealTime::new(2.0);
        settings.missed = missed;
        let mut pacer = Pacer::start(&settings, 100.0, Time::ZERO)?;
        let start = pacer.origin;
        pacer.record(Time::ZERO, Duration::from_millis(lateness))?;
        let due = pacer.origin + pacer.deadline(Time::from_ticks(1_000));
        Ok((due - start, pacer.pacing().missed))
    }

    #[test]
    fn each_policy_acts_only_on_lateness_beyond_the_tolerance() {
        let milliseconds = Duration::from_millis;
        for &missed in Missed::ALL {
            assert_eq!(after(missed, 1), Ok((milliseconds(5_000), 0)));
        }
        assert_eq!(after(Missed::CatchUp, 30), Ok((milliseconds(5_000), 1)));
        assert_eq!(after(Missed::Slip, 30), Ok((milliseconds(5_030), 1)));
        let error = after(Missed::Fail, 30).unwrap_err().to_string();
        assert_eq!(error, "the deadline of time 0 was missed by 30.0ms");
    }
}
