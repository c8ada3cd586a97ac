//! What a run in real time is asked to do, and how well it did.

use std::time::Duration;

use crate::Error;
use crate::wording::Setting;

causeway_kernel::internal::choice! {
    /// What a paced run does when it misses a deadline.
    Missed {
        /// Keeps the schedule, and runs without pause until it is on time again.
        CatchUp = "catch-up",
        /// Puts every later deadline off by the delay, which keeps the gaps between events.
        Slip = "slip",
        /// Ends with an error.
        Fail = "fail",
    }
}

/// How a run is paced. Each tick that has an event has a deadline, reckoned from the start of the
/// run so that delays do not add up. No event runs before its deadline.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RealTime {
    /// The [units](causeway_kernel::Model::ticks_per_unit) of simulated time in a second.
    pub scale: f64,
    /// A tick that starts more than this after its deadline has missed it; by default 1 ms.
    pub tolerance: Duration,
    /// What happens then.
    pub missed: Missed,
    /// How long before a deadline sleeping gives way to spinning; by default not at all.
    pub spin: Duration,
    /// Whether the arena is touched and locked before the run, so that it takes no page fault. An
    /// arena whose size is not given then has 64 MiB.
    pub lock_memory: bool,
    /// The priority, from 1 to 99, at which workers run under `SCHED_FIFO`.
    pub priority: Option<u8>,
}

impl RealTime {
    /// The defaults, at this scale.
    pub const fn new(scale: f64) -> Self {
        Self {
            scale,
            tolerance: Duration::from_millis(1),
            missed: Missed::CatchUp,
            spin: Duration::ZERO,
            lock_memory: false,
            priority: None,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if !(self.scale.is_finite() && self.scale > 0.0) {
            return Err(Error::usage(
                Setting::SCALE.named(|name| format!("{name} cannot be {}", self.scale)),
                "give the units of simulated time in a second, above 0",
            ));
        }
        match self.priority {
            None | Some(1..=99) => Ok(()),
            Some(priority) => Err(Error::usage(
                Setting::PRIORITY.named(|name| format!("{name} cannot be {priority}")),
                "give a number from 1 to 99",
            )),
        }
    }

    /// The size of an arena for which none is given, if it is not the usual one.
    pub(crate) fn default_memory(&self) -> Option<usize> {
        self.lock_memory.then_some(64 << 20)
    }
}

/// How well a paced run kept to the wall clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pacing {
    /// The deadlines that were waited for.
    pub deadlines: u64,
    /// Those that were missed by more than the tolerance.
    pub missed: u64,
    /// The greatest lateness.
    pub worst: Duration,
}

impl Pacing {
    pub(crate) fn warning(self) -> Option<String> {
        let (missed, all, worst) = (self.missed, self.deadlines, self.worst);
        (missed > 0)
            .then(|| format!("{missed} of {all} deadlines were missed, by up to {worst:.1?}"))
    }
}
