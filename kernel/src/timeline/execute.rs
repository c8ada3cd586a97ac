//! Runs one event. Every protocol comes through here.

use super::{Baton, Desk, Timeline};
use crate::event::{Event, Key, Kind, Moment};
use crate::memory::{Chain, Full};
use crate::world::{Belongings, Ledger, Record, World};
use crate::{Cause, Context, Host, Model, ProcessId, Store, Time, digest};

/// A timeline in the hands of a worker.
pub(crate) struct Lane<'a, M: Model> {
    pub model: &'a M,
    pub world: &'a World<M>,
    pub timeline: &'a mut Timeline<M>,
    pub desk: &'a mut Desk<M>,
}

impl<M: Model> Lane<'_, M> {
    /// Opens one of the timeline's processes. The lane that comes with it must not open it again.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn open(
        &mut self,
        id: ProcessId,
    ) -> (&mut Record<M::State>, Belongings<'_, M>, Lane<'_, M>) {
        debug_assert!(
            self.timeline.id == u32::MAX || self.world.owners[id.index()] == self.timeline.id
        );
        // SAFETY: ids come from the timeline's own events and links, and the lane holds the timeline.
        let (record, belongings) = unsafe { self.world.open(id) };
        (record, belongings, self.reborrow())
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> Lane<'_, M> {
        Lane {
            model: self.model,
            world: self.world,
            timeline: self.timeline,
            desk: self.desk,
        }
    }

    /// Puts an event where its target will find it.
    #[inline(always)]
    pub fn dispatch(&mut self, event: Event<M::Message>) {
        let Self { timeline, desk, .. } = self;
        let owner = if timeline.has_peers {
            self.world.owners[event.target.index()]
        } else {
            timeline.id
        };
        let placed = if owner != timeline.id {
            desk.outbox.push(owner, event, &mut desk.tools.stock)
        } else if event.time < desk.window_end {
            self.push_within_window(event)
        } else {
            timeline.queue.push(event, &mut desk.tools.stock)
        };
        if placed.is_err() {
            self.desk.run_out_of(Store::Events);
        }
    }

    /// Runs a process's start.
    pub fn start(&mut self, id: ProcessId, host: &mut impl Host<M>) {
        let (Record { ledger, state }, own, lane) = self.open(id);
        if ledger.life == Ledger::ENDED {
            return;
        }
        let mut cx = Context {
            lane,
            own,
            ledger,
            now: Time::ZERO,
            next_depth: 0,
            speculative: false,
            ending: false,
            baton: None,
        };
        let returned = host.guard(|_| {
            cx.lane.model.start(state, &mut cx);
            if cx.ending {
                cx.finish_life(None);
            }
        });
        if !returned {
            self.desk.blame(Cause::Panic(host.panic_note()));
        }
        if self.desk.alert {
            self.desk.conclude(Key::first_at(Moment::default()), id);
        }
    }

    /// Hands an event to its process. Returns whether it counts, which a dropped one does not.
    #[inline(always)]
    pub fn handle(
        &mut self,
        event: &Event<M::Message>,
        speculative: bool,
        baton: Option<&mut Baton<M::Message>>,
        host: &mut impl Host<M>,
    ) -> bool {
        let (Record { ledger, state }, own, lane) = self.open(event.target);
        let mut counts = true;
        host.around(
            event.target,
            event.sender,
            event.time,
            #[inline(always)]
            || {
                let mut cx = Context {
                    lane,
                    own,
                    ledger,
                    now: event.time,
                    next_depth: u32::from(event.depth) + 1,
                    speculative,
                    ending: false,
                    baton,
                };
                if event.tag.0 != cx.ledger.life {
                    counts = cx.aside(|cx| cx.admit(event, state));
                    if !counts {
                        return;
                    }
                }
                cx.ledger.digest = digest::fold(cx.ledger.digest, event);
                cx.ledger.last_sender = event.sender;
                cx.lane.model.handle(state, event.message, &mut cx);
                if cx.ending {
                    cx.aside(|cx| cx.finish_life(Some(event.message)));
                }
                if let Some(baton) = cx.baton
                    && let Some(relayed) = baton
                    && !cx.lane.is_next(relayed, cx.ledger)
                {
                    cx.lane.reborrow().shut_relay(relayed.target, true, baton);
                }
            },
        );
        counts
    }

    /// Runs and commits an event that is safe. Call it under the host's guard.
    #[inline(always)]
    pub fn execute(
        &mut self,
        event: &Event<M::Message>,
        baton: Option<&mut Baton<M::Message>>,
        host: &mut impl Host<M>,
    ) {
        if self.handle(event, false, baton, host) {
            self.desk.counts.events += 1;
            host.committed(event);
        } else {
            host.dropped(event);
        }
        if self.desk.alert {
            self.conclude(event.key(), event.target);
        }
    }

    /// Makes the panic that the host has just caught the failure of a safe event.
    #[cold]
    pub fn conclude_panic(&mut self, event: &Event<M::Message>, host: &mut impl Host<M>) {
        self.desk.blame(Cause::Panic(host.panic_note()));
        self.conclude(event.key(), event.target);
    }

    /// Acts on the failure or stop of an event that is safe.
    #[cold]
    pub fn conclude(&mut self, key: Key, process: ProcessId) {
        if self.desk.cause.is_some() {
            // Its state may be half changed, so it handles nothing more.
            self.open(process).0.ledger.life = Ledger::ENDED;
        }
        self.desk.conclude(key, process);
        self.timeline.relays.end_at(self.desk.ending.until);
    }

    pub fn advance_clock(&mut self, time: Time) {
        self.timeline.clock = self.timeline.clock.max(time);
        self.desk.latest = self.desk.latest.max(time);
    }

    /// Drops cancelled timers from the queue. Nothing on the timeline may be speculative.
    #[cold]
    pub fn drop_cancelled_timers(&mut self) -> Result<(), Full> {
        let mut events = Chain::default();
        self.timeline
            .queue
            .unload(&mut events, &mut self.desk.tools.stock)?;
        let result = self.sift_cancelled_timers(&mut events);
        result.and(
            self.timeline
                .queue
                .load(&mut events, &mut self.desk.tools.stock),
        )
    }

    /// Drops cancelled timers from `events`, which are all that the timeline has.
    #[cold]
    pub fn sift_cancelled_timers(
        &mut self,
        events: &mut Chain<Event<M::Message>>,
    ) -> Result<(), Full> {
        let mut all = core::mem::take(events);
        let mut result = Ok(());
        all.for_each_block(|_, block| {
            for event in block {
                let is_timer = event.tag.kind() == Kind::Timer;
                if !is_timer || !self.open(event.target).1.has_cancelled(event) {
                    result = result.and(events.push(*event, &mut self.desk.tools.stock));
                }
            }
        });
        all.clear(&mut self.desk.tools.stock);
        self.timeline.garbage = 0;
        result
    }
}
