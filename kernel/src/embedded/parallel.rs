//! The engine as a host with several cores and no operating system uses it.

use core::mem::MaybeUninit;

use crate::base::{Cause, Counts, Failure, ProcessId, Time};
use crate::checkpoint::Resumable;
use crate::distributed::Gateway;
use crate::engine::{Engine, Setup, Step, View};
use crate::execute::Bare;
use crate::model::{Listener, Model};
use crate::protocol::{Plan, Protocol};

/// How a [`ParallelStepper`] divides a run. Nothing here changes the result.
#[derive(Clone)]
#[must_use]
pub struct Parallelism<'a> {
    plan: Plan,
    worker_of: &'a dyn Fn(ProcessId) -> u32,
}

impl<'a> Parallelism<'a> {
    /// So many workers, of which `worker_of` gives each process's. `Auto` means `Null` here, and
    /// `Ideal`, which needs a recorded run, is refused.
    pub const fn new(
        protocol: Protocol,
        workers: u32,
        worker_of: &'a dyn Fn(ProcessId) -> u32,
    ) -> Self {
        Self {
            plan: Plan::new(protocol, workers),
            worker_of,
        }
    }

    /// Bounds the work of a step: it runs at most `turn` events, and keeps each worker's in a
    /// binary heap with room for `pending`, so that it never sorts or rebuilds anything.
    pub const fn bounded(mut self, turn: u32, pending: u32) -> Self {
        self.plan.turn = turn;
        self.plan.bounded_queue = Some(pending);
        self
    }

    fn apply<'b, M: Model>(
        &self,
        mut engine: Engine<'b, M, Gateway<M>>,
    ) -> Result<ParallelStepper<'b, M>, Failure> {
        if self.plan.protocol.rules().replays {
            return Err(Cause::Usage("the ideal protocol needs a recorded run").into());
        }
        engine.arrange(&self.plan, self.worker_of)?;
        Ok(ParallelStepper(engine))
    }
}

/// A simulation that several cores advance together, in storage that the caller provides.
///
/// One core [resumes](Self::resume) it, each then [steps](Self::step) its own worker through a
/// shared reference until that is finished, and one [settles](Self::settle) it. Results can then be
/// read, and the run can be saved or resumed again.
///
/// A panic that unwinds out of a call poisons the run: the workers finish, and it can no longer be
/// settled, resumed or saved.
pub struct ParallelStepper<'a, M: Model>(Engine<'a, M, Gateway<M>>);

impl<'a, M: Model> ParallelStepper<'a, M> {
    /// Lays the model out in `storage`, and runs each process's start.
    ///
    /// # Errors
    /// If the storage is too small, a declaration or the parallelism is wrong, or a start fails.
    pub fn new(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        parallelism: &Parallelism<'_>,
        setup: &Setup,
        listener: &mut impl Listener<M>,
    ) -> Result<Self, Failure> {
        parallelism.apply(Engine::new(model, storage, setup, &mut Bare(listener))?)
    }

    /// Lets the workers run the events before `until`. It does nothing where
    /// [`try_resume`](Self::try_resume) would fail.
    pub fn resume(&mut self, until: Time) {
        self.0.resume(until);
    }

    /// As [`resume`](Self::resume), but says why it does nothing.
    ///
    /// # Errors
    /// If the run is not settled, has failed, or is poisoned.
    pub fn try_resume(&mut self, until: Time) -> Result<(), Failure> {
        self.0.try_resume(until)
    }

    /// Does a bounded amount of one worker's work, and never waits. Every worker must keep stepping
    /// until it is [finished](Step::Finished); one core may step any number of them.
    ///
    /// # Panics
    /// If there is no such worker.
    pub fn step(&self, worker: u32, listener: &mut impl Listener<M>) -> Step {
        self.0.step(worker, &mut Bare(listener))
    }

    /// Makes the workers finish early, at the first time that none has passed. Any core may call
    /// it.
    pub fn cut(&self) {
        self.0.cut();
    }

    /// Returns the time before which every event is now committed, and from which none is. That is
    /// earlier than was asked for after a [cut](Self::cut) or a [stop](crate::Context::stop).
    ///
    /// # Errors
    /// The failure with the least key, if an event has failed; or if the workers are not finished.
    pub fn settle(&mut self, listener: &mut impl Listener<M>) -> Result<Time, Failure> {
        self.0.settle(&mut Bare(listener))
    }

    /// Whether a handler has stopped the run, and the stop delay has passed.
    pub fn has_stopped(&self) -> bool {
        self.0.has_stopped()
    }

    /// The processes of a settled run.
    pub fn view(&mut self) -> View<'_, M> {
        self.0.view()
    }

    /// All the work so far.
    pub fn counts(&mut self) -> Counts {
        self.0.counts()
    }

    /// One worker's share of it.
    pub fn worker_counts(&mut self, worker: u32) -> Counts {
        self.0.worker_counts(worker)
    }

    /// The size of the least storage that would have held the run so far.
    pub fn peak_memory(&self) -> usize {
        self.0.peak_memory()
    }
}

impl<'a, M: Resumable> ParallelStepper<'a, M> {
    /// Passes all that the rest of a settled run depends on to `put`, but for the model and seed.
    ///
    /// # Errors
    /// If the run is not settled, or has failed.
    pub fn save(&mut self, put: &mut dyn FnMut(u64)) -> Result<(), Failure> {
        self.0.save(put)
    }

    /// Goes on from what [`save`](Self::save) gave, under any parallelism. The caller answers for
    /// the model and the seed being the same.
    ///
    /// # Errors
    /// As for [`new`](Self::new), or if the words do not describe a run of this model.
    pub fn restore(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        parallelism: &Parallelism<'_>,
        setup: &Setup,
        take: &mut dyn FnMut() -> Option<u64>,
    ) -> Result<Self, Failure> {
        parallelism.apply(Engine::restore(model, storage, setup, take)?)
    }
}
