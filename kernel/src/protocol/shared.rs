//! What the workers of one arrangement share, whatever the protocol.

use super::Plan;
use crate::base::Time;
use crate::gvt::{Gvt, Report};
use crate::link::{Clocks, Port, Ranks};
use crate::memory::{Buffer, Pool};
use crate::model::Model;
use crate::schedule::{IdleFlags, Schedule};
use crate::sync::{AtomicBool, AtomicU32, CachePadded, Ordering};

pub(crate) struct Shared<M: Model> {
    pub plan: Plan,
    pub pool: Pool,
    pub processes: u32,
    /// When the arrangement was made.
    pub start: Time,
    pub ports: Buffer<Port<M::Message>>,
    pub clocks: Clocks,
    pub schedule: Schedule,
    pub idle: IdleFlags,
    pub gvt: CachePadded<Gvt>,
    /// Where the timelines run, if this engine holds only a part of the model.
    pub ranks: Option<Ranks>,
    /// How many timelines have run every event of the epoch.
    pub finished: AtomicU32,
    pub is_over: AtomicBool,
}

impl<M: Model> Shared<M> {
    /// Ends the epoch. Whoever next has the engine alone has waited for every worker's last step.
    pub fn halt(&self) {
        self.is_over.store(true, Ordering::Relaxed);
    }

    #[inline]
    pub fn has_halted(&self) -> bool {
        self.is_over.load(Ordering::Relaxed)
    }

    /// Whether this engine's workers run the timeline.
    pub fn is_here(&self, timeline: u32) -> bool {
        self.ranks.as_ref().is_none_or(|ranks| ranks.runs(timeline))
    }

    /// Starts a GVT round unless one is open, or asks the gateway for one across the ranks.
    pub fn open_round(&self) {
        if let Some(ranks) = &self.ranks {
            ranks.wants_round.store(true, Ordering::Relaxed);
        } else if self.gvt.open() {
            self.schedule.wake_all(true);
        }
    }

    /// Submits a timeline's [report](Gvt::submit).
    pub fn submit(&self, timeline: u32, report: &Report) -> Option<bool> {
        let all = self.ports.iter().map(|port| &port.report_slot);
        (self.gvt).submit(&self.ports[timeline as usize].report_slot, report, all)
    }
}
