//! What every way of running a model starts from: its processes and the pool, in the caller's
//! storage, and whether the run is idle, running or poisoned.

use core::mem::MaybeUninit;

use super::View;
use crate::base::{Cause, Failure};
use crate::execute::{Executor, Scratch, Timeline};
use crate::memory::{Arena, Full, Lease, Pool};
use crate::model::Model;
use crate::process::{Part, ProcessTable};
use crate::sync::{AtomicBool, Ordering};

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
    /// Whether the host is shown the log.
    pub(crate) logs: bool,
}

impl Setup {
    /// The defaults, with this seed.
    pub const fn new(seed: u64) -> Self {
        Self {
            seed,
            depth_limit: 10_000,
            outputs: false,
            logs: false,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    /// Nothing is speculative or in transit.
    Idle,
    /// An epoch has been started and not settled.
    Running,
    /// A panic has left a change half made. Results can be looked at, but nothing more runs.
    Poisoned,
}

/// An arena of at least this size can spare padding and large blocks.
pub(super) const ROOMY: usize = 1 << 20;

pub(crate) struct Core<'a, M: Model> {
    pub model: &'a M,
    pub table: ProcessTable<M>,
    /// Whoever has the run alone makes it `Poisoned` for as long as a panic would leave it so.
    pub state: State,
    /// Set by a worker that panics.
    pub(super) has_panicked: AtomicBool,
    lease: Lease<'a>,
}

impl<'a, M: Model> Core<'a, M> {
    /// Lays the processes out. `reserve` may then cut more from the arena, and says how much of the
    /// rest becomes the pool. What it cuts, and all that draws on the pool, must be dropped before
    /// the core is; test builds check the latter.
    #[inline(always)]
    pub fn new<T>(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
        part: Option<Part<'_>>,
        is_roomy: bool,
        reserve: impl FnOnce(&mut Arena<'a>) -> Result<(T, usize), Full>,
    ) -> Result<(Self, T), Failure> {
        #[allow(unsafe_code)]
        // SAFETY: the lease keeps the storage borrowed, and whoever holds the core drops it last.
        let mut arena = unsafe { Arena::new(storage) };
        let (seed, depth_limit) = (setup.seed, setup.depth_limit);
        let table = ProcessTable::new(model, &mut arena, is_roomy, seed, depth_limit, part)?;
        let (reserved, pool_bytes) = reserve(&mut arena)?;
        let mut core = Self {
            model,
            table,
            state: State::Idle,
            has_panicked: AtomicBool::new(false),
            lease: Pool::lease(arena, pool_bytes)?,
        };
        core.table.fill_storage(&core.lease.pool, is_roomy)?;
        Ok((core, reserved))
    }

    pub fn pool(&self) -> &Pool {
        &self.lease.pool
    }

    /// An executor for all the processes.
    #[inline]
    pub fn executor<'b>(
        &'b mut self,
        timeline: &'b mut Timeline<M>,
        scratch: &'b mut Scratch<M>,
    ) -> Executor<'b, M> {
        Executor::new(self.model, self.table.all(), timeline, scratch)
    }

    /// Refuses a call to a run that is poisoned, or with the reason given to one that is running.
    #[inline]
    pub fn admit(&self, if_running: Option<&'static str>) -> Result<(), Cause> {
        const POISONED: &str = "the run is poisoned by an earlier panic; start a new one";
        let refusal = match self.state {
            _ if self.has_panicked.load(Ordering::Relaxed) => Some(POISONED),
            State::Poisoned => Some(POISONED),
            State::Running => if_running,
            State::Idle => None,
        };
        refusal.map(Cause::Usage).map_or(Ok(()), Err)
    }

    pub fn view(&mut self) -> View<'_, M> {
        View(self.table.read_only())
    }
}
