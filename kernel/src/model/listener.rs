//! How a run's events and output reach whoever steps it.

use super::Model;
use crate::base::{Committed, ProcessId, Time};

/// Hears what a step has committed. `()` ignores it all.
pub trait Listener<M: Model> {
    /// Shows a committed event. One process's events come in key order.
    #[inline(always)]
    fn committed(&mut self, event: &Committed<M::Message>) {
        let _ = event;
    }

    /// Shows an observation that has been folded, if [`Setup::outputs`](crate::Setup) asks for it.
    fn observed(&mut self, process: ProcessId, time: Time, observation: M::Observation) {
        let _ = (process, time, observation);
    }
}

impl<M: Model> Listener<M> for () {}
