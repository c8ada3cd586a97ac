//! What a worker's clock is charged for the counts of a step.

use causeway_kernel::Counts;

use crate::{Cost, Projection};

/// The steps of a search for shortest paths that take as long as a turn.
const PATH_STEPS_PER_TURN: f64 = 20.0;

/// A projection's costs, by the order of [`Cost::ALL`].
pub(crate) struct Charges(Vec<f64>);

impl Charges {
    pub fn of(basis: &Projection) -> Self {
        Self(Cost::ALL.iter().map(|&cost| basis.charge(cost)).collect())
    }

    pub fn cost(&self, cost: Cost) -> f64 {
        self.0[cost as usize]
    }

    /// What the difference between two counts took one of so many workers, handlers aside. Talking
    /// to other timelines costs the share `distance` of its full price.
    pub fn overheads(&self, workers: u32, distance: f64, before: &Counts, after: &Counts) -> f64 {
        let each = |cost, count: fn(&Counts) -> u64| {
            self.cost(cost) * (count(after) - count(before)) as f64
        };
        let communication = each(Cost::Null, |counts| counts.null_messages)
            + each(Cost::Message, |counts| counts.remote_messages)
            + each(Cost::HandOver, |counts| counts.hand_overs);
        let barriers = each(Cost::Barrier, |counts| {
            counts.global_computations + counts.deadlock_recoveries
        });
        communication * distance
            + barriers * f64::from(workers)
            + each(Cost::Turn, |counts| counts.path_steps) / PATH_STEPS_PER_TURN
            + each(Cost::Saving, |counts| counts.speculative_events)
            + each(Cost::Rollback, |counts| counts.events_undone)
    }
}
