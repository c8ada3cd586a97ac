//! What a batch runs. A task is loaded only while it runs, since a sweep may have very many.

use std::sync::Arc;

use causeway_kernel::Stream;
use causeway_platform::Settings;

use crate::execute::Run;
use crate::failure::Failure;
use crate::front::Front;
use crate::subject::Subject;

/// How much to simulate.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The number of independent runs.
    pub replications: u32,
    /// Go on until the intervals are within this share of their means.
    pub precision: Option<f64>,
}

impl Effort {
    /// More replications than this are taken for a slip.
    pub const MOST_REPLICATIONS: u32 = 100_000;
}

/// A subject, and how to execute it.
pub struct Task<'m> {
    /// What is run.
    pub subject: Subject<'m>,
    /// How.
    pub settings: Settings,
}

impl Task<'_> {
    /// Refuses statistics that the subject cannot give.
    pub fn allow(&self, effort: Effort) -> Result<(), Failure> {
        let Subject { name, family, .. } = &self.subject;
        if effort.replications > 1 && family.is_circuit() {
            let message = format!("`{name}` is a circuit, whose outputs cannot be averaged");
            return Err(Failure::usage(message).help("use --cycles in place of --replications"));
        }
        if effort.precision.is_some() && !family.has_intervals() {
            let message = format!("--precision is for queueing networks, and `{name}` is none");
            return Err(Failure::usage(message).help("set the length of the run with --until"));
        }
        Ok(())
    }

    /// The run of one replication. The first is the plain run. The others' seeds are drawn, since
    /// with `seed + 1` the batches of neighbouring seeds would share runs.
    pub(super) fn replication<'a>(
        &self,
        number: usize,
        settings: Settings,
        front: Front<'a>,
    ) -> Run<'a> {
        let mut run = Run::new(&self.subject, settings, front);
        if number > 0 {
            run.seed = Stream::new(run.seed, number as u64).bits() >> 11;
        }
        run
    }
}

/// The tasks of a batch.
pub trait Tasks: Sync {
    /// How many there are: at least one.
    fn count(&self) -> usize;

    /// Loads the one with this index.
    fn load(&self, index: usize) -> Result<Arc<Task<'_>>, Failure>;
}

impl Tasks for Arc<Task<'_>> {
    fn count(&self) -> usize {
        1
    }

    fn load(&self, _: usize) -> Result<Arc<Task<'_>>, Failure> {
        Ok(Arc::clone(self))
    }
}

/// One replication of one task.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub task: usize,
    pub replication: usize,
}

/// Keeps the task that a thread loaded last, which its next trial is likely to need too.
pub(super) struct Loader<'a> {
    tasks: &'a dyn Tasks,
    last: Option<(usize, Arc<Task<'a>>)>,
}

impl<'a> Loader<'a> {
    pub fn new(tasks: &'a dyn Tasks) -> Self {
        Self { tasks, last: None }
    }

    pub fn get(&mut self, index: usize) -> Result<&Task<'a>, Failure> {
        let task = match self.last.take().filter(|last| last.0 == index) {
            Some((_, task)) => task,
            None => self.tasks.load(index)?,
        };
        Ok(&self.last.insert((index, task)).1)
    }
}
