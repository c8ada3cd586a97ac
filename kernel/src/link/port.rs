//! What the other workers see of a timeline, and on which rank it runs.

use super::Topology;
use crate::base::{Event, ProcessId, Time};
use crate::gvt::ReportSlot;
use crate::memory::{Buffer, Full, Inbox};
use crate::model::Model;
use crate::sync::{AtomicBool, AtomicTime, CachePadded};

pub(crate) struct Port<T> {
    pub inbox: CachePadded<Inbox<Event<T>>>,
    /// It runs no event before this.
    pub progress: AtomicTime,
    pub report_slot: ReportSlot,
}

impl<T: Copy> Port<T> {
    pub fn new(progress: Time) -> Self {
        Self {
            inbox: CachePadded::new(Inbox::new()),
            progress: AtomicTime::new(progress),
            report_slot: ReportSlot::new(),
        }
    }
}

/// On which rank each timeline runs, when a model is spread over several.
pub(crate) struct Ranks {
    /// Each timeline's rank.
    pub rank_of: Buffer<u32>,
    /// This rank, and how many there are.
    pub rank: u32,
    pub count: u32,
    /// How many timelines run here.
    pub residents: u32,
    /// What the workers ask of the gateway.
    pub wants_round: AtomicBool,
    pub wants_cut: AtomicBool,
}

impl Ranks {
    /// The rank of a timeline without processes, which nobody runs.
    pub const NOWHERE: u32 = u32::MAX;

    pub fn runs(&self, timeline: u32) -> bool {
        self.rank_of[timeline as usize] == self.rank
    }
}

impl<M: Model> Topology<'_, M> {
    /// The timelines' ranks, if the model is spread over several.
    pub fn ranks(&self) -> Result<Option<Ranks>, Full> {
        let residence = self.table.residence();
        if !residence.is_partial() {
            return Ok(None);
        }
        let rank_of = Buffer::build(self.pool, self.timelines() as usize, |timeline| {
            let processes = self.processes(timeline as u32).iter();
            let mut ranks = processes.map(|&id| residence.rank_of(ProcessId::new(id)));
            let first = ranks.next().unwrap_or(Ranks::NOWHERE);
            let is_whole = ranks.all(|rank| rank == first);
            assert!(is_whole, "a partition is spread over several ranks");
            Ok(first)
        })?;
        let (rank, count) = (residence.rank, residence.ranks);
        Ok(Some(Ranks {
            rank,
            count,
            residents: rank_of.iter().filter(|&&other| other == rank).count() as u32,
            rank_of,
            wants_round: AtomicBool::new(false),
            wants_cut: AtomicBool::new(false),
        }))
    }
}
