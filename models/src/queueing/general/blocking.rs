//! Blocking after service, and the deadlock that it can lead to.
//!
//! A record at a station's door is a job that waits for room there. Its key is the place that
//! holds it, or `OUTSIDE` if it holds no server.

use core::fmt;

use causeway_kernel::{Context, Stream};

use super::record::{Record, Records};
use super::{At, COUNTER, DOOR, HELD, SEARCH, Word};
use crate::queueing::Queueing;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::Station;
use crate::queueing::tally::Change;

const OUTSIDE: u64 = u64::MAX;

/// An error names at most this many stations of a cycle.
const MOST_NAMED: usize = 12;

struct Cycle<'a> {
    names: [&'a str; MOST_NAMED],
    length: usize,
}

impl fmt::Display for Cycle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for name in self.names.iter().take(self.length) {
            write!(f, "`{name}` -> ")?;
        }
        if self.length > MOST_NAMED {
            write!(f, "{} more -> ", self.length - MOST_NAMED)?;
        }
        write!(f, "`{}`", self.names[0])
    }
}

impl<const FULL: bool> Queueing<'_, FULL> {
    /// Whether a job served at `from` must stay there for want of room at its next node. A job that
    /// returns to the same station takes the room that it leaves.
    pub(super) fn blocks(&self, from: At, next: Job, cx: &mut Context<Self>) -> bool {
        let to = self.node_of(next);
        to.index != from.index
            && self.rule(self.place(next.place)).waits
            && self
                .station(to.index)
                .is_some_and(|station| Self::is_full(to, station, cx))
    }

    pub(super) fn hold(
        &self,
        at: At,
        served: Record,
        next: Job,
        wait: u64,
        cx: &mut Context<Self>,
    ) {
        let record = Record {
            duration: wait,
            key: served.job.place.into(),
            ..Record::new(next, served.arrival)
        };
        Records(self.node_of(next).line(DOOR)).push(record, cx);
        cx.line(at.line(HELD)).push_back(next);
        // Families, whose numbers are in the digest, skip a number here.
        if self.is_stuck(at, 0, cx) {
            let counter = cx.word(COUNTER);
            cx.set_word(COUNTER, counter + 1);
        }
        self.check_for_deadlock(at, cx);
    }

    pub(super) fn wait_outside(&self, at: At, job: Job, cx: &mut Context<Self>) {
        let place = self.place(job.place);
        cx.observe(Change::Arrive.of(self.rule(place).second_cell));
        self.count_in_region(place, 1, cx);
        let record = Record {
            key: OUTSIDE,
            ..Record::new(job.to(Purpose::Enter), cx.now().ticks())
        };
        Records(at.line(DOOR)).push(record, cx);
    }

    /// Lets in the job that has waited longest for room.
    pub(super) fn open_door(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        if Self::is_full(at, station, cx) {
            return;
        }
        let Some(record) = Records(at.line(DOOR)).pop(cx) else {
            return;
        };
        // The job may baulk or be kept out by a region, and then the room is the next one's.
        Self::plan(self.reminder(Purpose::Admit, at, 0), cx);
        let mut job = record.job;
        if record.key == OUTSIDE {
            let place = self.place(job.place);
            let wait = cx.now().ticks() - record.arrival;
            let response = wait;
            cx.observe(Change::Leave { response, wait }.of(self.rule(place).second_cell));
            self.count_in_region(place, -1, cx);
        } else {
            let place = self.place(record.key as u32);
            let holder = self.at(place.node);
            let position = cx
                .line(holder.line(HELD))
                .iter()
                .position(|held| held == job);
            if let (Some(position), Some(holding)) = (position, self.station(holder.index)) {
                cx.line(holder.line(HELD)).remove(position);
                self.catch_up_with_shift(holder, holding, false, cx);
                self.depart(holder, holding, place, record.arrival, record.duration, cx);
                self.assign_servers(holder, holding, cx);
            }
            job = self.close_cycle(place, job, cx.now(), cx);
        }
        Self::plan(job, cx);
    }

    /// Whether no job can leave a station until one of those it holds is let go.
    fn is_stuck(&self, at: At, from: u64, cx: &mut Context<Self>) -> bool {
        let Some(station) = self.station(at.index) else {
            return false;
        };
        let held = cx.line(at.line(HELD)).len() as u64;
        if held == at.get(Word::Jobs, cx) {
            return held > 0;
        }
        let most_servers = station.staffing.most_from(self.steps, from);
        let most_servers = most_servers.map_or(at.get(Word::Servers, cx), |most| most as u64);
        let serves_on = match station.shares() {
            true => most_servers > 0,
            false => held != at.get(Word::Busy, cx) || held < most_servers,
        };
        held > 0 && !station.impatient && !serves_on
    }

    /// Fails the run if every station that `start` waits for, however indirectly, is stuck.
    pub(super) fn check_for_deadlock(&self, start: At, cx: &mut Context<Self>) {
        if !self.is_stuck(start, cx.now().ticks(), cx) {
            return;
        }
        let search = Self::next_search(start, cx);
        start.set(Word::Searched, search, cx);
        let mut current = Some(start);
        while let Some(at) = current {
            if !self.is_stuck(at, cx.now().ticks(), cx) {
                while cx.line(SEARCH).pop_front().is_some() {}
                return;
            }
            // Turning the line right round visits each job and leaves the order as it was.
            for _ in 0..cx.line(at.line(HELD)).len() {
                if let Some(held) = cx.line(at.line(HELD)).pop_front() {
                    cx.line(at.line(HELD)).push_back(held);
                    let awaited = self.node_of(held);
                    if awaited.get(Word::Searched, cx) != search {
                        awaited.set(Word::Searched, search, cx);
                        cx.line(SEARCH).push_back(held);
                    }
                }
            }
            current = cx.line(SEARCH).pop_front().map(|held| self.node_of(held));
        }
        let cycle = self.cycle_from(start, cx);
        cx.fail(format_args!(
            "blocking deadlock: {cycle} are all full, and each waits for room at the next; \
             raise a capacity on the cycle, or let one of them drop jobs"
        ));
    }

    /// A mark that no other search uses.
    fn next_search(start: At, cx: &mut Context<Self>) -> u64 {
        let last = start.get(Word::Searched, cx);
        Stream::new(last ^ cx.now().ticks(), start.index.into()).bits()
    }

    fn cycle_from<'a>(&'a self, mut at: At<'a>, cx: &mut Context<Self>) -> Cycle<'a> {
        let awaited = |at: At<'a>, cx: &mut Context<Self>| {
            let held = cx.line(at.line(HELD)).front();
            held.map_or(at, |held| self.node_of(held))
        };
        let search = Self::next_search(at, cx);
        while at.get(Word::Searched, cx) != search {
            at.set(Word::Searched, search, cx);
            at = awaited(at, cx);
        }
        let first = at.index;
        let mut cycle = Cycle {
            names: [""; MOST_NAMED],
            length: 0,
        };
        while cycle.length == 0 || at.index != first {
            if let Some(name) = cycle.names.get_mut(cycle.length) {
                *name = self.node_name(at.index);
            }
            cycle.length += 1;
            at = awaited(at, cx);
        }
        cycle
    }
}
