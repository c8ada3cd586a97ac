//! The example `bank`, with its activities, on a Cortex-M4. It must end with the host's digest.

#![no_std]
#![no_main]

// The model takes its prelude from the platform, and the kernel has the same.
extern crate causeway_kernel as causeway_platform;

#[path = "../../../../platform/examples/bank/model.rs"]
mod model;

use core::mem::MaybeUninit;

use causeway_kernel::{Capacities, Failure, Setup, Stepper, Time};
use cortex_m_rt::entry;
use model::Bank;
use semihosting::println;
use semihosting::process::exit;

const CUSTOMERS: u32 = 2_000;

fn simulate(storage: &mut [MaybeUninit<u8>]) -> Result<u64, Failure> {
    let bank = Bank::new(CUSTOMERS);
    let room = Capacities::declared_by(&bank).events(48).stored(10 * 1024);
    let mut stepper = Stepper::new(&bank, storage, &room, &Setup::new(1), &mut ())?;
    stepper.run_until(Time::NEVER, u32::MAX, &mut ())?;
    Ok(stepper.view().digest())
}

#[entry]
fn main() -> ! {
    static mut STORAGE: [MaybeUninit<u8>; 24 * 1024] = [MaybeUninit::uninit(); 24 * 1024];
    match simulate(STORAGE) {
        Ok(digest) => println!("{CUSTOMERS} customers, digest {digest:016x}"),
        Err(failure) => {
            println!("failed: {failure}");
            exit(1);
        }
    }
    exit(0)
}
