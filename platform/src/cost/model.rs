//! The costs that a projection charges, and their usual values.

use std::ops::Range;
use std::sync::Arc;

use causeway_kernel::Time;

use super::profile::CostProfile;
use crate::Error;

/// The nanoseconds of an event, and of a cache line's move between cores, if none can be measured.
pub(crate) const USUAL_EVENT: f64 = 50.0;
pub(crate) const USUAL_TRANSFER: f64 = 60.0;

causeway_kernel::internal::choice! {
    /// What a virtual clock is charged for.
    Cost {
        /// An event on one worker alone, its queueing included.
        Event = "event",
        /// What an event takes longer when the model is divided among cores.
        Crowding = "crowding",
        /// A timeline's turn, or a look for one.
        Turn = "turn",
        /// A null message.
        Null = "null",
        /// A message to another timeline.
        Message = "message",
        /// A batch of such messages, and again for a receiver that was waiting.
        HandOver = "hand-over",
        /// A global minimum, a recovery or the end of an epoch, for each worker.
        Barrier = "barrier",
        /// Saving and committing a speculative event.
        Saving = "saving",
        /// Undoing an event.
        Rollback = "rollback",
        /// How long a turn holds a run queue that workers share.
        Lock = "lock",
        /// A rearrangement, for each process and pending event.
        Migration = "migration",
    }
}

/// Extra time for some processes' events.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Burden {
    /// The numbers of the processes.
    pub processes: Range<u32>,
    /// The times of the events.
    pub times: Range<Time>,
    /// What each such event takes on top of [`Cost::Event`].
    pub nanoseconds: f64,
}

impl Burden {
    /// So many nanoseconds more for the events of these processes at these times.
    pub const fn new(processes: Range<u32>, times: Range<Time>, nanoseconds: f64) -> Self {
        Self {
            processes,
            times,
            nanoseconds,
        }
    }
}

/// Asks for a projection on [`Settings::workers`](crate::Settings::workers) virtual workers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Projection {
    /// Costs in nanoseconds; the last given for each holds. Those left out are calibrated. With
    /// all given, a projection is the same on every machine.
    pub costs: Vec<(Cost, f64)>,
    /// Events that cost more than the others.
    pub burdens: Vec<Burden>,
    /// Whether to find the critical path, which takes one more run.
    pub critical_path: bool,
    /// How the calibrated cost of an event varies.
    pub(crate) profile: Option<Arc<CostProfile>>,
}

impl Default for Projection {
    fn default() -> Self {
        Self {
            costs: Vec::new(),
            burdens: Vec::new(),
            critical_path: true,
            profile: None,
        }
    }
}

/// No cost may exceed a thousand seconds, so that sums of them stay finite.
const MOST_NANOSECONDS: f64 = 1e12;

impl Projection {
    /// A projection with every cost given: those of a server on which a cache line moves between
    /// cores in 60 ns, and of events that take 50 ns.
    pub fn reference() -> Self {
        let usual = |&cost: &Cost| (cost, usual_cost(cost, USUAL_EVENT, 0.0, USUAL_TRANSFER));
        Self {
            costs: Cost::ALL.iter().map(usual).collect(),
            ..Self::default()
        }
    }

    /// A cost in nanoseconds, if it has been given or calibrated.
    pub fn cost(&self, cost: Cost) -> Option<f64> {
        let given = self.costs.iter().rfind(|given| given.0 == cost);
        given.map(|given| given.1)
    }

    pub(crate) fn charge(&self, cost: Cost) -> f64 {
        self.cost(cost).unwrap_or(0.0)
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let burdens = self.burdens.iter().map(|it| ("burden", it.nanoseconds));
        let costs = Cost::ALL
            .iter()
            .filter_map(|&cost| Some((cost.name(), self.cost(cost)?)));
        for (name, value) in costs.chain(burdens) {
            // A clock that a step does not move would never let another worker have a turn.
            let is_vital = [Cost::Event.name(), Cost::Turn.name()].contains(&name);
            let least = if is_vital { 0.01 } else { 0.0 };
            if !(least..=MOST_NANOSECONDS).contains(&value) {
                return Err(Error::usage(
                    format!("the cost `{name}` cannot be {value}"),
                    format!("give nanoseconds from {least} to {MOST_NANOSECONDS:e}"),
                ));
            }
        }
        Ok(())
    }
}

/// Each overhead is some work on one core, and the cache lines that it moves between two.
pub(crate) fn usual_cost(cost: Cost, event: f64, crowding: f64, transfer: f64) -> f64 {
    match cost {
        Cost::Event => event,
        Cost::Crowding => crowding,
        Cost::Turn => 60.0,
        Cost::Null => 10.0 + 2.0 * transfer,
        Cost::Message => 6.0 + transfer / 4.0,
        Cost::HandOver => 30.0 + 3.0 * transfer,
        Cost::Barrier => 2.0 * transfer,
        Cost::Saving => 45.0,
        Cost::Rollback => 60.0,
        Cost::Lock => 20.0 + 2.0 * transfer,
        Cost::Migration => 10.0,
    }
}
