//! A component's view of the running event: its storage, its agenda and the kernel.
//!
//! Invariant: an activity may be woken at any time for no reason, so each wait tests its own
//! condition. Nothing then has to withdraw a wake that is no longer meant.

use core::fmt;

use super::activity::ActivityId;
use super::assembly::{Assembly, Kinds, Message};
use super::shared::Holder;
use super::wait::Signal;
use crate::base::{Delay, Portable, ProcessId, Time};
use crate::execute::Context;
use crate::statistics::{Observer, Sample};
use crate::storage::{
    Block, Handle, Heap, Item, Map, Queue, Slab, Storage, StorageContext, Stored,
};

/// How many turns a component's activities and their loops may take in one event.
const MOST_TURNS: u32 = 1 << 26;

/// The kernel's timer that goes off for the first deadline.
const ALARM: u32 = 0;

/// What every component keeps, whatever its type.
#[derive(Stored)]
pub struct Runtime {
    /// The activities that run in this event, after the agenda's next. Empty between events.
    pub(super) ready: Queue<(ActivityId, Signal)>,
    /// Most timeouts are cancelled, so they wait here and not among the kernel's events.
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

    /// Has the running activity woken at `time`, unless the deadline is cancelled.
    #[inline(always)]
    pub(super) fn set_deadline(&mut self, time: Time) -> Handle<ActivityId> {
        set_deadline(self.runtime, time, self.agenda.running, self.kernel)
    }

    #[inline(always)]
    pub(super) fn cancel_deadline(&mut self, deadline: Handle<ActivityId>) {
        if deadline != Handle::NONE {
            cancel_deadline(self.runtime, deadline, self.kernel);
        }
    }

    /// Wakes the activities whose deadlines have come, and sets the alarm for the next.
    #[inline(always)]
    pub(super) fn sound_alarm(&mut self) {
        let (deadlines, now) = (&self.runtime.deadlines, self.kernel.now());
        while deadlines.first_key().is_some_and(|time| time <= now)
            && let Some((_, activity)) = deadlines.pop(self.kernel)
        {
            self.wake(activity);
        }
        set_alarm(self.runtime, deadlines.first_key(), self.kernel);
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

#[inline]
fn set_deadline(
    runtime: &Runtime,
    time: Time,
    activity: ActivityId,
    kernel: &mut impl Kernel,
) -> Handle<ActivityId> {
    if runtime.alarm.read().is_none_or(|alarm| time < alarm) {
        set_alarm(runtime, Some(time), kernel);
    }
    runtime.deadlines.push(time, activity, kernel)
}

/// An alarm that is too early is left to go off for nothing, which is cheaper than moving it.
#[inline]
fn cancel_deadline(runtime: &Runtime, deadline: Handle<ActivityId>, kernel: &mut impl Kernel) {
    if runtime.deadlines.remove(deadline, kernel).is_some() && runtime.deadlines.is_empty() {
        set_alarm(runtime, None, kernel);
    }
}

#[inline]
fn set_alarm(runtime: &Runtime, time: Option<Time>, kernel: &mut impl Kernel) {
    *runtime.alarm.write(kernel) = time;
    kernel.set_alarm(time);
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

/// The kernel's [`Context`], without the type of the model.
pub trait Kernel: StorageContext + Observer {
    type Kinds: Kinds;

    fn id(&self) -> ProcessId;
    fn now(&self) -> Time;
    fn post(&mut self, to: ProcessId, delay: Delay, message: MessageOf<Self>);
    fn set_alarm(&mut self, time: Option<Time>);
    fn promise(&mut self, not_before: Time, lookahead: Delay);
    /// Whether the last promise had a lookahead.
    fn has_lookahead(&self) -> bool;
    fn set_link(&mut self, to: ProcessId, is_open: bool);
    fn stop(&mut self);
    fn fail(&mut self, message: fmt::Arguments<'_>);
    fn has_failed(&self) -> bool;

    /// Sends a value to a port. Returns whether that port takes such values.
    #[inline(always)]
    fn send<T: Item>(&mut self, to: ProcessId, port: u32, delay: Delay, value: T) -> bool {
        let mail = Self::Kinds::pack(port, value);
        mail.map(|mail| self.post(to, delay, Message::Mail(mail)))
            .is_some()
    }
}

pub(super) type MessageOf<K> = Message<<<K as Kernel>::Kinds as Kinds>::Mail>;

impl<A: Assembly> Kernel for Context<'_, A> {
    type Kinds = A::Kinds;

    #[inline(always)]
    fn id(&self) -> ProcessId {
        Context::id(self)
    }

    #[inline(always)]
    fn now(&self) -> Time {
        Context::now(self)
    }

    #[inline(always)]
    fn post(&mut self, to: ProcessId, delay: Delay, message: MessageOf<Self>) {
        Context::send(self, to, delay, message);
    }

    #[inline]
    fn set_alarm(&mut self, time: Option<Time>) {
        match time {
            Some(time) => self.set_timer(ALARM, time.since(self.now), Message::Alarm),
            None => self.cancel_timer(ALARM),
        }
    }

    #[inline(always)]
    fn promise(&mut self, not_before: Time, lookahead: Delay) {
        Context::promise(self, not_before, lookahead);
    }

    #[inline(always)]
    fn has_lookahead(&self) -> bool {
        self.header.promise.lookahead != Delay::ZERO
    }

    fn set_link(&mut self, to: ProcessId, is_open: bool) {
        match is_open {
            true => self.open_link(to),
            false => self.close_link(to),
        }
    }

    fn stop(&mut self) {
        Context::stop(self);
    }

    #[inline(always)]
    fn fail(&mut self, message: fmt::Arguments<'_>) {
        self.aside(|cx| Context::fail(cx, message));
    }

    #[inline(always)]
    fn has_failed(&self) -> bool {
        Context::has_failed(self)
    }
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
