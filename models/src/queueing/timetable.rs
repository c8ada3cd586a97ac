//! Arrivals at recorded instants, some of which are equal.
//!
//! A drawn time lasts at least a tick, which would part equal instants and delay all that follow.
//! So such a trace is replayed from gaps in whole ticks, and a source sends all the jobs of one
//! instant in one event.

use causeway_kernel::Context;

use super::Queueing;
use super::draw::Draw;
use super::tables::Span;

/// Takes the place of a source's trace.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timetable {
    /// The trace, as a position in the table of laws.
    pub law: u32,
    /// The word that holds the position reached.
    pub word: u32,
    /// In the table of gaps. They are not all 0.
    pub gaps: Span,
}

impl<const FULL: bool> Queueing<'_, FULL> {
    #[inline(always)]
    pub(super) fn timetable(&self, interarrival: &Draw) -> Option<&Timetable> {
        if !FULL || self.timetables.is_empty() {
            return None;
        }
        let position = (self.timetables).binary_search_by_key(&interarrival.law, |row| row.law);
        Some(&self.timetables[position.ok()?])
    }

    /// Takes the time to the next arrival.
    pub(super) fn take_gap(&self, timetable: &Timetable, cx: &mut Context<Self>) -> u64 {
        let position = cx.word(timetable.word);
        let next = (position + 1) % u64::from(timetable.gaps.count);
        cx.set_word(timetable.word, next);
        timetable.gaps.of(self.gaps)[position as usize]
    }

    /// Takes the next arrival, if it is at the same instant as the last one.
    pub(super) fn take_equal_instant(&self, timetable: &Timetable, cx: &mut Context<Self>) -> bool {
        let position = cx.word(timetable.word) as usize;
        timetable.gaps.of(self.gaps)[position] == 0 && self.take_gap(timetable, cx) == 0
    }
}
