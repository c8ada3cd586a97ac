//! What a batch runs. A task is loaded only while it runs, since a sweep may have very many.

use std::sync::Arc;

use causeway_kernel::Stream;
use causeway_platform::Settings;

use crate::execute::Run;
use crate::failure::Failure;
use crate::options::StatisticsOptions;
use crate::subject::Subject;

/// A subject, and how to execute it.
pub struct Task {
    /// What is run.
    pub subject: Subject,
    /// How.
    pub settings: Settings,
}

impl Task {
    /// Refuses statistics that the subject cannot give.
    pub fn allow(&self, statistics: StatisticsOptions) -> Result<(), Failure> {
        let Subject { name, family, .. } = &self.subject;
        if statistics.replications > 1 && family.is_circuit() {
            let message = format!("`{name}` is a circuit, whose outputs cannot be averaged");
            return Err(Failure::usage(message).help("use --cycles in place of --replications"));
        }
        if statistics.precision.is_some() && family.outline().is_none() {
            let message = format!("--precision is for queueing networks, and `{name}` is none");
            return Err(Failure::usage(message).help("set the length of the run with --until"));
        }
        Ok(())
    }

    /// The run of one replication. The first is the plain run. The others' seeds are drawn, since
    /// with `seed + 1` the batches of neighbouring seeds would share runs.
    pub(super) fn replication<'a>(&self, number: usize, settings: Settings) -> Run<'a> {
        let mut run = Run::new(&self.subject, settings);
        if number > 0 {
            run.seed = Stream::new(run.seed, number as u64).bits() >> 11;
        }
        run
    }
}

/// The tasks of a batch.
#[derive(Clone, Copy)]
pub struct Tasks<'a> {
    /// How many there are: at least one.
    pub count: usize,
    /// Loads the one with this index.
    pub load: &'a (dyn Fn(usize) -> Result<Arc<Task>, Failure> + Sync),
}

/// One replication of one task.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub task: usize,
    pub replication: usize,
}

/// Keeps the task that a thread loaded last, which its next trial is likely to need too.
pub(super) struct Loader<'a> {
    tasks: Tasks<'a>,
    last: Option<(usize, Arc<Task>)>,
}

impl<'a> Loader<'a> {
    pub fn new(tasks: Tasks<'a>) -> Self {
        Self { tasks, last: None }
    }

    pub fn get(&mut self, index: usize) -> Result<&Task, Failure> {
        let task = match self.last.take().filter(|last| last.0 == index) {
            Some((_, task)) => task,
            None => (self.tasks.load)(index)?,
        };
        Ok(&self.last.insert((index, task)).1)
    }
}
