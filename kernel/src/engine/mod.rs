//! The engine: a model's processes, their pending events, and the arrangement that runs them.
//!
//! A run is a series of stretches. Within one, workers share the engine and call
//! [`Engine::step`]. Between two, one caller has it alone, every event before [`Engine::now`] has
//! been committed and none after, and results can be read or the arrangement changed.

mod arrange;
mod cut;
mod gateway;
mod ranks;
mod rest;
mod room;
mod save;
mod step;

use core::marker::PhantomData;
use core::mem::MaybeUninit;

pub(crate) use arrange::Arrangement;
pub use gateway::{Share, Wire, decode_failure, encode_failure};
pub use rest::View;
pub use step::Step;

use crate::event::Event;
use crate::memory::{Arena, Chain, Full, Pool, Stock};
use crate::protocol::ideal::Awaited;
use crate::protocol::optimistic::Observed;
use crate::queue::{Heap, Tuning};
use crate::sync::{AtomicTime, CachePadded, SpinLock};
use crate::timeline::{Desk, Ending, Lane, Timeline};
use crate::world::World;
use crate::{Cause, Counts, Delay, Failure, Host, Model, ProcessId, Store, Time};

/// What is fixed for the whole of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setup {
    /// The seed of every random stream.
    pub seed: u64,
    /// The longest chain of sends without delay that is not taken for a loop.
    pub depth_limit: u16,
    /// Whether the listener is [shown](crate::Listener::observed) each observation.
    pub outputs: bool,
}

impl Setup {
    /// The defaults, with this seed.
    pub const fn new(seed: u64) -> Self {
        Self {
            seed,
            depth_limit: 10_000,
            outputs: false,
        }
    }
}

/// One run of a model, in storage that the caller provides.
pub struct Engine<'a, M: Model> {
    model: &'a M,
    arrangement: Option<Arrangement<M>>,
    world: World<M>,
    pool: Pool,
    /// The events and booked observations while no arrangement holds them.
    pending: SpinLock<Chain<Event<M::Message>>>,
    booked: SpinLock<Heap<Observed<M::Observation>>>,
    /// The ideal protocol's trace, by timeline.
    awaited: &'a [&'a [Awaited]],
    now: Time,
    until: CachePadded<AtomicTime>,
    ending: SpinLock<Ending>,
    outputs: bool,
    /// The work of earlier arrangements.
    counts: Counts,
    storage: PhantomData<&'a mut [MaybeUninit<u8>]>,
}

/// The engine's parts live in the storage, so it must stay borrowed until they are dropped.
impl<M: Model> Drop for Engine<'_, M> {
    fn drop(&mut self) {}
}

/// An arena of at least this size can spare padding and large blocks.
const ROOMY: usize = 1 << 20;

impl<'a, M: Model> Engine<'a, M> {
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

    fn unstarted(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
        part: Option<crate::Part<'_>>,
    ) -> Result<Self, Failure> {
        let roomy = storage.len() >= ROOMY;
        #[allow(unsafe_code)]
        // SAFETY: the engine borrows the storage, and owns all that is made from the arena.
        let mut arena = unsafe { Arena::new(storage) };
        let world = World::new(
            model,
            &mut arena,
            roomy,
            setup.seed,
            setup.depth_limit,
            part,
        )?;
        let pool = arena.into_pool()?;
        Ok(Self {
            model,
            arrangement: None,
            world,
            pool,
            pending: SpinLock::new(Chain::default()),
            booked: SpinLock::new(Heap::new(pool)),
            awaited: &[],
            now: Time::ZERO,
            until: CachePadded::new(AtomicTime::new(Time::ZERO)),
            ending: SpinLock::new(Ending::NONE),
            outputs: setup.outputs,
            counts: Counts::default(),
            storage: PhantomData,
        })
    }

    fn start(&mut self, host: &mut impl Host<M>) -> Result<(), Failure> {
        // To a timeline that owns no process, every send goes to timeline 0's parcel.
        let mut timeline = Timeline::new(
            self.pool,
            u32::MAX,
            0..0,
            Tuning::new(true, Delay::ZERO, 0),
            0,
        );
        let mut desk = self.desk(self.world.processes() as usize, 1, 1)?;
        let mut lane = Lane {
            model: self.model,
            world: &self.world,
            timeline: &mut timeline,
            desk: &mut desk,
        };
        let ids = (0..self.world.processes()).map(ProcessId::new);
        for id in ids.filter(|&id| self.world.residence.holds(id)) {
            lane.start(id, host);
            lane.desk.hand_over_outputs(host);
            if let Some((_, failure)) = lane.desk.ending.failure.take() {
                return Err(failure);
            }
        }
        lane.desk
            .outbox
            .flush(|_, events, _| *self.pending.get_mut() = core::mem::take(events));
        // The count of timers that the starts have cancelled would be lost with this timeline.
        if lane.timeline.garbage > 0 {
            lane.sift_cancelled_timers(self.pending.get_mut())
                .map_err(|Full| Cause::Memory(Store::Events))?;
        }
        core::mem::swap(self.booked.get_mut(), &mut timeline.booked);
        self.ending.get_mut().until = desk.ending.until;
        Ok(())
    }

    /// A worker's desk, with blocks of a size that suits this many events on this many timelines.
    fn desk(&self, events: usize, timelines: usize, workers: usize) -> Result<Desk<M>, Full> {
        let block = self.block_bytes(events, timelines);
        let keep = (self.pool.size() / 64 / workers).min(256 * block);
        let stock =
            Stock::new::<Event<M::Message>>(self.pool, block, keep).with_nodes_of::<M::Message>();
        Desk::new(self.pool, stock, timelines, self.outputs)
    }

    /// The model.
    pub fn model(&self) -> &'a M {
        self.model
    }

    /// The end of the last stretch: every event before it has been committed, and none after.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The size of the least storage that would have held the run so far.
    pub fn peak_memory(&self) -> usize {
        self.pool.peak()
    }

    /// Gives the ideal protocol its trace: for each timeline, the moments at which a first run
    /// delivered it events from other timelines. Call it before [`arrange`](Self::arrange).
    pub fn follow(&mut self, trace: &'a [&'a [Awaited]]) {
        self.awaited = trace;
    }
}
