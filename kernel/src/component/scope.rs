//! A component's view of the running event: its storage, its agenda and the kernel.
//!
//! Invariant: an activity may be woken at any time for no reason, so each wait tests its own
//! condition. Nothing then has to withdraw a wake that is no longer meant.

use super::activity::ActivityId;
use super::kernel::Kernel;
use super::shared::Holder;
use super::wait::Signal;
use crate::base::{Delay, Portable, Time};
use crate::statistics::{Observer, Sample};
use crate::storage::{Block, Heap, Map, Queue, Slab, Storage, Stored};

/// How many turns a component's activities and their loops may take in one event.
const MOST_TURNS: u32 = 1 << 26;

/// What every component keeps, whatever its type.
#[derive(Stored)]
pub struct Runtime {
    /// The activities that run in this event, after the agenda's next. Empty between events.
    pub(super) ready: Queue<(ActivityId, Signal)>,
    /// The deadlines that have no timer of their own; see `deadline.rs`.
    pub(super) deadlines: Heap<Time, ActivityId>,
    /// When the alarm goes off, which is no later than the first deadline.
    pub(super) alarm: Block<Option<Time>>,
    pub(super) holders: Slab<Holder>,
    /// Who waits for which activity's end; see `join.rs`.
    pub(super) joiners: Map<Joiner>,
    pub(super) reply_delay: Block<Delay>,
}

#[derive(Clone, Copy, Portable)]
pub(super) enum Joiner {
    Count(u32),
    Activity(ActivityId),
}

/// What lasts for one event.
pub struct Agenda {
    pub(super) running: ActivityId,
    /// The activity to wake first. Most events wake only one, which then needs no storage.
    pub(super) next: ActivityId,
    pub(super) has_ready: bool,
    /// What the running activity has set for its next `receive`.
    pub(super) lookahead: Delay,
    turns: u32,
}

impl Agenda {
    pub(super) const EMPTY: Self = Self {
        running: ActivityId::NONE,
        next: ActivityId::NONE,
        has_ready: false,
        lookahead: Delay::ZERO,
        turns: 0,
    };
}

/// What lies behind a [`Cx`](super::Cx).
pub struct Scope<'a, K> {
    pub(super) storage: &'a Storage<'a>,
    pub(super) runtime: &'a Runtime,
    pub(super) agenda: &'a mut Agenda,
    pub(super) kernel: &'a mut K,
}

impl<K: Kernel> Scope<'_, K> {
    /// Lets an activity go on in this event, after those that were woken before it.
    #[inline(always)]
    pub(super) fn wake(&mut self, activity: ActivityId) {
        if self.agenda.next.is_none() && !self.agenda.has_ready {
            self.agenda.next = activity;
        } else {
            self.signal(activity, Signal::Wake);
        }
    }

    #[inline(always)]
    pub(super) fn signal(&mut self, activity: ActivityId, signal: Signal) {
        self.agenda.has_ready = true;
        enqueue(self.runtime, (activity, signal), self.kernel);
    }

    /// Counts a turn. Returns whether the event has failed, so that a loop must end.
    #[inline(always)]
    pub fn is_stuck(&mut self) -> bool {
        self.agenda.turns += 1;
        self.agenda.turns.is_multiple_of(1 << 10) && review(self.agenda.turns, self.kernel)
    }
}

#[inline(never)]
fn enqueue(runtime: &Runtime, entry: (ActivityId, Signal), kernel: &mut impl Kernel) {
    runtime.ready.push_back(entry, kernel);
}

#[cold]
fn review(turns: u32, kernel: &mut impl Kernel) -> bool {
    if turns >= MOST_TURNS {
        kernel.fail(format_args!(
            "its activities have gone round {MOST_TURNS} times while no time has passed; \
             a loop needs a `hold`, or another wait that does not end at once"
        ));
    }
    kernel.has_failed()
}

impl<K: Kernel> Observer for Scope<'_, K> {
    #[inline(always)]
    fn observe(&mut self, sample: Sample) {
        self.kernel.observe(sample);
    }
}

/// Gives the library the [`Scope`] behind a [`Cx`](super::Cx). No user can name it.
pub trait Inside: Observer + Sized {
    #[doc(hidden)]
    type Kernel: Kernel;

    #[doc(hidden)]
    fn __scope(&mut self) -> Scope<'_, Self::Kernel>;

    #[doc(hidden)]
    fn __read(&self) -> &Scope<'_, Self::Kernel>;
}

impl<K: Kernel> Inside for Scope<'_, K> {
    type Kernel = K;

    #[inline(always)]
    fn __scope(&mut self) -> Scope<'_, K> {
        Scope {
            storage: self.storage,
            runtime: self.runtime,
            agenda: self.agenda,
            kernel: self.kernel,
        }
    }

    #[inline(always)]
    fn __read(&self) -> &Scope<'_, K> {
        self
    }
}
