//! Processor sharing: equal, discriminatory and generalised.
//!
//! The jobs of one class all advance at one rate, so each class keeps a single running total of
//! work attained, and its jobs are sorted by the total at which they will be done. A class counts as
//! occupied until the servers have been divided without it.

use causeway_kernel::storage::{Handle, StorageContext};

use super::Handler;
use super::storage::{ClassStore, Counters, Nodes, Record, Service, Share, StationAt};
use crate::queueing::tables::{Discipline, Place, Rule};
use crate::queueing::tally::{Change, SERVER_PARTS};

/// Less work than this, in ticks, is rounding error.
const NEGLIGIBLE: f64 = 0.01;

impl Share {
    /// The work that the class's first job still needs.
    #[inline(always)]
    fn work_left(&self) -> f64 {
        self.first_done - self.attained
    }

    /// Takes account of a job that has come or gone.
    #[inline(always)]
    fn recount(&mut self, change: f64, class: &ClassStore, rule: &Rule, discipline: Discipline) {
        self.jobs += change;
        self.first_done = class
            .sharers
            .first_key()
            .map_or(f64::INFINITY, f64::from_bits);
        self.weight = match discipline == Discipline::ShareByClass && self.jobs > 0.0 {
            true => rule.weight / self.jobs,
            false => rule.weight,
        };
    }
}

impl<const FULL: bool> Nodes<'_, FULL> {
    /// `done_at` is the work attained at which the job will be done, unless it has just come.
    #[inline(always)]
    pub fn add_sharer(
        &self,
        at: &StationAt,
        counters: &mut Counters,
        place: &Place,
        record: Record,
        done_at: Option<f64>,
        cx: &mut impl StorageContext,
    ) {
        let class = &self.classes(at)[usize::from(place.class)];
        let mut share = class.share.write(cx);
        if share.jobs == 0.0 && done_at.is_none() {
            // Starting again from 0 keeps the total small, and so exact.
            share.attained = 0.0;
        }
        let done_at = done_at.unwrap_or(share.attained + record.duration as f64);
        // The bits of floats that are not negative sort as the floats do.
        class.sharers.push(done_at.to_bits(), record, cx);
        share.recount(1.0, class, self.model.rule(place), at.station.discipline);
        self.set_occupied(at, counters, place.class.into(), true, cx);
    }
}

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    #[inline(always)]
    pub(super) fn advance_sharing(&mut self, at: &StationAt, counters: &Counters, elapsed: f64) {
        let classes = self.nodes.classes(at);
        for class in self.nodes.occupied(at, counters) {
            let mut share = classes[class as usize].share.write(self.cx);
            let work = elapsed * share.rate;
            if work > 0.0 {
                share.attained += work;
            }
        }
    }

    /// Takes the jobs that are done. Returns the first, and makes the others services that end now.
    #[inline(always)]
    pub(super) fn collect_shared(&mut self, at: &StationAt, counters: &Counters) -> Option<Record> {
        let (classes, mut first) = (self.nodes.classes(at), None);
        for class in self.nodes.occupied(at, counters) {
            let class = &classes[class as usize];
            while class.share.read().work_left() < NEGLIGIBLE
                && let Some((_, record)) = class.sharers.pop(self.cx)
            {
                let rule = self.model.rule(self.model.place(record.job.job.place));
                (class.share.write(self.cx)).recount(-1.0, class, rule, at.station.discipline);
                match first {
                    None => first = Some(record),
                    Some(_) => self.end_now(at, record),
                }
            }
        }
        first
    }

    #[cold]
    fn end_now(&mut self, at: &StationAt, record: Record) {
        let service = Service {
            record,
            interruptible: Handle::NONE,
        };
        at.store.services.push(self.now, service, self.cx);
    }

    /// The share of a server for each unit of weight. No job can use more than one server, and
    /// what it cannot use goes to the others.
    #[inline(always)]
    fn share_per_weight(&self, at: &StationAt, counters: &Counters, classes: &[ClassStore]) -> f64 {
        let mut per_weight = 0.0;
        loop {
            let (mut servers, mut total, mut heaviest) = (counters.servers as i64 as f64, 0.0, 0.0);
            for class in self.nodes.occupied(at, counters) {
                let share = classes[class as usize].share.read();
                if per_weight * share.weight >= 1.0 {
                    servers -= share.jobs;
                } else {
                    total += share.jobs * share.weight;
                    if share.weight > heaviest {
                        heaviest = share.weight;
                    }
                }
            }
            if total == 0.0 || servers / total <= per_weight {
                return per_weight;
            }
            per_weight = servers / total;
            if per_weight * heaviest < 1.0 {
                return per_weight;
            }
        }
    }

    /// Divides the servers anew, and returns when the next service will end.
    #[inline(always)]
    pub(super) fn share_out(&mut self, at: &StationAt, counters: &mut Counters) -> Option<u64> {
        let classes = self.nodes.classes(at);
        let per_weight = self.share_per_weight(at, counters, classes);
        let (mut soonest, mut served) = (f64::INFINITY, 0.0);
        for class in self.nodes.occupied(at, counters) {
            let mut share = classes[class as usize].share.write(self.cx);
            if share.jobs > 0.0 {
                share.rate = least(1.0, per_weight * share.weight);
                served += share.jobs;
                if share.work_left() < NEGLIGIBLE {
                    soonest = 0.0;
                } else if share.rate > 0.0 {
                    soonest = least(soonest, (share.work_left() - NEGLIGIBLE / 2.0) / share.rate);
                }
            } else {
                share.rate = 0.0;
                (self.nodes).set_occupied(at, counters, class, false, self.cx);
            }
            let parts = (share.jobs * share.rate * SERVER_PARTS as f64 + 0.5) as i64;
            if parts != share.observed {
                let place = self.model.place(at.index * self.model.classes + class);
                self.observe_often(Change::Start(parts - share.observed), place.cell);
                share.observed = parts;
            }
        }
        if at.station.watched {
            counters.busy = counters.servers.min(served as u64);
        }
        Some(self.now.saturating_add(rounded_up(soonest))).filter(|&due| due < u64::MAX)
    }
}

/// As `f64::min` for a `bound` that is a number, in one instruction.
#[inline(always)]
fn least(bound: f64, value: f64) -> f64 {
    if value < bound { value } else { bound }
}

/// The processor may have no instruction for this, and the library's way is long.
#[inline(always)]
fn rounded_up(ticks: f64) -> u64 {
    if ticks < (1_u64 << 52) as f64 {
        let whole = ticks as i64;
        whole as u64 + u64::from((whole as f64) < ticks)
    } else {
        ticks as u64
    }
}
