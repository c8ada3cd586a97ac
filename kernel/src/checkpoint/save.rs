//! Saves an engine between two epochs, and makes another that goes on from there.

#![expect(private_bounds, reason = "only the kernel has gateways")]

use core::mem::MaybeUninit;

use super::migration::Saved;
use super::read::{Reader, require};
use super::{Resumable, write};
use crate::base::{Cause, Delay, Event, Failure, Portable, ProcessId, Store, Time};
use crate::engine::{Arrangement, Attachment, Engine, Setup, State};
use crate::memory::{Buffer, Full};

impl<'a, M: Resumable, G: Attachment<M>> Engine<'a, M, G> {
    /// Passes everything that the rest of the run depends on to `put`, apart from the model and the
    /// seed. The run can go on afterwards as if nothing had happened.
    ///
    /// # Errors
    /// If the engine is running or poisoned, or the run has failed.
    pub fn save(&mut self, mut put: &mut dyn FnMut(u64)) -> Result<(), Failure> {
        self.require_idle("the run is under way; call `settle` before `save`")?;
        self.core.state = State::Poisoned;
        let result =
            self.for_each_timeline(|protocol, turn, state| protocol.drop_cancelled(turn, state));
        self.core.state = State::Idle;
        result.map_err(|Full| self.exhausted(Store::Events))?;
        let put = &mut put;
        let stop = Some(self.ending.get_mut().until).filter(|&stop| stop != Time::NEVER);
        (self.now, self.counts().events).encode(put);
        put(u64::from(self.core.model.version()) << 1 | u64::from(stop.is_some()));
        stop.iter().for_each(|stop| stop.encode(put));

        let count = self.core.table.processes();
        count.encode(put);
        let mut processes = self.core.table.all();
        for id in (0..count).map(ProcessId::new) {
            let (process, mut storage) = processes.open(id);
            write::process(process, &mut storage, put);
        }

        let mut write_event = |event: &Event<M::Message>| {
            if !processes.is_cancelled(event) {
                true.encode(put);
                write::event(event, put);
            }
        };
        self.pending.get_mut().for_each(&mut write_event);
        for timeline in self.arrangement.iter_mut().flat_map(Arrangement::timelines) {
            timeline.queue.for_each(&mut write_event);
        }
        false.encode(put);

        let timelines = self.arrangement.iter_mut().flat_map(Arrangement::timelines);
        let heaps = timelines
            .map(|timeline| &timeline.booked)
            .chain([&*self.booked.get_mut()]);
        for observed in heaps.flat_map(|heap| heap.items()) {
            true.encode(put);
            write::booked(observed, put);
        }
        false.encode(put);
        if let Some(payloads) = self.core.table.payloads() {
            payloads.each(|contents| contents.encode(put));
        }
        Ok(())
    }

    /// An engine that goes on from what [`save`](Self::save) gave. It has yet to be arranged. The
    /// caller answers for the model and the seed being the same.
    ///
    /// # Errors
    /// If the storage is too small, or the words do not describe a run of this model.
    pub fn restore(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        setup: &Setup,
        take: &mut dyn FnMut() -> Option<u64>,
    ) -> Result<Self, Failure> {
        let mut engine = Self::unstarted(model, storage, setup, None)?;
        let read = engine.read(Saved(take));
        read.map_err(|cause| Failure::at(engine.now, cause))?;
        Ok(engine)
    }

    fn read(&mut self, saved: Saved<'_>) -> Result<(), Cause> {
        let mut reader = Reader {
            saved,
            model: self.core.model,
            migration: None,
        };
        (self.now, self.counts.events) = reader.value()?;
        let stop = reader.version_and_stop()?;
        require(self.counts.events < 1 << 63, "it counts too many events")?;
        self.until.set(self.now);
        self.ending.get_mut().until = stop.unwrap_or(Time::NEVER);

        let count = self.core.table.processes();
        let scratch = self.scratch(count as usize, 1, 1);
        let mut scratch = scratch.map_err(|Full| Cause::Memory(Store::Timelines))?;
        let cache = &mut scratch.memory.cache;
        reader.count(count as usize)?;
        let mut words = Buffer::new(self.core.pool());
        let mut processes = self.core.table.all();
        let table = processes.table();
        for id in (0..count).map(ProcessId::new) {
            let (process, mut storage) = processes.open(id);
            reader.process(process, &mut storage, self.now, &mut words, cache)?;
            let promise = process.header.promise;
            if (promise.not_before, promise.lookahead) != (Time::ZERO, Delay::ZERO) {
                table.note_promise();
            }
        }
        while reader.value()? {
            let event = reader.event(table, self.now)?;
            if let Some(payloads) = table.payloads() {
                payloads.claim(&event.message)?;
            }
            let pushed = self.pending.get_mut().push(event, cache);
            pushed.map_err(|Full| Cause::Memory(Store::Events))?;
        }
        while reader.value()? {
            let observed = reader.booked(table.processes())?;
            let pushed = self.booked.get_mut().push(observed);
            pushed.map_err(|Full| Cause::Memory(Store::Observations))?;
        }
        if let Some(payloads) = table.payloads() {
            reader.payloads(payloads)?;
        }
        require(reader.saved.0().is_none(), "it goes on after its end")
    }
}
