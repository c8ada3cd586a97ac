//! Runs one event. Every protocol and every stepper comes through here.

use super::{Context, Host, Outlet, Scratch, Timeline};
use crate::base::{Event, Key, Kind, Moment, ProcessId, Store, Time, digest};
use crate::memory::Full;
use crate::model::Model;
use crate::process::{Process, ProcessHeader, ProcessStorage, ProcessTable, Processes};

/// A timeline in the hands of a worker.
///
/// While one of its processes is open, `P` is `()`, so no second one can be opened.
pub(crate) struct Executor<'a, M: Model, P = Processes<'a, M>> {
    pub model: &'a M,
    pub table: &'a ProcessTable<M>,
    pub timeline: &'a mut Timeline<M>,
    pub scratch: &'a mut Scratch<M>,
    pub(super) processes: P,
}

impl<M: Model, P> Executor<'_, M, P> {
    /// The same executor, without the means to open a process.
    #[inline(always)]
    pub(super) fn lend(&mut self) -> Executor<'_, M, ()> {
        Executor {
            timeline: self.timeline,
            scratch: self.scratch,
            model: self.model,
            table: self.table,
            processes: (),
        }
    }

    pub(super) fn is_local(&self, process: ProcessId) -> bool {
        self.table.owners().get(process.index()) == Some(&self.timeline.id)
    }

    /// Puts an event where its target will find it.
    #[inline(always)]
    pub fn dispatch(&mut self, event: Event<M::Message>) {
        let Self {
            timeline, scratch, ..
        } = self;
        let is_near = event.target.number().wrapping_sub(timeline.ids.start) < timeline.unbroken;
        let placed = if !is_near
            && let owner = self.table.owners()[event.target.index()]
            && owner != timeline.id
        {
            scratch.outbox.push(owner, event, &mut scratch.memory.cache)
        } else if event.time < scratch.window_end {
            self.push_within_window(event)
        } else {
            timeline.queue.push(event, &mut scratch.memory.cache)
        };
        if placed.is_err() {
            self.scratch.run_out_of(Store::Events);
        }
    }

    /// The first event, if its time is at most `latest`; a later one may be shown too.
    #[inline(always)]
    pub fn peek(&mut self, latest: Time) -> Result<Option<&Event<M::Message>>, Full> {
        self.timeline.queue.peek(latest, &mut self.scratch.memory)
    }

    pub fn next_moment(&mut self) -> Result<Moment, Full> {
        Ok(self.peek(Time::NEVER)?.map_or(Moment::NEVER, Event::moment))
    }

    /// Puts an event in the queue, on a path that is seldom taken.
    #[inline(always)]
    pub fn requeue(&mut self, event: Event<M::Message>) -> Result<(), Full> {
        let cache = &mut self.scratch.memory.cache;
        self.timeline.queue.put_back(event, cache)
    }

    pub(super) fn advance_clock(&mut self, time: Time) {
        self.timeline.clock = self.timeline.clock.max(time);
        self.scratch.latest = self.scratch.latest.max(time);
    }
}

impl<'a, M: Model> Executor<'a, M> {
    #[inline(always)]
    pub fn new(
        model: &'a M,
        processes: Processes<'a, M>,
        timeline: &'a mut Timeline<M>,
        scratch: &'a mut Scratch<M>,
    ) -> Self {
        Self {
            model,
            table: processes.table(),
            timeline,
            scratch,
            processes,
        }
    }

    #[inline(always)]
    pub fn reborrow(&mut self) -> Executor<'_, M> {
        let processes = self.processes.reborrow();
        Executor::new(self.model, processes, self.timeline, self.scratch)
    }

    /// Opens one of the timeline's processes.
    #[inline(always)]
    pub fn open(
        &mut self,
        id: ProcessId,
    ) -> (
        &mut Process<M::State>,
        ProcessStorage<'_, M>,
        Executor<'_, M, ()>,
    ) {
        let (process, storage) = self.processes.open(id);
        let table = storage.table();
        let rest = Executor {
            model: self.model,
            table,
            timeline: self.timeline,
            scratch: self.scratch,
            processes: (),
        };
        (process, storage, rest)
    }

    /// Runs the start of each process on this rank, and `after` it, until one fails.
    pub fn start_all<H: Host<M>>(
        &mut self,
        host: &mut H,
        mut after: impl FnMut(&mut Self, &mut H),
    ) {
        for id in (0..self.table.processes()).map(ProcessId::new) {
            if self.table.residence().holds(id) && self.scratch.ending.failure.is_none() {
                self.start(id, host);
                after(self, host);
            }
        }
    }

    fn start(&mut self, id: ProcessId, host: &mut impl Host<M>) {
        let (Process { header, state }, storage, executor) = self.open(id);
        if header.life == ProcessHeader::ENDED {
            return;
        }
        let mut cx = Context {
            executor,
            storage,
            header,
            now: Time::ZERO,
            next_depth: 0,
            ending: false,
            outlet: Outlet::Queue,
        };
        let returned = host.guard(|_| {
            cx.executor.model.start(state, &mut cx);
            if cx.ending {
                cx.finish_life(None);
            }
        });
        if !returned {
            self.scratch.fail_by_panic(host.panic_note());
        }
        self.close_payloads();
        if self.scratch.alert {
            self.scratch.end_early(Key::first_at(Moment::default()), id);
        }
    }

    /// Hands an event to its process. Returns whether it counts, which a dropped one does not.
    #[inline(always)]
    pub fn handle(
        &mut self,
        event: &Event<M::Message>,
        outlet: Outlet<'_, M>,
        host: &mut impl Host<M>,
    ) -> bool {
        self.open_payloads(event);
        let (Process { header, state }, storage, executor) = self.open(event.target);
        // A handler that is not inlined would hide from the compiler which outlet this is.
        let (mut counts, is_direct) = (true, matches!(outlet, Outlet::Direct(_)));
        host.around(
            event.target,
            event.sender,
            event.time,
            #[inline(always)]
            || {
                let mut cx = Context {
                    executor,
                    storage,
                    header,
                    now: event.time,
                    next_depth: u32::from(event.depth) + 1,
                    ending: false,
                    outlet,
                };
                if event.tag.0 != cx.header.life {
                    // Timers are common, and not worth a copy of the context. Bare metal lacks the flash.
                    counts = match event.tag.kind() == Kind::Timer && cfg!(not(target_os = "none"))
                    {
                        true => cx.go_off(event),
                        false => cx.aside(|cx| cx.admit(event, state)),
                    };
                    if !counts {
                        return;
                    }
                }
                let header = &mut *cx.header;
                (header.digest, header.last_sender) =
                    (digest::fold(header.digest, event), event.sender);
                cx.executor.model.handle(state, event.message, &mut cx);
                if cx.ending {
                    cx.aside(|cx| cx.finish_life(Some(event.message)));
                }
                if is_direct {
                    cx.outlet.close(cx.header, cx.executor);
                }
            },
        );
        counts
    }

    /// Runs and commits an event that is safe. Call it under the host's guard.
    #[inline(always)]
    pub(super) fn execute(
        &mut self,
        event: &Event<M::Message>,
        outlet: Outlet<'_, M>,
        host: &mut impl Host<M>,
    ) {
        if self.handle(event, outlet, host) {
            self.scratch.counts.events += 1;
            host.committed(event);
        } else {
            host.dropped(event);
        }
        self.close_payloads();
        self.table.release_payloads(event);
        if self.scratch.alert {
            self.reborrow().end_early(event.key(), event.target);
        }
    }

    /// Makes the panic that the host has just caught the failure of a safe event.
    #[cold]
    pub(super) fn end_by_panic(&mut self, event: &Event<M::Message>, host: &mut impl Host<M>) {
        self.scratch.fail_by_panic(host.panic_note());
        self.close_payloads();
        self.end_early(event.key(), event.target);
    }

    /// Acts on the failure or stop of an event that is safe.
    #[cold]
    pub fn end_early(&mut self, key: Key, process: ProcessId) {
        let (Process { header, .. }, _, executor) = self.open(process);
        executor.end_early_in(key, process, header);
    }
}

impl<M: Model> Executor<'_, M, ()> {
    /// The same, for the process that is open.
    #[cold]
    pub(super) fn end_early_in(self, key: Key, process: ProcessId, header: &mut ProcessHeader) {
        if self.scratch.cause.is_some() {
            // Its state may be half changed, so it handles nothing more.
            header.life = ProcessHeader::ENDED;
        }
        self.scratch.end_early(key, process);
        self.timeline.direct.end_at(self.scratch.ending.until);
    }
}
