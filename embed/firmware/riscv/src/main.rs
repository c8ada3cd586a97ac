//! Two RISC-V harts run the central server in parallel, once under each of three protocols. The
//! processor is on one hart and the disks are on the other.

#![no_std]
#![no_main]

mod harts;

use core::hint::spin_loop;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicUsize, Ordering};

use causeway_kernel::{Failure, ParallelStepper, Parallelism, ProcessId, Protocol, Step};
use scenario::{NETWORK, Network, SETUP, Summary, UNDISTURBED, time};
use semihosting::println;
use semihosting::process::exit;
use spin::RwLock;
use static_cell::ConstStaticCell;

const PROTOCOLS: [Protocol; 3] = [Protocol::Null, Protocol::Recovery, Protocol::Optimistic];
const BYTES: usize = 64 << 10;

static STORAGE: ConstStaticCell<[[MaybeUninit<u8>; BYTES]; PROTOCOLS.len()]> =
    ConstStaticCell::new([[MaybeUninit::uninit(); BYTES]; PROTOCOLS.len()]);
/// Both harts share the stepper within an epoch, and the first has it alone before and after.
static STEPPER: RwLock<Option<ParallelStepper<'static, Network>>> = RwLock::new(None);
/// How many epochs have been started.
static STARTED: AtomicUsize = AtomicUsize::new(0);

fn work(worker: u32) {
    if let Some(stepper) = &*STEPPER.read() {
        while stepper.step(worker, &mut ()) != Step::Finished {}
    }
}

fn run(protocol: Protocol, storage: &'static mut [MaybeUninit<u8>]) -> Result<(), Failure> {
    let hart_of = |process: ProcessId| process.number().min(1);
    let parallelism = Parallelism::new(protocol, 2, &hart_of);
    let mut stepper = ParallelStepper::new(&NETWORK, storage, &parallelism, &SETUP, &mut ())?;
    stepper.resume(time(UNDISTURBED));
    *STEPPER.write() = Some(stepper);
    STARTED.fetch_add(1, Ordering::Release);
    work(0);

    let mut stepper = STEPPER.write().take().expect("it was put there above");
    stepper.settle(&mut ())?;
    let [first, second] = [0, 1].map(|worker| stepper.worker_counts(worker).events);
    let counts = stepper.counts();
    println!(
        "{protocol} {} events {first} {second} nulls {} recoveries {} rollbacks {}",
        Summary(stepper.view()),
        counts.null_messages,
        counts.deadlock_recoveries,
        counts.rollbacks,
    );
    Ok(())
}

#[riscv_rt::entry]
fn main(hart: usize) -> ! {
    if hart > 0 {
        for done in 0.. {
            while STARTED.load(Ordering::Acquire) == done {
                spin_loop();
            }
            work(1);
        }
    }
    harts::release_second();
    for (protocol, storage) in PROTOCOLS.into_iter().zip(STORAGE.take()) {
        if let Err(failure) = run(protocol, storage) {
            println!("{protocol} failed: {failure}");
            exit(1);
        }
    }
    exit(0)
}
