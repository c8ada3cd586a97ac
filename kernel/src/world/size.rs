//! The most that a model's tables take of the arena, known at compile time.

use super::{Cell, Route, Shape, World};
use crate::memory::{LINE, List, span_of};
use crate::{Capacities, Capacity, Model};

impl<M: Model> World<M> {
    /// The tables are those of [`World::new`], without padding between processes.
    pub const fn bytes(capacities: &Capacities) -> u64 {
        let processes = capacities.get(Capacity::Processes) as u64;
        let links = capacities.get(Capacity::Links) as u64;
        // A creator has at least one id, and any link may be adjustable.
        let words = capacities.get(Capacity::Words) as u64
            + 2 * capacities.get(Capacity::Timers) as u64
            + 3 * capacities.get(Capacity::Children) as u64
            + 3 * links;
        span_of::<Cell<M::State>>(processes, LINE)
            + span_of::<Shape>(processes, LINE)
            + span_of::<u32>(processes, LINE)
            + span_of::<Route>(links, LINE)
            + span_of::<u64>(words, LINE)
            + span_of::<List<M::Message>>(capacities.get(Capacity::Lines) as u64, LINE)
            + span_of::<M::Tally>(capacities.get(Capacity::Tallies) as u64, LINE)
    }
}
