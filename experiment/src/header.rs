//! What is known of a subject without its model: its name, seed and length, and its unit of time.

use causeway_kernel::Time;

use crate::failure::Failure;

/// The part of a subject that runs and results need. It is small, and the model may be large.
#[derive(Clone, Debug)]
pub struct Header {
    /// The name in the results.
    pub name: String,
    /// The seed of its first replication.
    pub seed: u64,
    /// The end of a run.
    pub until: Time,
    /// Its unit of time.
    pub unit: Unit,
}

impl Header {
    /// The end of a run in the subject's unit; `None` for one that went on until no event was left.
    pub fn end(&self, end: Time) -> Option<f64> {
        (end != Time::NEVER).then(|| self.unit.count(end))
    }
}

/// A model's own unit of time.
#[derive(Clone, Copy, Debug)]
pub struct Unit {
    ticks: f64,
}

impl Unit {
    /// The unit of so many ticks.
    pub fn of(ticks: f64) -> Self {
        // The reciprocal of 1e-9 is not quite 1e9, which would show in every time printed.
        let is_whole = (ticks.round() - ticks).abs() < ticks * 1e-12;
        Self {
            ticks: if is_whole { ticks.round() } else { ticks },
        }
    }

    /// A time in this unit.
    pub fn count(self, time: Time) -> f64 {
        time.ticks() as f64 / self.ticks
    }

    /// The end of a run of so many units, if the clock can show it.
    pub fn horizon(self, units: f64) -> Result<Time, Failure> {
        // Half of the clock is kept for what is sent near the end.
        let last = (u64::MAX / 2) as f64;
        match (units * self.ticks).round() {
            ticks if ticks >= last => {
                let end = last / self.ticks;
                let message =
                    format!("a run until {units:e} overflows the clock, which ends at {end:.1e}");
                let help = "shorten it, or in a model file set a coarser `resolution` under [run]";
                Err(Failure::usage(message).help(help))
            }
            ticks if ticks < 1.0 => {
                let help = format!("one tick of the clock is {}", 1.0 / self.ticks);
                Err(Failure::usage(format!("a run until {units:e} has no length")).help(help))
            }
            ticks => Ok(Time::from_ticks(ticks as u64)),
        }
    }
}
