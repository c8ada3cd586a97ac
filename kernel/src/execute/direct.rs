//! Direct dispatch: hands an event straight to a process that only one other can send to.
//!
//! Such a single-input process may run the event at once, however far ahead of the timeline that
//! is, if its sender can send nothing earlier and nothing for it waits in the queue. The first
//! follows from the sender's promise or lookahead. The second is the invariant of an open input.

use core::cmp::Reverse;

use super::{Executor, Host, Timeline};
use crate::base::{Delay, Event, Moment, ProcessId, Store, Time};
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::process::ProcessHeader;
use crate::queue::sort_slice;

/// Opening the inputs sorts the pending events, so it is left alone when there are more than this.
const MOST_PENDING: usize = 1 << 14;
/// So many are sorted at every epoch of a timeline with peers, since events that wait for shut
/// inputs keep its promises short.
const FEW_PENDING: u64 = 256;
/// The share of events that skip the queue is judged after this many events.
const TRIAL: u64 = 1 << 13;

/// The only link into one process.
#[derive(Clone, Copy)]
pub(crate) struct DirectInput {
    pub sender: ProcessId,
    /// That of the sender's link.
    pub lookahead: Delay,
    /// How many such links lead here in a row; 0 if the process has several inputs.
    pub depth: u16,
    /// Only events before this skip the queue. It is zero while the input is shut.
    pub end: Time,
}

/// Holds the event that the running handler has dispatched directly, if it has.
pub(crate) type DirectSlot<T> = Option<Event<T>>;

pub(crate) struct DirectDispatch {
    /// By id less the timeline's first; empty if no process has a single input.
    table: Buffer<DirectInput>,
    /// The end of every open input; zero if all are shut.
    end: Time,
    /// Whether the last opening ran out of budget.
    is_half_open: bool,
    /// They stay shut until the timeline has run this many events, and has reached this time.
    pause: (u64, Time),
    /// The timeline's events when the trial began, and how many have skipped the queue since.
    trial: u64,
    pub dispatched: u64,
    least_footprint: i64,
}

impl DirectDispatch {
    /// The most single inputs in a row, which bounds the work that one event sets off.
    pub const DEEPEST: u16 = 32;
    /// The most processes for which inputs are kept.
    pub const MOST: usize = 1 << 14;

    pub fn new(table: Buffer<DirectInput>) -> Self {
        Self {
            table,
            end: Time::ZERO,
            is_half_open: false,
            pause: (0, Time::ZERO),
            trial: 0,
            dispatched: 0,
            least_footprint: 0,
        }
    }

    pub fn is_in_use(&self) -> bool {
        self.end != Time::ZERO
    }

    /// Nothing may skip the queue for `end` or later from now on.
    pub fn end_at(&mut self, end: Time) {
        if end < self.end {
            self.end = end;
            for input in self.table.iter_mut() {
                input.end = input.end.min(end);
            }
        }
    }

    fn shut(&mut self, pause: (u64, Time)) {
        (self.is_half_open, self.pause) = (false, pause);
        self.end_at(Time::ZERO);
    }
}

impl<M: Model, P> Executor<'_, M, P> {
    #[inline(always)]
    fn input_of(&mut self, process: ProcessId) -> Option<&mut DirectInput> {
        let place = process.number().wrapping_sub(self.timeline.ids.start);
        self.timeline.direct.table.get_mut(place as usize)
    }

    /// Whether a send may take the slot. If not, its target's input is shut.
    #[inline(always)]
    pub fn may_go_direct(
        &mut self,
        event: &Event<M::Message>,
        slot: &mut DirectSlot<M::Message>,
    ) -> bool {
        let Some(input) = self.input_of(event.target) else {
            return false;
        };
        let (end, target) = (input.end, event.target);
        if event.time < end && slot.is_none() && target != event.sender {
            return true;
        }
        if end != Time::ZERO {
            self.lend().shut_input(target, event.time < end, slot);
        }
        false
    }

    /// Whether a process's only sender can send it nothing that comes before `event`. `header` is
    /// the sender's, between two of its events.
    #[inline(always)]
    pub fn is_next(&mut self, event: &Event<M::Message>, header: &ProcessHeader) -> bool {
        // A later send for the same time has a greater key, so each bound itself is safe.
        event.time <= header.promise.not_before
            || self.input_of(event.target).is_some_and(|input| {
                let lookahead = input.lookahead.max(header.promise.lookahead);
                event.time <= header.sent.after(lookahead)
            })
    }

    /// Shuts an input, and for good if its events do not come in order. An event for it that
    /// is in the slot goes to the queue.
    #[cold]
    #[inline(never)]
    pub fn shut_input(
        mut self,
        target: ProcessId,
        for_good: bool,
        slot: &mut DirectSlot<M::Message>,
    ) {
        if let Some(input) = self.input_of(target) {
            input.end = Time::ZERO;
            input.depth *= u16::from(!for_good);
        }
        if let Some(event) = slot.take_if(|event| event.target == target) {
            self.queue_instead(&event);
        }
    }

    pub(super) fn queue_instead(&mut self, event: &Event<M::Message>) {
        if let Some(input) = self.input_of(event.target) {
            input.end = Time::ZERO;
        }
        if self.requeue(*event).is_err() {
            self.scratch.run_out_of(Store::Events);
        }
    }
}

impl<M: Model> Executor<'_, M> {
    /// Shuts the inputs where they cost memory, or keep the timeline from a faster way to run.
    pub fn review_inputs(&mut self, allowance: u32) {
        let timeline = &mut *self.timeline;
        let footprint = timeline.footprint();
        let direct = &mut timeline.direct;
        direct.least_footprint = direct.least_footprint.min(footprint);
        if footprint - direct.least_footprint > i64::from(allowance) {
            // What processes have sent ahead of their time may be the cause.
            return direct.shut((timeline.events, timeline.clock));
        }
        let events = timeline.events - direct.trial;
        if events >= TRIAL {
            let has_windows = timeline.downstream.is_some() || timeline.queue.has_windows();
            if direct.dispatched < events / if has_windows { 2 } else { 16 } {
                direct.shut((timeline.events.saturating_mul(4), Time::ZERO));
            }
            (direct.trial, direct.dispatched) = (timeline.events, 0);
        }
    }

    /// Whether [`open_inputs`](Self::open_inputs) is due. The end of each epoch shuts them.
    #[inline]
    pub fn should_open_inputs(&mut self, until: Time) -> bool {
        let Timeline {
            direct,
            queue,
            downstream,
            events,
            ..
        } = self.timeline;
        !direct.table.is_empty()
            && (direct.is_half_open || (direct.end < until && *events >= direct.pause.0))
            && queue.len() <= MOST_PENDING
            && queue.next_time() >= direct.pause.1
            && (direct.is_in_use() || downstream.as_mut().is_none_or(|it| it.gives_way(*events)))
    }

    /// Runs what waits in the queue for single-input processes, so that their inputs can open. It
    /// stops after a few times `budget` events, or as many as are pending, and returns how many it
    /// ran.
    #[inline(never)]
    pub fn open_inputs(
        &mut self,
        until: Time,
        budget: u32,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let (pending, footprint) = (self.timeline.queue.len() as u64, self.timeline.footprint());
        let waiting = self.take_single_input_events()?;
        let direct = &mut self.timeline.direct;
        if !direct.is_in_use() {
            (direct.trial, direct.dispatched) = (self.timeline.events, 0);
            direct.least_footprint = footprint;
        }
        (direct.end, direct.is_half_open) = (until, false);
        let unpaid = pending.saturating_sub(FEW_PENDING * u64::from(self.timeline.has_peers));
        direct.pause = (self.timeline.events + 4 * unpaid, Time::ZERO);
        for input in direct.table.iter_mut() {
            input.end = if input.depth > 0 { until } else { Time::ZERO };
        }
        let mut count = 0;
        for event in waiting.iter() {
            let input = self.input_of(event.target).copied();
            let input = input.expect("its target has a single input");
            if event.time >= input.end {
                self.queue_instead(event);
            } else if count >= 4 * budget.max(pending as u32) {
                self.timeline.direct.is_half_open = true;
                self.queue_instead(event);
            } else if event.sender == input.sender && {
                let (sender, _, mut executor) = self.open(input.sender);
                executor.is_next(event, &sender.header)
            } {
                count += self.run_from::<true, false>(*event, Moment::default(), 0, host)?;
            } else {
                self.lend()
                    .shut_input(event.target, true, &mut Some(*event));
            }
        }
        Ok(count)
    }

    /// Takes them from the queue, in an order in which no event can overtake another: the last
    /// process of a row first.
    fn take_single_input_events(&mut self) -> Result<Buffer<Event<M::Message>>, Full> {
        let (timeline, cache) = (&mut *self.timeline, &mut self.scratch.memory.cache);
        let (table, first) = (&timeline.direct.table, timeline.ids.start);
        let depth =
            |event: &Event<M::Message>| table[(event.target.number() - first) as usize].depth;
        let mut taken = Buffer::new(table.pool());
        timeline.queue.retain(cache, |event| match depth(event) {
            0 => Ok(true),
            _ => taken.push(*event).map(|()| false),
        })?;
        sort_slice(&mut taken, |left, right| {
            let [left_place, right_place] = [left, right].map(|event| Reverse(depth(event)));
            left_place < right_place || (left_place == right_place && left.precedes(right))
        });
        Ok(taken)
    }
}
