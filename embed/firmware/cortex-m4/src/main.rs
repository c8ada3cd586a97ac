//! The central server on a Cortex-M4. It runs at full speed at first, and then in step with SysTick,
//! whose interrupt injects jobs. Each of those is logged, so that a host can replay the run.

#![no_std]
#![no_main]

use core::sync::atomic::{AtomicU32, Ordering};

use causeway_kernel::{Committed, Delay, Failure, Listener, ProcessId, Reached, StaticSimulation};
use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{STACK_PAINT_VALUE, entry, exception};
use scenario::{ARRIVALS, END, NETWORK, ROOM, SETUP, UNDISTURBED};
use scenario::{CentralServer, Job, Network, Summary, time};
use semihosting::println;
use semihosting::process::exit;

/// A millisecond of the board's 25 MHz stands for one unit of the model's time.
const CYCLES_PER_UNIT: u32 = 25_000;
/// The units between two arrivals.
const GAP: u32 = 25;
/// The most steps before the main loop gets to its other work.
const BUDGET: u32 = 16;

static SIMULATION: StaticSimulation<Network, { ROOM.bytes::<Network>() }> = StaticSimulation::new();
static CLOCK: AtomicU32 = AtomicU32::new(UNDISTURBED);
static ARRIVED: AtomicU32 = AtomicU32::new(0);

#[exception]
fn SysTick() {
    let now = CLOCK.fetch_add(1, Ordering::Relaxed) + 1;
    let arrived = ARRIVED.load(Ordering::Relaxed);
    if arrived < ARRIVALS && now > UNDISTURBED + GAP * arrived {
        // The interrupt's latency goes into the time, which no host could therefore predict.
        let latency = CYCLES_PER_UNIT - SYST::get_current();
        let when = time(now).after(Delay::from_ticks(latency.into()));
        // If the queue is full, the next interrupt tries again.
        let is_taken = SIMULATION.inject(CentralServer::arrival(when)).is_ok();
        ARRIVED.store(arrived + u32::from(is_taken), Ordering::Relaxed);
    }
}

struct Log;

impl Listener<Network> for Log {
    fn committed(&mut self, event: &Committed<Job>) {
        if event.sender == ProcessId::OUTSIDE {
            println!("injected {} at {}", event.index, event.time.ticks());
        }
    }
}

fn simulate(timer: &mut SYST) -> Result<(), Failure> {
    let mut stepper = SIMULATION.start(&NETWORK, &ROOM, &SETUP, &mut Log)?;
    stepper.run_until(time(UNDISTURBED), u32::MAX, &mut Log)?;
    println!("undisturbed {}", Summary(stepper.view()));

    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(CYCLES_PER_UNIT - 1);
    timer.clear_current();
    timer.enable_interrupt();
    timer.enable_counter();
    loop {
        let now = CLOCK.load(Ordering::Relaxed).min(END);
        match stepper.run_until(time(now), BUDGET, &mut Log)? {
            Reached::Budget => {}
            _ if now < END => cortex_m::asm::wfi(),
            _ => break,
        }
    }
    println!("disturbed {}", Summary(stepper.view()));
    Ok(())
}

/// The stack's deepest reach: all but the words that still have the paint that reset gave them.
#[allow(unsafe_code)]
fn stack_used() -> usize {
    unsafe extern "C" {
        static _stack_end: u32;
        static _stack_start: u32;
    }
    let mut word = &raw const _stack_end;
    // SAFETY: the words between the two symbols are RAM, and this function's own are not paint.
    while unsafe { word.read_volatile() } == STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    (&raw const _stack_start).addr() - word.addr()
}

#[entry]
fn main() -> ! {
    let mut core = cortex_m::Peripherals::take().expect("nothing else takes them");
    if let Err(failure) = simulate(&mut core.SYST) {
        println!("failed: {failure}");
        exit(1);
    }
    println!("stack {}", stack_used());
    exit(0)
}
