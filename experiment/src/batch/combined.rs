//! The replications of one task, folded in their own order as they end.

use std::ops::Range;

use causeway_kernel::Stream;

use super::dealer::End;
use crate::execute::MOST_GROWTH;
use crate::failure::Failure;
use crate::output::number;
use crate::results::{Finished, Replications, Results, engine};

pub(super) struct Combined {
    /// How many replications there should be, and how many have ended.
    wanted: usize,
    ended: usize,
    /// The precision for which their number is doubled.
    precision: Option<f64>,
    /// The sums over those that ran to their end, whose results are in `results`.
    whole: Option<Finished>,
    results: Replications,
    /// The first that Ctrl-C cut short.
    cut_short: Option<Finished>,
    failure: Option<Failure>,
    /// The task's share of the wall time, and the most runs that went on at once.
    seconds: f64,
    threads: usize,
}

impl Combined {
    pub fn new(wanted: usize, precision: Option<f64>) -> Self {
        Self {
            wanted,
            ended: 0,
            precision,
            whole: None,
            results: Replications::default(),
            cut_short: None,
            failure: None,
            seconds: 0.0,
            threads: 1,
        }
    }

    /// The replications that have yet to run, as far as is known.
    pub fn missing(&self) -> Range<usize> {
        match self.failure {
            Some(_) => 0..0,
            None => self.ended..self.wanted,
        }
    }

    /// Adds the next replication, which took `seconds` of the batch as one of so many at once.
    pub fn add(&mut self, end: End, seconds: f64, threads: usize) {
        self.ended += 1;
        self.seconds += seconds;
        self.threads = self.threads.max(threads);
        match end {
            Err(failure) => drop(self.failure.get_or_insert(failure)),
            Ok(mut run) if run.interrupted.is_some() => {
                run.interrupted = Some(self.ended);
                self.cut_short.get_or_insert(run);
            }
            Ok(run) if self.wanted == 1 => self.whole = Some(run),
            Ok(run) => self.fold(run),
        }
        let may_double = self.ended == self.wanted && self.wanted < MOST_GROWTH as usize;
        let is_rough = |share| !self.results.results().is_within(share);
        if may_double && self.precision.is_some_and(is_rough) {
            self.wanted *= 2;
        }
    }

    fn fold(&mut self, mut run: Finished) {
        let results = std::mem::replace(&mut run.results, Results::None);
        self.results.add(results);
        let Some(all) = &mut self.whole else {
            self.whole = Some(run);
            return;
        };
        all.digest = Stream::new(all.digest, run.digest).bits();
        all.end = all.end.max(run.end);
        all.events += run.events;
        all.replications += 1;
        engine::add(&mut all.engine, &run.engine);
    }

    /// `None` if Ctrl-C came before the first replication began.
    pub fn conclude(self) -> Option<End> {
        if let Some(failure) = self.failure {
            return Some(Err(failure));
        }
        // Runs of unequal length cannot be averaged, so one cut short counts only if it is alone.
        let Some(mut all) = self.whole else {
            return self.cut_short.map(Ok);
        };
        if self.wanted == 1 {
            return Some(Ok(all));
        }
        all.results = self.results.results();
        let unbegun = (self.ended < self.wanted).then_some(self.ended + 1);
        all.interrupted = self.cut_short.and_then(|run| run.interrupted).or(unbegun);
        let is_missed = |&share: &f64| all.interrupted.is_none() && !all.results.is_within(share);
        if let Some(share) = self.precision.filter(is_missed) {
            let count = number::count(all.replications as u64);
            let when = format!("after {count} replications");
            all.doubts.push(all.results.imprecision(share, &when));
        }
        all.engine.seconds = self.seconds;
        engine::side_by_side(&mut all.engine, self.threads);
        Some(Ok(all))
    }
}
