//! Fills in the costs that were not given, from a run on one worker, a run on two, and a probe of
//! two cores.
//!
//! Events are timed by the thread's CPU time, and the probe keeps its median batch, so other work
//! on the machine matters little.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use causeway_kernel::Time;

use super::Charges;
use crate::cost::{Cost, CostProfile, Projection, USUAL_EVENT, USUAL_TRANSFER, usual_cost};
use crate::system::{Pin, Pinning};

const PROBE: Duration = Duration::from_millis(30);

/// What a run on one worker showed.
pub(crate) struct Trial {
    /// The mean nanoseconds of an event.
    pub event: f64,
    pub profile: Option<CostProfile>,
    /// The time that it reached.
    pub end: Time,
}

/// The projection with every cost. `alone` runs the model on the calling thread. `divided` runs it
/// as far on two cores, and gives the nanoseconds of an event without the charged overheads.
pub(crate) fn calibrate(
    given: &Projection,
    alone: &dyn Fn() -> Option<Trial>,
    divided: &dyn Fn(&Trial, &Charges) -> Option<f64>,
) -> Projection {
    let mut basis = given.clone();
    if Cost::ALL.iter().all(|&cost| given.cost(cost).is_some()) {
        return basis;
    }
    let alone = given.cost(Cost::Event).is_none().then(alone).flatten();
    let event = alone.as_ref().map_or(USUAL_EVENT, |alone| alone.event);
    let transfer = transfer_nanoseconds().unwrap_or(USUAL_TRANSFER);
    let usual = |cost, crowding| usual_cost(cost, event, crowding, transfer);
    let mut crowding = 0.0;
    if let Some(alone) = alone {
        if given.cost(Cost::Crowding).is_none() {
            // The overheads that were given are those of some other machine.
            basis.costs = Vec::from_iter(Cost::ALL.iter().map(|&cost| (cost, usual(cost, 0.0))));
            let divided = divided(&alone, &Charges::of(&basis));
            crowding = divided.map_or(0.0, |divided| (divided - event).max(0.0));
        }
        basis.profile = alone.profile.map(Arc::new);
    }
    let chosen = |&cost: &Cost| (cost, given.cost(cost).unwrap_or(usual(cost, crowding)));
    basis.costs = Cost::ALL.iter().map(chosen).collect();
    basis
}

/// Runs `work` on two cores at once, as sides 0 and 1.
pub(super) fn on_two_cores(work: &(dyn Fn(u32) -> Option<f64> + Sync)) -> Option<[f64; 2]> {
    let pinning = Pinning::new(2, None);
    let (first, second) = (pinning.core_of(0)?, pinning.core_of(1)?);
    let pinned = |side, core| {
        let _pin = Pin::to(core);
        work(side)
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(8 << 20);
        let other = builder.spawn_scoped(scope, || pinned(1, second)).ok()?;
        let own = pinned(0, first);
        let other = other.join().ok()?;
        Some([own?, other?])
    })
}

/// A counter that shares its cache line with nothing.
#[repr(align(128))]
struct Counter(AtomicU32);

/// The time in which one core usually sees what another has just written.
fn transfer_nanoseconds() -> Option<f64> {
    const BATCH: u32 = 128;
    let (counter, end) = (&Counter(AtomicU32::new(0)).0, Instant::now() + PROBE);
    let play = |side: u32| {
        let (mut batches, mut due) = (Vec::new(), side);
        'game: while Instant::now() < end {
            let start = Instant::now();
            for _ in 0..BATCH {
                let mut looks = 0_u32;
                while counter.load(Ordering::Acquire) != due {
                    looks = looks.wrapping_add(1);
                    if looks.is_multiple_of(4096) && Instant::now() >= end {
                        break 'game;
                    }
                }
                counter.store(due + 1, Ordering::Release);
                due += 2;
            }
            batches.push(start.elapsed());
        }
        batches.sort_unstable();
        let median = batches.get(batches.len() / 2)?;
        Some(median.as_nanos() as f64 / f64::from(2 * BATCH))
    };
    // A time above a microsecond means that the two threads shared one core.
    let [one, other] = on_two_cores(&play)?;
    Some(one.min(other)).filter(|&transfer| transfer < 1_000.0)
}
