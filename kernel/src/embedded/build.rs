//! Cuts every store of a stepper from its storage, and runs each process's start.

use core::mem::MaybeUninit;

use super::Stepper;
use super::injection_queue::{InjectionQueue, MOST_SLOTS};
use super::stepper::Parts;
use crate::base::{Capacities, Capacity, Cause, Delay, Failure, Time};
use crate::engine::{Core, Setup};
use crate::execute::{Bare, Scratch, Timeline};
use crate::memory::{Arena, Buffer};
use crate::model::{Listener, Model};
use crate::queue::{Heap, Tuning};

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
        let parts = &mut stepper.parts[0];
        let mut executor = parts.core.executor(&mut parts.timeline, &mut parts.scratch);
        executor.start_all(&mut Bare(listener), |executor, host| {
            Self::conclude(executor, &mut parts.peak, Time::ZERO, host)
        });
        stepper.verdict().map(|()| stepper)
    }

    /// Never inlined, so that its large temporaries are off the stack before any handler runs.
    #[inline(never)]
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
        let reserve = |arena: &mut Arena<'a>| {
            let queue = InjectionQueue::new(arena, size(Capacity::Injections), model.processes())?;
            let (injections, home) = (arena.place(queue)?, arena.room(1)?);
            let events = arena.room(size(Capacity::Events))?;
            let booked = arena.room(size(Capacity::Booked))?;
            let outputs = arena.room(size(Capacity::Outputs))?;
            let pool_bytes = capacities.pool_bytes::<M>() as usize;
            Ok(((injections, home, events, booked, outputs), pool_bytes))
        };
        let (core, (injections, home, events, booked, outputs)) =
            Core::new(model, storage, setup, None, false, reserve)?;
        let (ids, tuning) = (0..model.processes(), Tuning::new(true, Delay::ZERO, 0));
        let mut parts = home.hold(Parts {
            // Only lines and storage draw on the pool. The cache keeps every node that is freed.
            scratch: Scratch::new(core.pool(), 0, usize::MAX, 0, false)?,
            timeline: Timeline::new(core.pool(), 0, ids, tuning),
            capacities: *capacities,
            peak: declared,
            floor: Time::ZERO,
            injected: 0,
            core,
        });
        let Parts {
            timeline,
            scratch,
            core,
            ..
        } = &mut parts[0];
        timeline.has_peers = false;
        timeline.queue.keep_in(Heap::in_room(events, core.pool()));
        timeline.booked = Heap::in_room(booked, core.pool());
        scratch.outputs = setup.outputs.then(|| Buffer::in_room(outputs, core.pool()));
        Ok(Self { parts, injections })
    }
}
