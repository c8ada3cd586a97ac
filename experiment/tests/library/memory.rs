//! Replications are folded in and dropped as they end.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use causeway_experiment::Experiment;

use crate::office::Office;

thread_local! {
    /// The bytes that this thread has allocated less those that it has freed, now and at the most.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

fn count(bytes: isize) {
    let (held, most) = HELD.get();
    HELD.set((held + bytes, most.max(held + bytes)));
}

// SAFETY: both methods leave the work to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: the caller keeps the same rules.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: the caller keeps the same rules.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// One run's summary takes several kilobytes. Two numbers for each of its four figures take 64 bytes.
#[test]
fn twenty_thousand_replications_keep_a_few_numbers_each() {
    HELD.set((0, 0));
    let experiment = Experiment::new(Office::new(1, 0.5)).until(10).workers(1);
    let results = experiment.replications(20_000).run().unwrap();
    assert_eq!(results.replications(), 20_000);
    let each = HELD.get().1 / 20_000;
    assert!((64..250).contains(&each), "{each} bytes for each");
}
