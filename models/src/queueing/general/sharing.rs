//! Processor sharing: equal, discriminatory and generalised.
//!
//! The jobs of one class all advance at one rate, so each class keeps a single running total of
//! work attained, and its jobs are sorted by the total at which they will be done.

use causeway_kernel::Context;

use super::record::{Record, Records};
use super::{At, ClassWord, FIRST_RANK, SERVING, Word};
use crate::queueing::Queueing;
use crate::queueing::tables::{Discipline, Station};
use crate::queueing::tally::{Change, SERVER_PARTS};

/// Less work than this, in ticks, is rounding error.
const NEGLIGIBLE: f64 = 0.01;

impl<const FULL: bool> Queueing<'_, FULL> {
    fn figure(at: At, class: u32, word: ClassWord, cx: &mut Context<Self>) -> f64 {
        f64::from_bits(cx.word(at.class_word(class, word)))
    }

    pub(super) fn begin_sharing(&self, at: At, mut record: Record, cx: &mut Context<Self>) {
        self.adjust_to_load(at, &mut record, cx);
        let class = self.place(record.job.place).class.into();
        let line = Records(at.line(FIRST_RANK + class));
        if line.len(cx) == 0 {
            // Starting again from 0 keeps the total small, and so exact.
            cx.set_word(at.class_word(class, ClassWord::Attained), 0);
        }
        let attained = Self::figure(at, class, ClassWord::Attained, cx);
        // The bits of floats that are not negative sort as the floats do.
        record.key = (attained + record.duration as f64).to_bits();
        line.insert_by_key(record, cx);
    }

    pub(super) fn advance_sharing(&self, at: At, elapsed: f64, cx: &mut Context<Self>) {
        for class in 0..self.classes {
            let work = elapsed * Self::figure(at, class, ClassWord::Rate, cx);
            if work > 0.0 {
                let attained = Self::figure(at, class, ClassWord::Attained, cx) + work;
                cx.set_word(
                    at.class_word(class, ClassWord::Attained),
                    attained.to_bits(),
                );
            }
        }
    }

    /// The work that the first job of a class still needs.
    fn work_left(at: At, class: u32, cx: &mut Context<Self>) -> Option<f64> {
        let first = Records(at.line(FIRST_RANK + class)).front(cx)?;
        Some(f64::from_bits(first.key) - Self::figure(at, class, ClassWord::Attained, cx))
    }

    /// Moves the jobs that are done to the line of services that end now.
    pub(super) fn collect_shared(&self, at: At, cx: &mut Context<Self>) {
        for class in 0..self.classes {
            while Self::work_left(at, class, cx).is_some_and(|left| left < NEGLIGIBLE)
                && let Some(mut record) = Records(at.line(FIRST_RANK + class)).pop(cx)
            {
                record.key = cx.now().ticks();
                Records(at.line(SERVING)).push(record, cx);
            }
        }
    }

    /// The number of a class's jobs, and the weight of each.
    fn claim(&self, at: At, station: &Station, class: u32, cx: &mut Context<Self>) -> (f64, f64) {
        let jobs = Records(at.line(FIRST_RANK + class)).len(cx) as f64;
        let weight = self
            .rule(self.place(at.index * self.classes + class))
            .weight;
        match station.discipline {
            Discipline::ShareByClass if jobs > 0.0 => (jobs, weight / jobs),
            _ => (jobs, weight),
        }
    }

    /// The share of a server for each unit of weight. No job can use more than one server, and
    /// what it cannot use goes to the others.
    fn share_per_weight(&self, at: At, station: &Station, cx: &mut Context<Self>) -> f64 {
        let mut share = 0.0;
        loop {
            let (mut servers, mut total) = (at.get(Word::Servers, cx) as f64, 0.0);
            for class in 0..self.classes {
                let (jobs, weight) = self.claim(at, station, class, cx);
                if share * weight >= 1.0 {
                    servers -= jobs;
                } else {
                    total += jobs * weight;
                }
            }
            if total == 0.0 || servers / total <= share {
                return share;
            }
            share = servers / total;
        }
    }

    /// Divides the servers anew, and returns when the next service will end.
    pub(super) fn share_out(
        &self,
        at: At,
        station: &Station,
        cx: &mut Context<Self>,
    ) -> Option<u64> {
        let share = self.share_per_weight(at, station, cx);
        let mut soonest = u64::MAX;
        let mut served = 0;
        for class in 0..self.classes {
            let (jobs, weight) = self.claim(at, station, class, cx);
            let rate = if jobs > 0.0 {
                (share * weight).min(1.0)
            } else {
                0.0
            };
            cx.set_word(at.class_word(class, ClassWord::Rate), rate.to_bits());
            served += jobs as u64;

            let parts = (jobs * rate * SERVER_PARTS as f64 + 0.5) as i64;
            let word = at.class_word(class, ClassWord::Observed);
            let change = parts - cx.word(word) as i64;
            if change != 0 {
                cx.set_word(word, parts as u64);
                let place = self.place(at.index * self.classes + class);
                cx.observe(Change::Start(change).of(place.cell));
            }
            match Self::work_left(at, class, cx) {
                Some(left) if left < NEGLIGIBLE => soonest = 0,
                Some(left) if rate > 0.0 => {
                    soonest = soonest.min(libm::ceil((left - NEGLIGIBLE / 2.0) / rate) as u64);
                }
                _ => {}
            }
        }
        let servers = at.get(Word::Servers, cx);
        at.set(Word::Busy, served.min(servers), cx);
        Some(cx.now().ticks().saturating_add(soonest)).filter(|&due| due < u64::MAX)
    }
}
