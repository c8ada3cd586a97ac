//! Waiting lines: where a job stands, and who is served next.
//!
//! A station has a line for each rank of classes, and serves the first line that is not empty. All
//! its lines are of the one kind that suits its order.

use causeway_kernel::storage::{Handle, StorageContext};

use super::storage::{Counters, FirstComeLine, Nodes, RandomLine, Record, SortedLine, StationAt};
use crate::queueing::job::Purpose;
use crate::queueing::tables::{Order, Rule};

impl Order {
    /// Sorts the jobs of one rank by the service that they still need; the least goes first.
    #[inline(always)]
    pub(super) fn key(self, remaining: u64, serial: u64) -> (u64, u64) {
        match self {
            Self::FirstCome | Self::Random => (0, serial),
            Self::LastCome => (0, !serial),
            Self::Shortest => (remaining, serial),
            Self::Longest => (!remaining, serial),
        }
    }
}

enum Line<'s> {
    FirstCome(&'s FirstComeLine),
    Sorted(&'s SortedLine),
    /// In the order of arrival, so that a draw picks the same job whatever has been interrupted.
    Random(&'s RandomLine),
}

impl Line<'_> {
    #[inline(always)]
    fn is_empty(&self) -> bool {
        match self {
            Self::FirstCome(line) => line.is_empty(),
            Self::Sorted(line) => line.is_empty(),
            Self::Random(line) => line.is_empty(),
        }
    }
}

impl Record {
    #[inline(always)]
    fn was_interrupted(&self) -> bool {
        self.job.job.is(Purpose::Interrupted)
    }
}

impl<'s, const FULL: bool> Nodes<'s, FULL> {
    #[inline(always)]
    fn waiting_line(&self, at: &StationAt, rank: u32) -> Line<'s> {
        match at.station.order {
            Order::FirstCome => Line::FirstCome(self.line(at, rank)),
            Order::Random => Line::Random(self.line(at, rank)),
            Order::LastCome | Order::Shortest | Order::Longest => Line::Sorted(self.line(at, rank)),
        }
    }

    /// Puts a job in its line. One that was interrupted has all the patience that it needs.
    #[inline(never)]
    pub fn line_up(
        &self,
        at: &StationAt,
        counters: &mut Counters,
        rule: &Rule,
        record: &Record,
        cx: &mut impl StorageContext,
    ) {
        let came_first = |line: &FirstComeLine| {
            record.was_interrupted()
                && line
                    .front()
                    .is_some_and(|first| record.serial < first.serial)
        };
        let handle = match self.waiting_line(at, rule.rank) {
            // Of a rank's jobs in service the latest is interrupted, and it came before all who wait.
            Line::FirstCome(line) if came_first(line) => line.push_front(*record, cx),
            Line::FirstCome(line) => line.push_back(*record, cx),
            Line::Sorted(line) => {
                let key = at.station.order.key(record.remaining, record.serial);
                line.push(key, *record, cx)
            }
            Line::Random(line) => {
                let position = match record.was_interrupted() {
                    true => line.partition_point(|other| other.serial < record.serial),
                    false => line.len(),
                };
                line.insert(position, *record, cx);
                Handle::NONE
            }
        };
        if rule.patience.is_some() && !record.was_interrupted() {
            at.store.impatient.insert(record.serial, handle, cx);
        }
        counters.waiting += 1;
        self.set_occupied(at, counters, rule.rank, true, cx);
    }

    /// The job of a rank that has the best claim to a server.
    #[inline(always)]
    pub(super) fn first_in_line(&self, at: &StationAt, rank: u32) -> Option<Record> {
        match self.waiting_line(at, rank) {
            Line::FirstCome(line) => line.front(),
            Line::Sorted(line) => line.first().map(|(_, record)| record),
            Line::Random(line) => line.get(0),
        }
    }

    /// Takes the job of a rank that is served next.
    #[inline(always)]
    pub(super) fn take_next(
        &self,
        at: &StationAt,
        counters: &mut Counters,
        rank: u32,
        cx: &mut impl StorageContext,
    ) -> Option<Record> {
        let line = self.waiting_line(at, rank);
        let record = match line {
            Line::FirstCome(line) => line.pop_front(cx)?,
            Line::Sorted(line) => line.pop(cx)?.1,
            Line::Random(line) => {
                let position = at.store.choices.write(cx).0.below(line.len() as u32);
                line.remove(position as usize, cx)?
            }
        };
        if at.station.impatient {
            at.store.impatient.remove(record.serial, cx);
        }
        self.count_taken(at, counters, rank, &line, cx);
        Some(record)
    }

    /// Takes a job from wherever it stands.
    pub(super) fn take_out(
        &self,
        at: &StationAt,
        counters: &mut Counters,
        rank: u32,
        serial: u64,
        handle: Handle<Record>,
        cx: &mut impl StorageContext,
    ) -> Option<Record> {
        let line = self.waiting_line(at, rank);
        let record = match line {
            Line::FirstCome(line) => line.remove(handle, cx)?,
            Line::Sorted(line) => line.remove(handle, cx)?.1,
            Line::Random(line) => {
                line.remove(line.partition_point(|other| other.serial < serial), cx)?
            }
        };
        self.count_taken(at, counters, rank, &line, cx);
        Some(record)
    }

    #[inline(always)]
    fn count_taken(
        &self,
        at: &StationAt,
        counters: &mut Counters,
        rank: u32,
        line: &Line,
        cx: &mut impl StorageContext,
    ) {
        counters.waiting -= 1;
        if line.is_empty() {
            self.set_occupied(at, counters, rank, false, cx);
        }
    }
}
