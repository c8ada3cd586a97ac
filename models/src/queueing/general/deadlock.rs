//! Finds a blocking deadlock: stations that are all stuck, and wait only for each other.

use core::fmt;

use super::Handler;
use super::storage::{At, StationAt};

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

impl<'s, const FULL: bool> Handler<'s, '_, '_, FULL> {
    /// Whether no job can leave a station until one of those it holds is let go, with the servers
    /// that it has at any time from `from` on.
    fn is_stuck(&self, at: &At, from: u64) -> bool {
        let held = at.store.awaited.len() as u64;
        let Some(StationAt { station, .. }) = at.station().filter(|_| held > 0) else {
            return false;
        };
        let counters = at.store.counters.read();
        let most_servers = || {
            let scheduled = station.staffing.most_from(self.model.steps, from);
            scheduled.map_or(counters.servers, |most| most as u64)
        };
        held == counters.jobs
            || match station.shares() {
                true => most_servers() == 0,
                false => !station.impatient && held == counters.busy && held >= most_servers(),
            }
    }

    /// The digest holds the numbers of families, and in it they skip one whenever a station gets
    /// stuck by holding a job.
    pub(super) fn skip_family_number_if_stuck(&mut self, at: &StationAt) {
        if self.is_stuck(at, 0) {
            *self.nodes.process().last_family.write(self.cx) += 1;
        }
    }

    /// Fails the run if every station that `start` waits for, however indirectly, is stuck.
    pub(super) fn check_for_deadlock(&mut self, start: &StationAt) {
        // One way out is enough, and following each station's first job nearly always finds it.
        if self.is_stuck(start, self.now)
            && self.is_stuck(&self.first_awaited(start.index), self.now)
            && let Some(on_cycle) = self.find_cycle(start.index)
            && self.are_all_stuck(start.index)
        {
            let cycle = self.cycle_from(on_cycle);
            self.cx.fail(format_args!(
                "blocking deadlock: {cycle} are all full, and each waits for room at the next; \
                 raise a capacity on the cycle, or let one of them drop jobs"
            ));
        }
    }

    fn first_awaited(&self, node: u32) -> At<'s> {
        let awaited = self.nodes.at(node).store.awaited.front();
        self.nodes.at(awaited.unwrap_or(node))
    }

    fn begin_search(&mut self) -> u64 {
        let mut last = self.nodes.process().last_search.write(self.cx);
        *last += 1;
        *last
    }

    /// Returns whether the search is here for the first time.
    fn visit(&mut self, at: &At, search: u64) -> bool {
        let is_new = core::mem::replace(&mut *at.store.searched.write(self.cx), search) != search;
        // With no room in the journal the mark is not made, and the search must end all the same.
        is_new && !self.cx.has_failed()
    }

    /// A station on the cycle that the first jobs lead to, unless they lead to one that is not stuck.
    fn find_cycle(&mut self, start: u32) -> Option<u32> {
        let (search, mut at) = (self.begin_search(), self.nodes.at(start));
        while self.visit(&at, search) {
            at = self.first_awaited(at.index);
            self.is_stuck(&at, self.now).then_some(())?;
        }
        (!self.cx.has_failed()).then_some(at.index)
    }

    fn are_all_stuck(&mut self, start: u32) -> bool {
        let (search, unsearched) = (self.begin_search(), &self.nodes.process().unsearched);
        self.visit(&self.nodes.at(start), search);
        let mut next = Some(start);
        while let Some(node) = next {
            for (_, awaited) in self.nodes.at(node).store.awaited.iter() {
                let awaited = self.nodes.at(awaited);
                if !self.is_stuck(&awaited, self.now) {
                    while unsearched.pop_front(self.cx).is_some() {}
                    return false;
                }
                if self.visit(&awaited, search) {
                    unsearched.push_back(awaited.index, self.cx);
                }
            }
            next = unsearched.pop_front(self.cx);
        }
        !self.cx.has_failed()
    }

    fn cycle_from(&self, first: u32) -> Cycle<'s> {
        let mut cycle = Cycle {
            names: [""; MOST_NAMED],
            length: 0,
        };
        let mut node = first;
        while cycle.length == 0 || node != first {
            if let Some(name) = cycle.names.get_mut(cycle.length) {
                *name = self.model.node_name(node);
            }
            cycle.length += 1;
            node = self.first_awaited(node).index;
        }
        cycle
    }
}
