//! Cuts every store of a stepper from its storage, and runs each process's start.

use core::mem::MaybeUninit;

use super::inlet::{Inlet, MOST_SLOTS};
use super::{Capacities, Capacity, Parts, Stepper};
use crate::event::Event;
use crate::host::Bare;
use crate::memory::{Arena, Buffer, Pool, Stock};
use crate::queue::{Heap, Tuning};
use crate::timeline::{Desk, Timeline};
use crate::world::World;
use crate::{Cause, Delay, Failure, Listener, Model, ProcessId, Setup, Time};

impl<'a, M: Model> Stepper<'a, M> {
    /// Lays the model out in `storage`, which must have [`Capacities::bytes`] bytes, and runs each
    /// process's start.
    ///
    /// # Errors
    /// If the storage or a capacity is too small, a declaration is wrong, or a start fails.
    pub fn new(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        capacities: &Capacities,
        setup: &Setup,
        listener: &mut impl Listener<M>,
    ) -> Result<Self, Failure> {
        let mut stepper = Self::unstarted(model, storage, capacities, setup)?;
        let host = &mut Bare(listener);
        for id in (0..model.processes()).map(ProcessId::new) {
            stepper.lane().start(id, host);
            stepper.conclude(Time::ZERO, host);
            stepper.verdict()?;
        }
        Ok(stepper)
    }

    /// Never inlined, so that its large temporaries are off the stack before any handler runs.
    #[inline(never)]
    #[allow(unsafe_code)]
    fn unstarted(
        model: &'a M,
        storage: &'a mut [MaybeUninit<u8>],
        capacities: &Capacities,
        setup: &Setup,
    ) -> Result<Self, Failure> {
        let declared = Capacities::declared_by(model);
        capacities.cover(&declared)?;
        if capacities.get(Capacity::Injections) > MOST_SLOTS {
            return Err(Cause::Usage("the capacity `injections` is above 65,535").into());
        }
        if storage.len() < capacities.bytes::<M>() {
            return Err(Cause::Storage(capacities.bytes::<M>()).into());
        }
        let size = |capacity| capacities.get(capacity) as usize;
        // SAFETY: the stepper borrows the storage, and owns all that is made from the arena.
        let mut arena = unsafe { Arena::new(storage) };
        let world = World::new(
            model,
            &mut arena,
            false,
            setup.seed,
            setup.depth_limit,
            None,
        )?;
        let inlet = Inlet::new(&mut arena, size(Capacity::Injections), world.processes())?;
        // SAFETY: the storage is borrowed for `'a`.
        let inlet = unsafe { arena.place(inlet) }?;
        let home = arena.room(1)?;
        let events = arena.room(size(Capacity::Events))?;
        let booked = arena.room(size(Capacity::Booked))?;
        let outputs = arena.room(size(Capacity::Outputs))?;
        // Only waiting lines draw on the pool, and the stock keeps every node that they give back.
        let pool = Pool::new(arena, capacities.line_bytes::<M>() as usize)?;
        let stock =
            Stock::new::<Event<M::Message>>(pool, 0, usize::MAX).with_nodes_of::<M::Message>();

        let tuning = Tuning::new(true, Delay::ZERO, 0);
        let mut parts = Buffer::in_room(home, pool);
        parts.push(Parts {
            timeline: Timeline::new(pool, 0, 0..world.processes(), tuning, 0),
            desk: Desk::new(pool, stock, 0, false)?,
            world,
            capacities: *capacities,
            peak: declared,
            floor: Time::ZERO,
            injected: 0,
            swept: 0,
        })?;
        let Parts { timeline, desk, .. } = &mut parts[0];
        timeline.has_peers = false;
        timeline.queue.keep_in(Heap::in_room(events, pool));
        timeline.booked = Heap::in_room(booked, pool);
        desk.outputs = setup.outputs.then(|| Buffer::in_room(outputs, pool));
        Ok(Self {
            model,
            parts,
            inlet,
        })
    }
}
