//! Fixed memory: no allocation during a run, and no growth with its length.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use causeway_platform::{Next, Nulls, Partitioning, Protocol, Rebalance, Settings};

use crate::alone::alone;
use crate::tokens::{Tokens, parallel_except, settings};

static ALLOCATIONS: AtomicU64 = AtomicU64::new(0);

struct Counting;

/// Whether this is the thread that allocated first. That is the test harness's own, which may
/// still be at its bookkeeping when the test, on another thread, has begun.
fn is_harness() -> bool {
    static FIRST: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static MARK: u8 = const { 0 });
    let this = MARK.with(|mark| std::ptr::from_ref(mark).addr());
    FIRST
        .compare_exchange(0, this, Relaxed, Relaxed)
        .unwrap_or_else(|first| first)
        == this
}

// SAFETY: the system's allocator does all the work. Growing and zeroing come through `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(u64::from(!is_harness()), Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations on any thread from a watched run's first event to its last.
fn allocations(settings: Settings, also: impl Fn() + Sync) -> u64 {
    let (least, most) = (AtomicU64::new(u64::MAX), AtomicU64::new(0));
    let model = Tokens::closed().with(|_, _| {
        least.fetch_min(ALLOCATIONS.load(Relaxed), Relaxed);
        most.fetch_max(ALLOCATIONS.load(Relaxed), Relaxed);
        also();
    });
    let simulation = model.simulation(settings, 3_000);
    simulation.watch(|_| Next::Continue).run().unwrap();
    most.load(Relaxed) - least.load(Relaxed)
}

#[test]
fn nothing_is_allocated_between_the_first_event_and_the_last() {
    alone(|| {
        let sequential = settings(Protocol::Sequential, 1);
        assert!(allocations(sequential.clone(), || drop(black_box(Box::new(1)))) > 1_000);
        assert_eq!(allocations(sequential, || {}), 0);
        for protocol in parallel_except(Protocol::Ideal) {
            for (interleave, rebalance) in
                [(None, Rebalance::Auto), (Some(1), Rebalance::Congestion)]
            {
                let mut settings = settings(protocol, 2);
                (settings.interleave, settings.rebalance) = (interleave, rebalance);
                settings.profile = interleave.is_none();
                assert_eq!(allocations(settings.clone(), || {}), 0, "{settings:?}");
            }
        }
    });
}

#[test]
fn a_ten_times_longer_run_uses_about_the_same_memory() {
    alone(|| {
        let parallel = parallel_except(Protocol::Auto).map(|protocol| {
            let mut settings = settings(protocol, 3);
            settings.interleave = Some(2);
            // In a larger arena, workers keep so many spare blocks that these would dominate.
            settings.memory = Some(2 << 20);
            settings
        });
        for settings in parallel.chain([settings(Protocol::Sequential, 1)]) {
            let peak = |ticks| {
                Tokens::closed()
                    .run(settings.clone(), ticks)
                    .engine
                    .memory_bytes
            };
            let (short, long) = (peak(5_000), peak(50_000));
            assert!(
                long <= short + short / 2,
                "{short}, then {long}: {settings:?}"
            );
        }
    });
}

#[test]
fn a_source_upstream_of_a_slow_consumer_stays_within_its_allowance() {
    const TICKS: u64 = 200_000;
    alone(|| {
        let slow = Tokens::row().with(|token, cx| {
            let work = if cx.id().number() == 1 { 200 } else { 0 };
            (0..work).for_each(|_| *token = black_box(*token));
        });
        let expected = Tokens::row().sequentially(TICKS);
        for protocol in parallel_except(Protocol::Auto) {
            let mut settings = settings(protocol, 2);
            settings.partitioning = Partitioning::Blocks;
            // All the source's tokens would take 8 MB, which the default arena has to spare.
            let found = slow.run(settings.clone(), TICKS);
            assert_eq!(found.digest, expected.digest);
            let peak = found.engine.memory_bytes;
            assert!(peak < 5 << 20, "{protocol} takes {peak} bytes");

            if protocol == Protocol::Null {
                // Each token then travels in a block of its own.
                settings.nulls = Some(Nulls::Eager);
            }
            if protocol != Protocol::Ideal {
                settings.memory = Some(2 * expected.engine.memory_bytes + (72 << 10));
                assert_eq!(
                    slow.run(settings, 2_000).events,
                    Tokens::row().sequentially(2_000).events
                );
            }
        }
    });
}
