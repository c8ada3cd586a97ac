//! A whole simulation as a `static`, which an interrupt handler can reach by its name.

#![allow(unsafe_code)]

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::ptr;

// Not from `crate::sync`: these must be made at compile time, even under a model checker.
use portable_atomic::{AtomicBool, AtomicPtr, Ordering};

use super::injection_queue::InjectionQueue;
use super::{Injection, Reason, Refused, Stepper};
use crate::base::{Capacities, Cause, Failure};
use crate::engine::Setup;
use crate::model::{Listener, Model};

/// The storage of one [`Stepper`], of a size that [`Capacities::bytes`] gives at compile time. It
/// starts as zeros, so it takes no flash.
///
/// ```
/// use causeway_kernel::{Capacities, Context, Injection, Model, ProcessId, Setup};
/// use causeway_kernel::{StaticSimulation, Time};
///
/// struct Counter;
///
/// impl Model for Counter {
///     type State = u32;
///     type Message = u32;
///     type Observation = ();
///     type Tally = ();
///
///     fn processes(&self) -> u32 {
///         1
///     }
///
///     fn state(&self, _: ProcessId, _seed: u64) -> u32 {
///         0
///     }
///
///     fn start(&self, _: &mut u32, _: &mut Context<Self>) {}
///
///     fn handle(&self, total: &mut u32, pulses: u32, _: &mut Context<Self>) {
///         *total += pulses;
///     }
/// }
///
/// const ROOM: Capacities = Capacities::NONE.processes(1).events(8).injections(4);
/// static PLANT: StaticSimulation<Counter, { ROOM.bytes::<Counter>() }> = StaticSimulation::new();
///
/// let mut stepper = PLANT.start(&Counter, &ROOM, &Setup::new(1), &mut ())?;
/// let (time, target) = (Time::from_ticks(5), ProcessId::new(0));
/// PLANT.inject(Injection { time, target, message: 3 })?; // in an interrupt handler
/// stepper.run_until(Time::from_ticks(10), 100, &mut ())?;
/// assert_eq!(*stepper.view().state(target), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct StaticSimulation<M: Model, const BYTES: usize> {
    taken: AtomicBool,
    injections: AtomicPtr<InjectionQueue<M::Message>>,
    storage: UnsafeCell<MaybeUninit<[u8; BYTES]>>,
}

// SAFETY: `taken` gives the storage to one stepper, and the injection queue in it is made to be
// shared.
unsafe impl<M: Model, const BYTES: usize> Sync for StaticSimulation<M, BYTES> {}

impl<M: Model, const BYTES: usize> StaticSimulation<M, BYTES> {
    /// Storage that is not in use yet.
    pub const fn new() -> Self {
        Self {
            taken: AtomicBool::new(false),
            injections: AtomicPtr::new(ptr::null_mut()),
            storage: UnsafeCell::new(MaybeUninit::uninit()),
        }
    }

    /// Starts the simulation, as [`Stepper::new`] does.
    ///
    /// # Errors
    /// As for [`Stepper::new`], after which it may be tried again; or if it has been started.
    pub fn start(
        &'static self,
        model: &'static M,
        capacities: &Capacities,
        setup: &Setup,
        listener: &mut impl Listener<M>,
    ) -> Result<Stepper<'static, M>, Failure> {
        if self.taken.swap(true, Ordering::Acquire) {
            return Err(Cause::Usage("the simulation has been started already").into());
        }
        // SAFETY: `taken` was clear, so nothing else refers to the storage.
        let storage = unsafe { core::slice::from_raw_parts_mut(self.storage.get().cast(), BYTES) };
        let started = Stepper::new(model, storage, capacities, setup, listener);
        match &started {
            Ok(stepper) => {
                let injections = ptr::from_ref(stepper.injections).cast_mut();
                self.injections.store(injections, Ordering::Release);
            }
            Err(_) => self.taken.store(false, Ordering::Release),
        }
        started
    }

    /// Queues an event, as [`Injector::inject`](crate::Injector::inject) does.
    ///
    /// # Errors
    /// As there, or if the simulation has not been started.
    pub fn inject(&self, injection: Injection<M::Message>) -> Result<(), Refused<M::Message>> {
        // SAFETY: the pointer is set only while `self` is borrowed for ever, to an injection queue
        // in the storage, which is then never handed out again.
        match unsafe { self.injections.load(Ordering::Acquire).as_ref() } {
            Some(injections) => injections.push(injection),
            None => Err(injection.refuse(Reason::NotStarted)),
        }
    }
}

impl<M: Model, const BYTES: usize> Default for StaticSimulation<M, BYTES> {
    fn default() -> Self {
        Self::new()
    }
}
