//! The engine: a model's processes, their pending events, and the arrangement that runs them.
//!
//! A run is a series of epochs. Within one, workers share the engine and call [`Engine::step`].
//! Between two, one caller has it alone, every event before [`Engine::now`] has been committed and
//! none after, and results can be read or the arrangement changed.

#![expect(private_bounds, reason = "only the kernel has gateways")]

mod arrange;
mod core;
mod cut;
mod epoch;
mod sizing;
mod step;
mod view;
mod wait;

use ::core::mem::{self, MaybeUninit};

pub use self::core::Setup;
pub(crate) use self::core::{Core, State};
pub(crate) use arrange::Arrangement;
pub(crate) use cut::Cut;
pub use step::Step;
pub use view::View;
pub use wait::Wait;

use crate::base::{Cause, Counts, Delay, Event, Failure, Key, Observed, Store, Time};
use crate::execute::{EarlyEnd, Host, Scratch, Timeline};
use crate::link::Ranks;
use crate::memory::{Chain, Full};
use crate::model::Model;
use crate::process::{Part, ProcessTable};
use crate::protocol::{Awaited, Shared};
use crate::queue::{Heap, Tuning};
use crate::sync::{AtomicTime, CachePadded, SpinLock};

/// One run of a model, in storage that the caller provides. `G` joins it to other ranks.
pub struct Engine<'a, M: Model, G> {
    pub(crate) arrangement: Option<Arrangement<M, G>>,
    /// The events and booked observations while no arrangement holds them.
    pub(crate) pending: SpinLock<Chain<Event<M::Message>>>,
    pub(crate) booked: SpinLock<Heap<Observed<M::Observation>>>,
    /// A recorded run, by timeline.
    trace: &'a [&'a [Awaited]],
    pub(crate) now: Time,
    pub(crate) until: CachePadded<AtomicTime>,
    pub(crate) ending: SpinLock<EarlyEnd>,
    outputs: bool,
    logs: bool,
    /// The work of earlier arrangements.
    pub(crate) counts: Counts,
    /// Last, since the rest lives in its pool.
    pub(crate) core: Core<'a, M>,
}

/// What the engine asks of its gateway to the other ranks. Each arrangement has a new one.
pub(crate) trait Attachment<M: Model>: Sized {
    fn new(run: &Shared<M>, ranks: &Ranks, scratch: Scratch<M>) -> Result<Self, Full>;

    /// Prepares for an epoch.
    fn resume(&mut self);

    fn counts(&self) -> Counts;
}

impl<'a, M: Model, G: Attachment<M>> Engine<'a, M, G> {
    /// Lays the model out in `storage` and runs each process's start.
    ///
    /// # Errors
    /// If the storage is too small, a declaration is wrong, or a start fails.
    pub fn new(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
        host: &mut impl Host<M>,
    ) -> Result<Self, Failure> {
        let mut engine = Self::unstarted(model, storage, setup, None)?;
        engine.start(host)?;
        Ok(engine)
    }

    pub(crate) fn unstarted(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
        part: Option<Part<'_>>,
    ) -> Result<Self, Failure> {
        let is_roomy = storage.len() >= self::core::ROOMY;
        let (core, ()) = Core::new(model, storage, setup, part, is_roomy, |_| {
            Ok(((), usize::MAX))
        })?;
        Ok(Self {
            arrangement: None,
            pending: SpinLock::new(Chain::default()),
            booked: SpinLock::new(Heap::new(core.pool())),
            trace: &[],
            now: Time::ZERO,
            until: CachePadded::new(AtomicTime::new(Time::ZERO)),
            ending: SpinLock::new(EarlyEnd::NONE),
            outputs: setup.outputs,
            logs: setup.logs,
            counts: Counts::default(),
            core,
        })
    }

    pub(crate) fn start(&mut self, host: &mut impl Host<M>) -> Result<(), Failure> {
        // To a timeline that owns no process, every send goes to timeline 0's message batch.
        let tuning = Tuning::new(true, Delay::ZERO, 0);
        let mut timeline = Timeline::new(self.core.pool(), u32::MAX, 0..0, tuning);
        let mut scratch = self.scratch(self.core.table.processes() as usize, 1, 1)?;
        let mut executor = self.core.executor(&mut timeline, &mut scratch);
        executor.start_all(host, |executor, host| {
            executor.scratch.deliver_outputs(host);
            executor.scratch.deliver_log(host);
        });
        executor.scratch.ending.verdict()?;
        let pending = self.pending.get_mut();
        (executor.scratch.outbox).flush(|_, events, _| *pending = mem::take(events));
        // The count of timers that the starts have cancelled would be lost with this timeline.
        if executor.timeline.cancelled > 0 {
            let dropped = executor.drop_cancelled_among(pending);
            dropped.map_err(|Full| Cause::Memory(Store::Events))?;
        }
        mem::swap(self.booked.get_mut(), &mut timeline.booked);
        self.ending.get_mut().until = scratch.ending.until;
        Ok(())
    }

    /// Refuses a call to a run that has failed, is poisoned, or is running.
    pub(crate) fn require_idle(&mut self, if_running: &'static str) -> Result<(), Failure> {
        self.core.admit(Some(if_running))?;
        self.ending.get_mut().verdict()
    }

    /// Records that the run cannot go on for lack of room.
    pub(crate) fn exhausted(&self, store: Store) -> Failure {
        let failure = Failure::at(self.now, Cause::Memory(store));
        self.ending.lock().add(Key::LAST, failure.clone());
        failure
    }

    /// The bytes that each process takes in the table with which the storage starts.
    pub const PROCESS_BYTES: usize = ProcessTable::<M>::PROCESS_BYTES;

    /// The model.
    pub fn model(&self) -> &'a M {
        self.core.model
    }

    /// The end of the last epoch: every event before it has been committed, and none after.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The size of the least storage that would have held the run so far.
    pub fn peak_memory(&self) -> usize {
        self.core.pool().peak()
    }

    /// Gives the ideal protocol its trace: for each timeline, the moments at which a first run
    /// delivered it events from other timelines. Call it before [`arrange`](Self::arrange).
    pub fn follow(&mut self, trace: &'a [&'a [Awaited]]) {
        self.trace = trace;
    }
}
