//! What the firmware simulates: `causeway run central-server --set jobs=10 --seed 1 --until 1000`.

#![no_std]

use core::fmt;

use causeway_kernel::{Capacities, ProcessId, Setup, Time, View};
use causeway_models::Queueing;
pub use causeway_models::{CentralServer, Job};

/// The model's type.
pub type Network = Queueing<'static, false>;

const JOBS: u32 = 10;
/// How many more jobs may come from outside.
pub const ARRIVALS: u32 = 8;
/// The batches of each station's statistics.
const BATCHES: u32 = 4;

static TABLES: CentralServer = CentralServer::new(JOBS, BATCHES);
/// The model. It and its tables stay in flash.
pub static NETWORK: Network = TABLES.model();
/// The seed.
pub const SETUP: Setup = Setup::new(1);
/// What a stepper needs for it.
pub const ROOM: Capacities = TABLES.capacities(JOBS + ARRIVALS).injections(4);

/// The end of the run without outside events, in the model's unit.
pub const UNDISTURBED: u32 = 1_000;
/// The end of the part in which jobs arrive.
pub const END: u32 = 1_250;

/// The time at so many of the model's units.
pub const fn time(units: u32) -> Time {
    Time::from_ticks(units as u64 * 1_000_000_000)
}

/// The digest, and a checksum of the statistics, which the digest does not cover.
pub struct Summary<'a>(pub View<'a, Network>);

impl fmt::Display for Summary<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tallies = (0..3).flat_map(|number| self.0.tallies(ProcessId::new(number)));
        let checksum = tallies.fold(0_u64, |sum, &word| sum.wrapping_mul(31).wrapping_add(word));
        write!(f, "digest {:016x} tallies {checksum:016x}", self.0.digest())
    }
}
