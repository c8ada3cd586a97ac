//! Spreads a batch's runs over the ranks of a job, in turn. Each runs its own as a single process
//! would, and rank 0 works out their results from the tallies.

use std::rc::Rc;
use std::sync::OnceLock;

use causeway_platform::internal::{Collective, Seat};
use causeway_platform::{Cluster, Settings};

use super::batch::{End, Task, Turn, lanes, run_turns, seed_of};
use super::run::Role;
use super::{Run, cluster, interrupt};
use crate::failure::Failure;

/// The ranks that share a batch.
pub struct Spread {
    cluster: Rc<Cluster>,
    seat: Seat,
}

/// What makes a rank's runs differ from those of a single process.
#[derive(Default)]
pub struct Errand<'a> {
    seat: Option<&'a Seat>,
    /// For each turn, how it ended. Empty on rank 0.
    records: &'a [OnceLock<Vec<u64>>],
}

impl Errand<'_> {
    /// The settings, confined to this rank's share of its machine.
    pub fn settings(&self, settings: &Settings) -> Settings {
        let mut settings = settings.clone();
        let Some(seat) = self.seat else {
            return settings;
        };
        if seat.cores.is_empty() {
            settings.workers.get_or_insert(1);
        } else {
            settings.cores = Some(seat.cores.clone());
        }
        let lanes = lanes(&settings);
        settings.memory.get_or_insert(seat.memory / lanes);
        settings
    }

    /// The role of the run with this place among the rank's turns.
    pub fn role(&self, turn: usize) -> Role<'_> {
        self.records.get(turn).map_or(Role::Alone, Role::Recorded)
    }
}

impl Spread {
    /// `None` unless this process is a rank.
    pub fn new(tasks: &[Task]) -> Result<Option<Self>, Failure> {
        let Some(cluster) = cluster::job() else {
            return Ok(None);
        };
        let subjects: Vec<_> = tasks.iter().map(|task| &task.subject).collect();
        cluster::muster(&cluster, &subjects)?;
        let seat = cluster.seat(tasks[0].settings.cores.as_deref());
        Ok(Some(Self { cluster, seat }))
    }

    /// The turns of rank 0, which alone knows what is left to do; none if any rank was interrupted.
    pub fn agree(&self, turns: &[Turn]) -> Vec<Turn> {
        if self
            .cluster
            .poll(interrupt::requested().into())
            .contains(&1)
        {
            interrupt::request();
            return Vec::new();
        }
        let words = turns
            .iter()
            .flat_map(|&(task, replication)| [task as u64, replication as u64]);
        let words = self.cluster.broadcast(0, words.collect());
        let turn = |pair: &[u64]| (pair[0] as usize, pair[1] as usize);
        words.chunks(2).map(turn).collect()
    }

    /// As [`run_turns`] on rank 0. The other ranks get no ends.
    pub fn run(&self, tasks: &[Task], turns: &[Turn], precision: Option<f64>) -> (usize, Vec<End>) {
        let (rank, ranks) = (self.cluster.rank(), self.cluster.ranks());
        let own: Vec<_> = turns.iter().copied().skip(rank).step_by(ranks).collect();
        let mut records = vec![OnceLock::new(); if rank == 0 { 0 } else { own.len() }];
        let errand = Errand {
            seat: Some(&self.seat),
            records: &records,
        };
        let (lanes, mut ends) = run_turns(tasks, &own, precision, &errand);
        ends.retain(|_| rank == 0);
        ends.iter_mut().for_each(|end| end.0 *= ranks);

        // One record of each rank at a time, so that rank 0 never holds many.
        for round in 0..turns.len().div_ceil(ranks) {
            let record = records.get_mut(round).and_then(OnceLock::take);
            let gathered = self.cluster.gather(record.unwrap_or_default());
            for (turn, words) in (round * ranks..).zip(&gathered) {
                if !words.is_empty() {
                    let (task, replication) = turns[turn];
                    let Task { subject, settings } = &tasks[task];
                    let mut run = Run::new(subject, settings.clone());
                    run.seed = seed_of(subject.seed, replication);
                    (run.precision, run.role) = (precision, Role::Replayed(words));
                    ends.push((turn, run.start()));
                }
            }
        }
        ends.sort_by_key(|end| end.0);
        for finished in ends.iter_mut().flat_map(|end| &mut end.1) {
            finished.engine.ranks = ranks.min(turns.len());
        }
        let lanes: u64 = self.cluster.poll(lanes as u64).into_iter().sum();
        (lanes as usize, ends)
    }
}
