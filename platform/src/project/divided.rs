//! Times the events of a model that is divided between two cores.
//!
//! They take longer than on one worker, by more than any fixed cost of a message: what crosses
//! between timelines goes through a queue and another core's cache, and windows are shorter. Only
//! turns that run events are timed, so all waiting is still left to the projection.

use std::time::{Duration, Instant};

use causeway_kernel::internal::Engine;
use causeway_kernel::{Model, Step};

use super::Charges;
use super::calibration::on_two_cores;
use crate::Cost;
use crate::host::WorkerHost;
use crate::panics::quietly;
use crate::system::thread_time;

/// Drives an epoch of two workers for at most about `limit`, and returns the nanoseconds of an
/// event that the `charges` for overheads do not account for.
///
/// Two cores are seldom equally fast, and the slower sets the pace. So if all events `cost_alike`,
/// it is the time on that one.
pub(crate) fn divided_event<M: Model>(
    engine: &Engine<'_, M>,
    charges: &Charges,
    cost_alike: bool,
    limit: Duration,
) -> Option<f64> {
    let deadline = Instant::now() + limit;
    let work = |worker| quietly(|| time_turns(engine, worker, charges, deadline)).ok();
    let [one, other] = on_two_cores(&work)?;
    let [ones, others] = [0, 1].map(|worker| engine.worker_counts(worker).events as f64);
    let is_even = ones.min(others) > ones.max(others) / 2.0;
    if cost_alike && is_even {
        return Some((one / ones).max(other / others));
    }
    (ones + others > 0.0).then(|| (one + other) / (ones + others))
}

fn time_turns<M: Model>(
    engine: &Engine<'_, M>,
    worker: u32,
    charges: &Charges,
    deadline: Instant,
) -> f64 {
    /// A turn that takes this long may have lost its core, which the CPU time tells. That clock is
    /// too slow to be read at every turn.
    const LONG: Duration = Duration::from_micros(200);
    let (mut host, mut nanoseconds) = (WorkerHost::alone(), 0.0);
    let mut before = engine.worker_counts(worker);
    let (mut checked, mut cpu_time) = (Instant::now(), thread_time());
    let mut is_cut = false;
    loop {
        let start = Instant::now();
        let step = engine.step(worker, &mut host);
        let end = Instant::now();
        let mut took = end - start;
        if end - checked > LONG {
            let used = std::mem::replace(&mut cpu_time, thread_time());
            let passed = end - std::mem::replace(&mut checked, end);
            if took > LONG {
                took = took.saturating_sub(passed.saturating_sub(cpu_time - used));
            }
        }
        let after = engine.worker_counts(worker);
        match step {
            Step::Finished => return nanoseconds,
            Step::Ran => {
                let overheads = charges.overheads(2, 1.0, &before, &after);
                nanoseconds += took.as_nanos() as f64 - overheads - charges.cost(Cost::Turn);
            }
            Step::Idle | Step::Polled => std::hint::spin_loop(),
        }
        before = after;
        if end > deadline && !std::mem::replace(&mut is_cut, true) {
            engine.cut();
        }
    }
}
