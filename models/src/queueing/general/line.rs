//! Waiting lines: who is served next, who is interrupted, and who gives up.
//!
//! A station has a line for each rank of classes, and serves the first line that is not empty.

use causeway_kernel::{Context, Time};

use super::record::{Record, Records};
use super::{At, FIRST_RANK, SERVING, Word};
use crate::queueing::Queueing;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{Discipline, Order, Station};
use crate::queueing::tally::Change;

impl Order {
    /// Sorts the jobs of one rank; the least goes first.
    fn key(self, remaining: u64, serial: u64) -> (u64, u64) {
        match self {
            Self::FirstCome | Self::Random => (0, serial),
            Self::LastCome => (0, !serial),
            Self::Shortest => (remaining, serial),
            Self::Longest => (!remaining, serial),
        }
    }

    fn preempts_equals(self) -> bool {
        matches!(self, Self::LastCome | Self::Shortest)
    }
}

impl<const FULL: bool> Queueing<'_, FULL> {
    fn waiting_line(&self, at: At, job: Job) -> Records {
        Records(at.line(FIRST_RANK + self.rule(self.place(job.place)).rank))
    }

    pub(super) fn line_up(
        &self,
        at: At,
        station: &Station,
        record: Record,
        cx: &mut Context<Self>,
    ) {
        let patience = self.draw_patience(at, self.rule(self.place(record.job.place)), cx);
        if at.get(Word::Busy, cx) < at.get(Word::Servers, cx) {
            self.serve(at, station, record, cx);
        } else {
            self.wait(at, station, record, cx);
            if let Some(patience) = patience {
                let reminder = Job::reminder(Purpose::Renege, record.job.place, record.serial);
                cx.send(cx.id(), patience, reminder);
            }
            if station.discipline == Discipline::Uninterrupted {
                return;
            }
        }
        self.assign_servers(at, station, cx);
    }

    fn wait(&self, at: At, station: &Station, record: Record, cx: &mut Context<Self>) {
        at.add(Word::Waiting, 1, cx);
        let line = self.waiting_line(at, record.job);
        let is_new = record.job.purpose() != Purpose::Interrupted;
        if is_new && matches!(station.order, Order::FirstCome | Order::Random) {
            return line.push(record, cx);
        }
        let key = |record: &Record| station.order.key(record.key, record.serial);
        match line.find(cx, |other| key(other) > key(&record)) {
            Some((position, _)) => line.insert(position, record, cx),
            None => line.push(record, cx),
        }
    }

    /// Starts services until no waiting job has a claim to a server.
    pub(super) fn dispatch(&self, at: At, station: &Station, cx: &mut Context<Self>) {
        while at.get(Word::Waiting, cx) > 0 {
            let (busy, servers) = (at.get(Word::Busy, cx), at.get(Word::Servers, cx));
            if busy >= servers && station.discipline == Discipline::Uninterrupted {
                return;
            }
            let mut lines = (0..station.ranks).map(|rank| Records(at.line(FIRST_RANK + rank)));
            let Some(line) = lines.find(|line| line.len(cx) > 0) else {
                return;
            };
            if busy >= servers && !self.preempt(at, station, line, cx) {
                return;
            }
            let next = if station.order == Order::Random {
                let count = line.len(cx) as u32;
                let position = Self::with_choices(at, cx, |stream| stream.below(count));
                line.remove(position as usize, cx)
            } else {
                line.pop(cx)
            };
            if let Some(record) = next {
                at.add(Word::Waiting, -1, cx);
                self.serve(at, station, record, cx);
            }
        }
    }

    /// Frees a server for the first job of `line`, if it comes before a job in service.
    fn preempt(&self, at: At, station: &Station, line: Records, cx: &mut Context<Self>) -> bool {
        let now = cx.now().ticks();
        let standing = |record: &Record, remaining: u64| {
            let rule = self.rule(self.place(record.job.place));
            (
                rule.level,
                rule.rank,
                station.order.key(remaining, record.serial),
            )
        };
        let serving = Records(at.line(SERVING));
        let mut last = None;
        let mut position = 0;
        // A service that ends now frees a server anyway, and the claim is looked at again then.
        let ending = serving.find(cx, |record| {
            last = last.max(Some((standing(record, record.key - now), position)));
            position += 1;
            record.key == now
        });
        let (None, Some((_, position)), Some(first)) = (ending, last, line.front(cx)) else {
            return false;
        };
        let claim = standing(&first, first.key);
        let mut outranked = 0;
        serving.find(cx, |record| {
            let other = standing(record, record.key - now);
            let yields = claim.0 < other.0 || station.order.preempts_equals() && claim < other;
            outranked += u64::from(yields);
            false
        });
        // Servers in overtime only finish the jobs that they have.
        let preempts = outranked > at.get(Word::Busy, cx) - at.get(Word::Servers, cx);
        if preempts && let Some(mut record) = serving.remove(position, cx) {
            cx.observe(Change::Start(-1).of(self.place(record.job.place).cell));
            at.add(Word::Busy, -1, cx);
            record.job = record.job.to(Purpose::Interrupted);
            record.key = match station.discipline {
                Discipline::Restart => record.duration,
                _ => record.key - now,
            };
            self.wait(at, station, record, cx);
        }
        preempts
    }

    pub(super) fn is_safe_from_preemption(
        &self,
        at: At,
        station: &Station,
        cx: &mut Context<Self>,
    ) -> bool {
        let outranked = |record: &Record| self.rule(self.place(record.job.place)).level > 0;
        !station.shares()
            && !station.order.preempts_equals()
            && Records(at.line(SERVING)).find(cx, outranked).is_none()
    }

    fn serve(&self, at: At, station: &Station, mut record: Record, cx: &mut Context<Self>) {
        let place = self.place(record.job.place);
        if record.job.purpose() != Purpose::Interrupted {
            self.adjust_to_load(at, &mut record, cx);
        }
        at.add(Word::Busy, 1, cx);
        cx.observe(Change::Start(1).of(place.cell));
        record.key = record.key.saturating_add(cx.now().ticks());
        Records(at.line(SERVING)).insert_by_key(record, cx);
        if station.sends_ahead
            && let Some((next, process)) = self.route(record.job, cx)
        {
            let end = Time::from_ticks(record.key);
            let next = self.close_cycle(place, next, end, cx);
            cx.send_at(process, end, next);
        }
    }

    pub(super) fn renege(&self, at: At, station: &Station, reminder: Job, cx: &mut Context<Self>) {
        let line = self.waiting_line(at, reminder);
        let serial = reminder.born;
        let in_arrival_order = matches!(station.order, Order::FirstCome | Order::Random);
        let found = line.find(cx, |record| {
            record.serial == serial || in_arrival_order && record.serial > serial
        });
        if let Some((position, record)) = found
            && record.serial == serial
            && record.job.purpose() != Purpose::Interrupted
        {
            let place = self.place(record.job.place);
            line.remove(position, cx);
            at.add(Word::Waiting, -1, cx);
            cx.observe(Change::Renege.of(place.cell));
            self.make_room(at, station, place, cx);
            self.lose(record.job, cx);
        }
    }
}
