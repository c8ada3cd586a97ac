//! A process's safe events, which its model takes in one call.
//!
//! Each event gets the key, the digest and the checks that it would get alone. The loops here do
//! only the commonest kind of send themselves, and leave any other to a [`Context`].

use super::sender::Sender;
use crate::base::{Committed, Event, ProcessId, Time, digest, on_unwind};
use crate::execute::{Context, Cursor, Executor, Outlet};
use crate::model::{Listener, Model};
use crate::process::{ProcessHeader, ProcessStorage};

/// The next events of one process, none of which can be rolled back. See [`Model::handle_batch`].
///
/// A model looks at some [`events`](Self::events), works out what becomes of them, and then has
/// them handled by [`absorb`](Self::absorb), [`forward`](Self::forward) or
/// [`repeat`](Self::repeat). The batch is over once the process fails, stops the run, or sends
/// itself something that is due before the batch's end. It holds no timer's event, and a model
/// whose messages may have payloads is offered none.
///
/// ```
/// # use causeway_kernel::{Batch, Context, Delay, Forward, Model, ProcessId, Time};
/// /// A row of servers, each of which takes ten ticks for a job.
/// struct Row(u32);
///
/// impl Row {
///     fn serve(&self, id: ProcessId, free_at: &mut Time, now: Time, job: u64) -> Forward<u64> {
///         *free_at = now.max(*free_at) + Delay::from_ticks(10);
///         let to = ProcessId::new((id.number() + 1) % self.0);
///         Forward { to, at: *free_at, message: job }
///     }
/// }
///
/// impl Model for Row {
///     fn handle(&self, free_at: &mut Time, job: u64, cx: &mut Context<Self>) {
///         let next = self.serve(cx.id(), free_at, cx.now(), job);
///         cx.send_at(next.to, next.at, next.message);
///     }
///
///     fn handle_batch(&self, free_at: &mut Time, batch: &mut Batch<Self>) {
///         batch.forward(usize::MAX, |_, event| {
///             self.serve(event.target, free_at, event.time, event.message)
///         });
///     }
/// #   type State = Time;
/// #   type Message = u64;
/// #   type Observation = ();
/// #   type Tally = ();
/// #   fn processes(&self) -> u32 { self.0 }
/// #   fn state(&self, _: ProcessId, _: u64) -> Time { Time::ZERO }
/// #   fn start(&self, _: &mut Time, _: &mut Context<Self>) {}
/// }
/// ```
///
/// The `sequential` protocol offers no batches, so `causeway_platform::cross_check` finds a
/// `handle_batch` that differs from `handle`.
pub struct Batch<'a, M: Model> {
    pub(crate) executor: Executor<'a, M, ()>,
    pub(crate) storage: ProcessStorage<'a, M>,
    pub(crate) header: &'a mut ProcessHeader,
    pub(crate) listener: Option<&'a mut dyn Listener<M>>,
    pub(crate) window: &'a [Event<M::Message>],
    pub(crate) cursor: &'a mut Cursor<M::Message>,
    /// The window's events before this position are known to belong to the batch.
    pub(crate) checked: usize,
    /// How many more events it may take.
    pub(crate) left: usize,
    /// The event that was handled last, or else the first.
    pub(crate) present: Event<M::Message>,
    /// What [`repeat`](Self::repeat) has sent to the process itself, and not yet handled.
    pub(crate) repeated: Option<Event<M::Message>>,
}

/// The one message that an event of a [`Batch`] sends on.
#[derive(Clone, Copy, Debug)]
pub struct Forward<T> {
    /// The receiver.
    pub to: ProcessId,
    /// When it arrives.
    pub at: Time,
    /// What arrives.
    pub message: T,
}

impl<'a, M: Model> Batch<'a, M> {
    /// The next events in order, but no more than `most`. There are none once the batch is over.
    #[inline]
    pub fn events(&mut self, most: usize) -> &'a [Committed<M::Message>] {
        let (next, rest) = (self.cursor.next, &self.window[self.cursor.next..]);
        let mut events = &rest[..rest.len().min(most).min(self.left)];
        if next + events.len() > self.checked {
            let (id, life, end) = (self.storage.id(), self.header.life, self.window_end());
            let is_due = |event: &Event<M::Message>| event.target == id && event.time < end;
            // A pass without branches settles it in the usual case.
            let other_tags = || events.iter().fold(0, |all, event| all | event.tag.0 ^ life);
            if !events.last().is_none_or(is_due) || other_tags() != 0 {
                let belongs = |event: &&Event<M::Message>| is_due(event) && event.tag.0 == life;
                events = &events[..events.iter().take_while(belongs).count()];
            }
            self.checked = next + events.len();
        }
        events
    }

    /// Lends `work` the context of the event that was handled last, as if its handler went on.
    /// Before any was, it is the first event's, as if its handler began.
    #[inline(always)]
    pub fn context<T>(&mut self, work: impl FnOnce(&mut Context<M>) -> T) -> T {
        let present = self.present;
        self.context_of(&present, work)
    }

    #[inline(always)]
    fn context_of<T>(
        &mut self,
        event: &Event<M::Message>,
        work: impl FnOnce(&mut Context<M>) -> T,
    ) -> T {
        self.header.last_sender = event.sender;
        let mut cx = Context {
            executor: self.executor.lend(),
            storage: self.storage.reborrow(),
            header: self.header,
            now: event.time,
            next_depth: u32::from(event.depth) + 1,
            ending: false,
            outlet: Outlet::Queue,
        };
        let result = work(&mut cx);
        let has_ended = cx.ending;
        if has_ended {
            cx.aside(|cx| cx.finish_life(Some(event.message)));
        }
        let scratch = &self.executor.scratch;
        if has_ended || scratch.alert || scratch.own_sends.first().is_some() {
            self.close(event);
        }
        result
    }

    /// Handles the next `count` [events](Self::events), which send nothing.
    #[inline]
    pub fn absorb(&mut self, count: usize) {
        let events = self.events(count);
        self.header.digest = events.iter().fold(self.header.digest, digest::fold);
        self.cursor.next += events.len();
        self.commit(events);
    }

    /// Handles the next `count` [events](Self::events), each of which sends what `send` gives for
    /// it and its position. Returns how many it has handled, which is fewer if the batch is over.
    #[inline(always)]
    pub fn forward(
        &mut self,
        count: usize,
        mut send: impl FnMut(usize, &Committed<M::Message>) -> Forward<M::Message>,
    ) -> usize {
        let (events, first) = (self.events(count), self.cursor.next);
        let (mut done, mut goes_to_buckets) = (0, self.executor.timeline.downstream.is_some());
        while goes_to_buckets && done < events.len() && self.left > 0 {
            let mut sender = Sender::of(&mut self.executor, self.storage.id(), self.header);
            let refused = loop {
                let Some(event) = events.get(done) else {
                    break None;
                };
                sender.header.digest = digest::fold(sender.header.digest, event);
                // A panic is the failure of the event before the cursor.
                let forward =
                    on_unwind(|| self.cursor.next = first + done + 1, || send(done, event));
                done += 1;
                if !sender.try_send(event, forward) {
                    break Some(forward);
                }
            };
            (*self.header, self.cursor.next) = (sender.header, first + done);
            if let Some(forward) = refused {
                self.send_slowly(&events[done - 1], forward);
                goes_to_buckets =
                    forward.at < self.window_end() && self.executor.is_local(forward.to);
            }
        }
        // Sends to the queue and to other timelines.
        while let Some(event) = events.get(done).filter(|_| self.left > 0) {
            self.header.digest = digest::fold(self.header.digest, event);
            self.cursor.next += 1;
            let Forward { to, at, message } = send(done, event);
            self.context_of(
                event,
                #[inline(always)]
                |cx| cx.send_at(to, at, message),
            );
            done += 1;
        }
        self.commit(&events[..done]);
        done
    }

    /// Handles up to `most` events of a source: a process whose only event sends a message on, and
    /// then sends its own message to itself again. `send` gives the first, and the time of the
    /// second, for the time of an event. Returns how many it has handled.
    #[inline(always)]
    pub fn repeat(
        &mut self,
        most: usize,
        mut send: impl FnMut(Time) -> (Forward<M::Message>, Time),
    ) -> usize {
        let (id, most) = (self.storage.id(), most.min(self.left));
        let Some(mut event) = self.take_only_event(most) else {
            return 0;
        };
        let (mut sender, mut done) = (Sender::of(&mut self.executor, id, self.header), 0);
        let last = loop {
            sender.header.digest = digest::fold(sender.header.digest, &event);
            let (forward, at) = on_unwind(|| self.cursor.own = Some(event), || send(event.time));
            let again = Forward {
                to: id,
                at,
                message: event.message,
            };
            done += 1;
            if !sender.try_send(&event, forward) {
                break (Some(forward), again);
            }
            let Some(next) = sender.event(&event, again).filter(|_| done < most) else {
                break (None, again);
            };
            sender.count(&next);
            if let Some(listener) = &mut self.listener {
                show(*listener, event.detached());
            }
            event = next;
        };
        *self.header = sender.header;
        self.finish_repeat(event.detached(), done - 1, last.0, last.1);
        done
    }

    /// An observation for a time before this need not be reported. The model may keep it, and
    /// [`fold`](Self::fold) it together with others.
    ///
    /// It is zero if there is a listener for observations, or if the run may be stopped.
    #[inline]
    pub fn folds_before(&self) -> Time {
        let scratch = &*self.executor.scratch;
        match scratch.outputs {
            Some(_) => Time::ZERO,
            None => scratch.fold_before,
        }
    }

    /// Lets `fold` add observations to the process's tallies, as [`Model::fold`] would. `last` is
    /// the time of the latest.
    ///
    /// # Panics
    /// Unless `last` is before [`folds_before`](Self::folds_before).
    #[inline(always)]
    #[track_caller]
    pub fn fold(&mut self, last: Time, fold: impl FnOnce(&mut [M::Tally])) {
        assert!(
            last < self.folds_before(),
            "an observation for {last} must be reported with `Context::observe_at`"
        );
        let scratch = &mut *self.executor.scratch;
        // A cut must come after everything that has been counted.
        scratch.latest = scratch.latest.max(last);
        fold(self.storage.tallies());
    }

    fn window_end(&self) -> Time {
        self.executor.scratch.window_end
    }

    /// Takes the process's next event, unless it has another that one of its sends might precede.
    fn take_only_event(&mut self, most: usize) -> Option<Event<M::Message>> {
        if most == 0 {
            return None;
        }
        if let Some(own) = self.repeated.take() {
            self.cursor.own_sends += 1;
            return Some(*self.cursor.own.insert(own));
        }
        let (&event, second) = (
            self.events(1).first()?,
            self.window.get(self.cursor.next + 1),
        );
        second
            .is_none_or(|second| second.target != event.target)
            .then(|| {
                self.cursor.next += 1;
                event
            })
    }

    #[inline(never)]
    fn send_slowly(&mut self, event: &Event<M::Message>, forward: Forward<M::Message>) {
        self.context_of(event, |cx| {
            cx.send_at(forward.to, forward.at, forward.message)
        });
        let place = (forward.to.number()).wrapping_sub(self.executor.timeline.ids.start);
        let buckets = &self.executor.scratch.buckets;
        if self.executor.timeline.downstream.is_some()
            && (buckets.get(place as usize)).is_some_and(|bucket| bucket.link.0 != event.target)
            && forward.to != event.target
            && self.executor.is_local(forward.to)
            && let Some(lookahead) = self.storage.fixed_lookahead(forward.to)
        {
            self.executor.scratch.buckets[place as usize].link = (event.target, lookahead);
        }
    }

    /// Counts the events of [`repeat`](Self::repeat), and makes the sends that are left of `last`.
    #[inline(never)]
    fn finish_repeat(
        &mut self,
        last: Event<M::Message>,
        earlier: usize,
        forward: Option<Forward<M::Message>>,
        again: Forward<M::Message>,
    ) {
        self.left -= earlier;
        self.cursor.own_sends += earlier;
        self.executor.scratch.counts.events += earlier as u64;
        if let Some(forward) = forward {
            self.send_slowly(&last, forward);
        }
        let mut sender = Sender::of(&mut self.executor, last.target, self.header);
        self.repeated = sender.event(&last, again);
        if let Some(next) = &self.repeated {
            sender.count(next);
            *self.header = sender.header;
        } else {
            self.context_of(&last, |cx| cx.send_at(again.to, again.at, again.message));
        }
        self.commit(&[last]);
    }

    #[inline(always)]
    fn commit(&mut self, events: &[Event<M::Message>]) {
        let Some(last) = events.last() else { return };
        (self.present, self.header.last_sender) = (*last, last.sender);
        self.left = self.left.saturating_sub(events.len());
        self.cursor.latest = self.cursor.latest.max(last.time);
        self.executor.scratch.counts.events += events.len() as u64;
        if let Some(listener) = &mut self.listener {
            events.iter().for_each(|event| listener.committed(event));
        }
    }

    /// Takes no more events, and acts on a failure or a stop.
    #[cold]
    fn close(&mut self, event: &Event<M::Message>) {
        self.left = 0;
        if self.executor.scratch.alert {
            let (key, id) = (event.key(), self.storage.id());
            self.executor.lend().end_early_in(key, id, self.header);
        }
    }
}

#[cold]
fn show<M: Model>(listener: &mut dyn Listener<M>, event: Event<M::Message>) {
    listener.committed(&event);
}
