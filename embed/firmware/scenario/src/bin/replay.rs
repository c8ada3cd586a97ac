//! Reads the Cortex-M4's output on the host, replays the events that it logged, and prints the two
//! summaries that the firmware must have printed.

use std::error::Error;

use causeway_kernel::{Stepper, Time};
use scenario::{CentralServer, END, NETWORK, Network, ROOM, SETUP, Summary, UNDISTURBED, time};

fn main() -> Result<(), Box<dyn Error>> {
    let mut storage = Box::new_uninit_slice(ROOM.bytes::<Network>());
    let mut stepper = Stepper::new(&NETWORK, &mut storage, &ROOM, &SETUP, &mut ())?;
    stepper.run_until(time(UNDISTURBED), u32::MAX, &mut ())?;
    println!("undisturbed {}", Summary(stepper.view()));
    for line in std::io::stdin().lines() {
        if let ["injected", number, "at", ticks] = line?.split(' ').collect::<Vec<_>>()[..] {
            let arrival = CentralServer::arrival(Time::from_ticks(ticks.parse()?));
            stepper.replay(number.parse()?, arrival)?;
        }
    }
    stepper.run_until(time(END), u32::MAX, &mut ())?;
    println!("disturbed {}", Summary(stepper.view()));
    Ok(())
}
