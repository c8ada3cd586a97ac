//! Fills in the costs that were not given, from a run on one worker and a probe of two cores.
//!
//! Events are timed by the thread's CPU time, and the probe keeps its median batch, so other work
//! on the machine matters little.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crate::cost::{Cost, Profile, Projection, USUAL_EVENT, USUAL_TRANSFER, usual_cost};
use crate::system::{Pin, allowed_cores};

const PROBE: Duration = Duration::from_millis(30);

/// What a run on one worker showed.
pub(crate) struct Trial {
    /// The mean nanoseconds of an event.
    pub event: f64,
    pub profile: Option<Profile>,
    /// Whether there is memory for two such runs at once.
    pub is_small: bool,
}

/// The projection with every cost. `trial` runs the model on the calling thread.
pub(crate) fn calibrate(
    given: &Projection,
    trial: &(dyn Fn() -> Option<Trial> + Sync),
) -> Projection {
    let mut basis = given.clone();
    if Cost::ALL.iter().all(|&cost| given.cost(cost).is_some()) {
        return basis;
    }
    let alone = given.cost(Cost::Event).is_none().then(trial).flatten();
    let event = alone.as_ref().map_or(USUAL_EVENT, |alone| alone.event);
    let mut crowding = 0.0;
    if let Some(alone) = alone {
        basis.profile = alone.profile.map(Arc::new);
        if alone.is_small && given.cost(Cost::Crowding).is_none() {
            let together = on_two_cores(&|_| Some(trial()?.event));
            crowding = together.map_or(0.0, |[one, other]| (one.min(other) - event).max(0.0));
        }
    }
    let transfer = transfer_nanoseconds().unwrap_or(USUAL_TRANSFER);
    let usual = |cost| usual_cost(cost, event, crowding, transfer);
    let chosen = |&cost: &Cost| (cost, given.cost(cost).unwrap_or_else(|| usual(cost)));
    basis.costs = Cost::ALL.iter().map(chosen).collect();
    basis
}

/// Runs `work` on two cores at once, as sides 0 and 1.
fn on_two_cores(work: &(dyn Fn(u32) -> Option<f64> + Sync)) -> Option<[f64; 2]> {
    let cores = allowed_cores();
    let [first, second, ..] = cores[..] else {
        return None;
    };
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
