//! Saves an engine between two stretches, and makes another that goes on from there.

#![allow(unsafe_code)]

use core::mem::MaybeUninit;

use super::{Engine, Setup};
use crate::checkpoint::read::{Reader, require};
use crate::checkpoint::write;
use crate::event::{Event, Kind};
use crate::memory::Full;
use crate::timeline::Lane;
use crate::{Cause, Delay, Failure, Portable, ProcessId, Protocol, Resumable, Store, Time};

impl<'a, M: Resumable> Engine<'a, M> {
    /// Passes everything that the rest of the run depends on to `put`, apart from the model and the
    /// seed. The run can go on afterwards as if nothing had happened.
    ///
    /// # Errors
    /// If a stretch is under way, or the run has failed.
    pub fn save(&mut self, mut put: &mut dyn FnMut(u64)) -> Result<(), Failure> {
        if self.until.get() > self.now {
            return Err(
                Cause::Usage("the engine cannot be saved in the middle of a stretch").into(),
            );
        }
        if let Some((_, failure)) = &self.ending.get_mut().failure {
            return Err(failure.clone());
        }
        self.annihilate()
            .map_err(|Full| self.exhausted(Store::Events))?;
        let put = &mut put;
        let stop = Some(self.ending.get_mut().until).filter(|&stop| stop != Time::NEVER);
        (self.now, self.counts().events, stop).encode(put);

        let world = &self.world;
        world.processes().encode(put);
        for id in (0..world.processes()).map(ProcessId::new) {
            // SAFETY: the engine is borrowed exclusively, and one process is open at a time.
            let (record, mut own) = unsafe { world.open(id) };
            write::process(record, &mut own, world.routes(world.shape(id)), put);
        }

        let mut write_event = |event: &Event<M::Message>| {
            // SAFETY: as above.
            let (_, own) = unsafe { world.open(event.target) };
            if event.tag.kind() != Kind::Timer || !own.has_cancelled(event) {
                true.encode(put);
                write::event(event, put);
            }
        };
        let pending = self.pending.get_mut();
        pending.for_each_block(|_, events| events.iter().for_each(&mut write_event));
        let arranged = self.arrangement.as_mut();
        let timelines = arranged.map_or(&mut [][..], |run| &mut run.timelines);
        for timeline in timelines.iter_mut() {
            timeline.get_mut().queue.for_each(&mut write_event);
        }
        false.encode(put);

        let heaps = timelines
            .iter_mut()
            .map(|timeline| &timeline.get_mut().booked);
        for observed in heaps
            .chain([&*self.booked.get_mut()])
            .flat_map(|heap| heap.items())
        {
            true.encode(put);
            write::booked(observed, put);
        }
        false.encode(put);
        Ok(())
    }

    /// Time Warp leaves a message and its anti-message in the queue until their time comes.
    fn annihilate(&mut self) -> Result<(), Full> {
        let arranged = self.arrangement.as_mut();
        let Some(run) = arranged.filter(|run| run.plan.protocol == Protocol::Optimistic) else {
            return Ok(());
        };
        run.timelines.iter_mut().try_for_each(|timeline| {
            let mut lane = Lane {
                model: self.model,
                world: &self.world,
                timeline: timeline.get_mut(),
                desk: &mut run.workers[0].get_mut().desk,
            };
            lane.annihilate_all()
        })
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
        let read = engine.read(&mut Reader(take));
        read.map_err(|cause| Failure {
            time: engine.now,
            ..cause.into()
        })?;
        Ok(engine)
    }

    fn read(&mut self, reader: &mut Reader<'_>) -> Result<(), Cause> {
        let stop: Option<Time>;
        (self.now, self.counts.events, stop) = reader.value()?;
        require(self.counts.events < 1 << 63, "it counts too many events")?;
        self.until.set(self.now);
        self.ending.get_mut().until = stop.unwrap_or(Time::NEVER);

        let world = &self.world;
        let mut desk = self
            .desk(world.processes() as usize, 1, 1)
            .map_err(|Full| Cause::Memory(Store::Timelines))?;
        let stock = &mut desk.tools.stock;
        reader.count(world.processes() as usize)?;
        for id in (0..world.processes()).map(ProcessId::new) {
            // SAFETY: the engine is borrowed exclusively, and one process is open at a time.
            let (record, mut own) = unsafe { world.open(id) };
            reader.process(record, &mut own, world.routes(world.shape(id)), stock)?;
            let promise = record.ledger.promise;
            if (promise.not_before, promise.lookahead) != (Time::ZERO, Delay::ZERO) {
                world.note_promise();
            }
        }
        while reader.value()? {
            let event = reader.event(world, self.now)?;
            let pushed = self.pending.get_mut().push(event, stock);
            pushed.map_err(|Full| Cause::Memory(Store::Events))?;
        }
        while reader.value()? {
            let observed = reader.booked(world.processes())?;
            let pushed = self.booked.get_mut().push(observed);
            pushed.map_err(|Full| Cause::Memory(Store::Observations))?;
        }
        require(reader.0().is_none(), "it goes on after its end")
    }
}
