//! Deals a batch's trials out to the ranks of a job. Each runs its own as a single process would,
//! and rank 0 works out their results from the tallies.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use causeway_platform::Cluster;
use causeway_platform::internal::{Collective, Resources};

use super::dealer::{End, Receiver};
use super::local::Local;
use super::task::{Loader, Tasks, Trial};
use crate::execute::Role;
use crate::failure::Failure;
use crate::front::{Front, Job};

/// A rank keeps the tallies of at most this many runs before it sends them.
const TRIALS_PER_RANK: usize = 256;

/// The ranks that share a batch.
pub(super) struct Spread<'a>(&'a Cluster);

impl<'a> Spread<'a> {
    pub fn new(job: &'a dyn Job, tasks: &dyn Tasks) -> Result<Self, Failure> {
        let fingerprint = |index| Ok(tasks.load(index)?.subject.fingerprint());
        let models: Result<Vec<u64>, Failure> = (0..tasks.count()).map(fingerprint).collect();
        job.check_in(&models?)?;
        Ok(Self(job.cluster()))
    }

    pub fn ranks(&self) -> usize {
        self.0.ranks()
    }

    pub fn resources(&self, cores: Option<&[usize]>) -> Resources {
        self.0.resources(cores)
    }

    /// The sum of every rank's count.
    pub fn total(&self, own: usize) -> usize {
        self.0.poll(own as u64).into_iter().sum::<u64>() as usize
    }

    /// The trials of rank 0, which alone knows what is left to do; `None` if any rank was
    /// interrupted.
    pub fn agree(&self, trials: &[Trial], front: Front) -> Option<Vec<Trial>> {
        if self.total(front.is_interrupted().into()) > 0 {
            front.stop();
            return None;
        }
        let words = trials.iter().flat_map(|it| [it.task, it.replication]);
        let words = self.0.broadcast(0, words.map(|it| it as u64).collect());
        let trial = |pair: &[u64]| Trial {
            task: pair[0] as usize,
            replication: pair[1] as usize,
        };
        Some(words.chunks(2).map(trial).collect())
    }

    /// As [`Local::run`] on rank 0. The other ranks receive no ends.
    pub fn run(&self, local: &Local, trials: &[Trial], receive: Receiver) {
        let size = TRIALS_PER_RANK * self.ranks();
        for (first, part) in (0..).step_by(size).zip(trials.chunks(size)) {
            self.run_part(local, part, &mut |position, mut end| {
                if let Ok(finished) = &mut end {
                    finished.engine.ranks = self.ranks().min(trials.len());
                }
                receive(first + position, end);
            });
        }
    }

    fn run_part(&self, local: &Local, trials: &[Trial], receive: &mut dyn FnMut(usize, End)) {
        let (rank, ranks) = (self.0.rank(), self.ranks());
        let own: Vec<_> = trials.iter().copied().skip(rank).step_by(ranks).collect();
        let mut packed = vec![OnceLock::new(); if rank == 0 { 0 } else { own.len() }];
        let mut own_ends = BTreeMap::new();
        local.run(&own, &packed, &mut |round, end| {
            own_ends.extend((rank == 0).then_some((round, end)));
        });

        // One run of each rank at a time, so that rank 0 never holds many tallies.
        let mut loader = Loader::new(local.tasks);
        for round in 0..trials.len().div_ceil(ranks) {
            let words = packed.get_mut(round).and_then(OnceLock::take);
            let gathered = self.0.gather(words.unwrap_or_default());
            if let Some(end) = own_ends.remove(&round) {
                receive(round * ranks, end);
            }
            let sent = (round * ranks..).zip(&gathered);
            for (position, words) in sent.filter(|(_, words)| !words.is_empty()) {
                let trial = trials[position];
                let end = loader.get(trial.task).and_then(|task| {
                    let mut run =
                        task.replication(trial.replication, task.settings.clone(), local.front);
                    run.role = Role::Replayed(words);
                    local.simulate(task, trial, run)
                });
                receive(position, end);
            }
        }
    }
}
