//! A generated model that uses everything that a handler can do, as awkwardly as is allowed.
//!
//! Each process folds all that it sees into a hash that steers what it does next, so any event out
//! of order changes the rest of the run. The behaviour is written against [`Simulator`], which the
//! kernel's context and the reference simulator both implement.

mod behaviour;
pub mod shape;
mod simulator;
pub mod storage;

use std::collections::BTreeSet;
use std::sync::atomic::AtomicU64;

use causeway_kernel::{Address, Payload, Portable};

pub use shape::{Fault, Role};
pub use simulator::{LineStep, Simulator};

/// Times and delays here are plain ticks.
#[derive(Debug)]
pub struct Chaos {
    pub roles: Vec<Role>,
    pub seed: u64,
    pub until: u64,
    pub stop_delay: Option<u64>,
    /// A way to go wrong, and the time from which a process may take it.
    pub fault: Option<(Fault, u64)>,
    /// Every delay is a small multiple of this, so that ties abound, unless there is `jitter`.
    step: u64,
    jitter: bool,
    /// The heartbeats of each process. Only long queues become calendars and run in windows.
    hearts: u32,
    /// If set, a handler that reaches any other hash fails or panics, which no run may report.
    pub true_hashes: Option<BTreeSet<u64>>,
    /// How often that happened. No handler reads it.
    pub false_failures: AtomicU64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub struct Token {
    purpose: Purpose,
    /// The most events that this one may still lead to, which keeps a run short.
    fuel: u16,
    value: u32,
    reply: Address,
    pub cargo: Option<Payload<u16>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
enum Purpose {
    Wander,
    /// Recurs for ever at one process, with new fuel.
    Heartbeat,
    /// Tells a creator that one of its ids is free again.
    Farewell,
    /// Goes round without delay for ever.
    Spin,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Portable)]
pub struct State {
    pub hash: u64,
    children: u32,
    promise: Promise,
    routes: [RouteState; shape::MOST_ROUTES],
}

/// Nothing sent at `now` may arrive before `max(not_before, now + lookahead)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
struct Promise {
    not_before: u64,
    lookahead: u64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
struct RouteState {
    closed: bool,
    promise: Promise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Portable)]
pub struct Observation {
    /// Made with `observe_at`, so its fold must commute.
    pub booked: bool,
    value: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
pub struct Tally {
    in_order: u64,
    in_any_order: u64,
}

pub const TALLIES: u32 = 2;
pub const WORDS: u32 = 5;
pub const LINES: u32 = 2;
pub const TIMERS: u32 = 3;

fn mix(hash: u64, word: u64) -> u64 {
    let product = (hash.rotate_left(23) ^ word)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

impl Token {
    /// The cargo steers nothing. The trace and the digest show a wrong one.
    fn hash(&self) -> u64 {
        let mut hash = 0;
        (self.purpose, self.fuel, self.value, self.reply)
            .encode(&mut |word| hash = mix(hash, word));
        hash
    }
}

impl Observation {
    pub fn add_to(self, tallies: &mut [Tally], time: u64) {
        let tally = &mut tallies[(self.value % TALLIES) as usize];
        let word = mix(time, self.value.into());
        if self.booked {
            tally.in_any_order = tally.in_any_order.wrapping_add(word);
        } else {
            tally.in_order = mix(tally.in_order, word);
        }
    }
}
