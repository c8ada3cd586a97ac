//! A simulation's life: its place in the caller's memory, its steps and its results.

use core::cell::UnsafeCell;
use core::ffi::{c_char, c_void};
use core::mem::MaybeUninit;
use core::ptr;
use core::sync::atomic::{AtomicBool, Ordering};

use causeway_kernel::{
    Capacities, Failure, Injection, Injector, Note, ProcessId, Reached, Setup, Stepper, Time,
};

use crate::plant::Plant;
use crate::{CAUSEWAY_NEVER, CausewayConfig, CausewayEvent, CausewayMessage, CausewayStatus};

/// The alignment of `max_align_t` on common targets.
const ALIGNMENT: usize = 16;

/// A simulation. It lies within the memory that it was given, and owns nothing else: to end it,
/// stop using it. The memory must not be moved or copied.
pub struct CausewaySimulation {
    plant: &'static Plant,
    injector: Option<Injector<'static, CausewayMessage>>,
    /// Whether a call has the two cells below.
    busy: AtomicBool,
    stepper: UnsafeCell<Result<Stepper<'static, Plant>, CausewayStatus>>,
    /// The text of the run's failure, which ends with a zero byte.
    error: UnsafeCell<[u8; 241]>,
}

/// What comes first in the caller's memory. The states follow, and then the kernel's storage.
#[repr(C, align(16))]
struct Head {
    plant: Plant,
    simulation: CausewaySimulation,
}

struct Sizes {
    capacities: Capacities,
    stride: usize,
    states: usize,
    total: usize,
}

impl Sizes {
    fn of(config: &CausewayConfig) -> Option<Self> {
        let capacities = config.capacities()?;
        let stride = config.state_size.checked_next_multiple_of(ALIGNMENT)?;
        let states = stride.checked_mul(config.processes as usize)?;
        let total = states
            .checked_add(capacities.bytes::<Plant>())?
            .checked_add(ALIGNMENT + size_of::<Head>())?;
        Some(Self {
            capacities,
            stride,
            states,
            total,
        })
    }
}

fn record(failure: &Failure, error: &mut [u8]) -> CausewayStatus {
    let text = Note::new(format_args!("{failure}"));
    let room = error.len() - 1;
    let letters = error[..room].iter_mut().zip(text.as_str().bytes());
    letters.for_each(|(place, byte)| *place = byte);
    (&failure.cause).into()
}

/// Gives `work` the stepper alone, unless a handler or another thread is calling.
fn with_stepper<T>(
    simulation: Option<&CausewaySimulation>,
    work: impl FnOnce(&mut Stepper<'static, Plant>, &mut &Plant) -> Result<T, Failure>,
) -> Result<T, CausewayStatus> {
    let simulation = simulation.ok_or(CausewayStatus::Invalid)?;
    if simulation.busy.swap(true, Ordering::Acquire) {
        return Err(CausewayStatus::Busy);
    }
    // SAFETY: `busy` was clear, so no other call refers to the cell.
    let stepper = unsafe { &mut *simulation.stepper.get() }.as_mut();
    let result = stepper.map_err(|status| *status).and_then(|stepper| {
        work(stepper, &mut { simulation.plant }).map_err(|failure| {
            // SAFETY: as above.
            record(&failure, unsafe { &mut *simulation.error.get() })
        })
    });
    simulation.busy.store(false, Ordering::Release);
    result
}

/// The bytes of memory that a simulation needs, at any alignment; 0 if `config` is invalid.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_memory_size(config: Option<&CausewayConfig>) -> usize {
    config.and_then(Sizes::of).map_or(0, |sizes| sizes.total)
}

/// Makes a simulation in `memory`, and runs each process's start. `config` is copied. If a start
/// fails, `*simulation` is set all the same, for `causeway_error`; after any other error it is null.
///
/// # Safety
/// `memory` must have `size` bytes, and be left to the simulation for as long as that is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn causeway_create(
    config: Option<&CausewayConfig>,
    memory: *mut c_void,
    size: usize,
    simulation: Option<&mut MaybeUninit<*mut CausewaySimulation>>,
) -> CausewayStatus {
    let simulation = simulation.map(|place| place.write(ptr::null_mut()));
    let sizes = config.and_then(Sizes::of).filter(|_| !memory.is_null());
    let (Some(&config), Some(sizes), Some(simulation)) = (config, sizes, simulation) else {
        return CausewayStatus::Invalid;
    };
    if size < sizes.total {
        return CausewayStatus::Memory;
    }
    let padding = memory.addr().wrapping_neg() % ALIGNMENT;
    let head = memory.wrapping_byte_add(padding).cast::<Head>();
    let states = head.wrapping_add(1).cast::<u8>();
    // SAFETY: the head, the states and the storage lie one after another within `sizes.total`.
    let (mut plant, storage) = unsafe {
        states.write_bytes(0, sizes.states);
        (&raw mut (*head).plant).write(Plant {
            config,
            states,
            stride: sizes.stride,
        });
        let storage = states.add(sizes.states).cast();
        let bytes = sizes.capacities.bytes::<Plant>();
        (
            &(*head).plant,
            core::slice::from_raw_parts_mut(storage, bytes),
        )
    };
    let mut setup = Setup::new(config.seed);
    setup.outputs = config.observed.is_some();
    let mut error = [0; _];
    let stepper = Stepper::new(plant, storage, &sizes.capacities, &setup, &mut plant)
        .map_err(|failure| record(&failure, &mut error));
    let status = *stepper.as_ref().err().unwrap_or(&CausewayStatus::Ok);
    // SAFETY: this is the rest of the head.
    unsafe {
        *simulation = &raw mut (*head).simulation;
        simulation.write(CausewaySimulation {
            plant,
            injector: stepper.as_ref().ok().map(Stepper::injector),
            busy: AtomicBool::new(false),
            stepper: UnsafeCell::new(stepper),
            error: UnsafeCell::new(error),
        });
    }
    status
}

/// Takes the next step, however far ahead it is. Returns `CAUSEWAY_STATUS_EMPTY` if there is none.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_step(simulation: Option<&CausewaySimulation>) -> CausewayStatus {
    match with_stepper(simulation, |stepper, host| stepper.step(host)) {
        Ok(Some(_)) => CausewayStatus::Ok,
        Ok(None) => CausewayStatus::Empty,
        Err(status) => status,
    }
}

/// Takes at most `budget` steps, all before `until`.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_run_until(
    simulation: Option<&CausewaySimulation>,
    until: u64,
    budget: u32,
) -> CausewayStatus {
    let until = Time::from_ticks(until);
    match with_stepper(simulation, |run, host| run.run_until(until, budget, host)) {
        Ok(Reached::Budget) => CausewayStatus::Budget,
        Ok(Reached::Stop) => CausewayStatus::Stopped,
        Ok(_) => CausewayStatus::Ok,
        Err(status) => status,
    }
}

/// The time of the next step; `CAUSEWAY_NEVER` if there is none, or the simulation is busy.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_next_event_time(simulation: Option<&CausewaySimulation>) -> u64 {
    let next = with_stepper(simulation, |stepper, _| Ok(stepper.next_event_time()));
    next.map_or(CAUSEWAY_NEVER, Time::ticks)
}

/// The first time that has not begun. Any thread or interrupt may call it at any moment.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_now(simulation: Option<&CausewaySimulation>) -> u64 {
    let injector = simulation.and_then(|simulation| simulation.injector);
    injector.map_or(0, |injector| injector.earliest().ticks())
}

fn injection(time: u64, target: u32, message: CausewayMessage) -> Injection<CausewayMessage> {
    Injection {
        time: Time::from_ticks(time),
        target: ProcessId::new(target),
        message,
    }
}

/// Queues an event from outside. Any thread or interrupt may call it at any moment; it takes no
/// lock and never waits.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_inject(
    simulation: Option<&CausewaySimulation>,
    time: u64,
    target: u32,
    message: CausewayMessage,
) -> CausewayStatus {
    let Some(injector) = simulation.and_then(|simulation| simulation.injector) else {
        return CausewayStatus::Invalid;
    };
    let taken = injector.inject(injection(time, target, message));
    taken.map_or_else(|refused| refused.reason.into(), |()| CausewayStatus::Ok)
}

/// Adds an event from `CAUSEWAY_OUTSIDE` that another run has logged.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_replay(
    simulation: Option<&CausewaySimulation>,
    event: Option<&CausewayEvent>,
) -> CausewayStatus {
    let Some(event) = event.filter(|event| event.sender == crate::CAUSEWAY_OUTSIDE) else {
        return CausewayStatus::Invalid;
    };
    let logged = injection(event.time, event.target, event.message);
    match with_stepper(simulation, |run, _| Ok(run.replay(event.number, logged))) {
        Ok(Ok(())) => CausewayStatus::Ok,
        Ok(Err(refused)) => refused.reason.into(),
        Err(status) => status,
    }
}

/// The checksum of every committed event; 0 while the simulation is busy.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_digest(simulation: Option<&CausewaySimulation>) -> u64 {
    with_stepper(simulation, |stepper, _| Ok(stepper.view().digest())).unwrap_or(0)
}

/// The number of committed events; 0 while the simulation is busy.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_events(simulation: Option<&CausewaySimulation>) -> u64 {
    with_stepper(simulation, |stepper, _| Ok(stepper.events())).unwrap_or(0)
}

/// A process's state, to be read between steps; null if there is no such process.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_state(
    simulation: Option<&CausewaySimulation>,
    process: u32,
) -> *const c_void {
    let plant = simulation.map(|simulation| simulation.plant);
    let plant = plant.filter(|plant| process < plant.config.processes);
    plant.map_or(ptr::null(), |plant| plant.state_of(ProcessId::new(process)))
}

/// Why the run failed, with the process and the time; empty if it has not. It is never null.
#[unsafe(no_mangle)]
pub extern "C" fn causeway_error(simulation: Option<&CausewaySimulation>) -> *const c_char {
    simulation.map_or(c"there is no simulation".as_ptr(), |simulation| {
        simulation.error.get().cast()
    })
}
