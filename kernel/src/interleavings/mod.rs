//! The shipped code under loom, which tries the orders in which threads may take their steps and
//! the stale values that a weak ordering allows. `ci/loom` runs these.

#![allow(unsafe_code)]

mod engine;
mod injection;
mod parts;

use std::boxed::Box;
use std::vec::Vec;

use loom::cell::UnsafeCell;

use crate::memory::{Arena, Pool};

/// An engine's frames are too large for loom's own stacks.
const STACK: usize = 1 << 16;

/// Checks a scenario under every schedule with at most so many preemptions, unless
/// `LOOM_MAX_PREEMPTIONS` says otherwise.
pub(crate) fn explore(preemptions: usize, scenario: impl Fn() + Copy + Send + Sync + 'static) {
    let mut checker = loom::model::Builder::new();
    checker.preemption_bound.get_or_insert(preemptions);
    checker.max_branches = 200_000;
    checker.check(move || spawn(scenario).join().unwrap());
}

fn spawn(work: impl FnOnce() + Send + 'static) -> loom::thread::JoinHandle<()> {
    let builder = loom::thread::Builder::new().stack_size(STACK);
    builder.spawn(work).unwrap()
}

/// Runs `work` on so many threads, which it tells apart by number, and waits for them all.
pub(crate) fn together(threads: u32, work: impl Fn(u32) + Sync) {
    let work: &(dyn Fn(u32) + Sync) = &work;
    // SAFETY: the threads are joined below, and after a panic loom resumes none of them.
    let work: &'static (dyn Fn(u32) + Sync) = unsafe { core::mem::transmute(work) };
    let others: Vec<_> = (1..threads).map(|id| spawn(move || work(id))).collect();
    work(0);
    others.into_iter().for_each(|other| other.join().unwrap());
}

pub(crate) fn with_arena(work: impl FnOnce(Arena<'_>)) {
    let mut storage = Box::new_uninit_slice(1 << 14);
    // SAFETY: whatever is made from the arena stays within `work`.
    work(unsafe { Arena::new(&mut storage) });
}

fn with_pool(work: impl FnOnce(&Pool)) {
    with_arena(|arena| work(&Pool::lease(arena, usize::MAX).unwrap().pool));
}

/// Plain memory. Loom fails the test if two threads reach it with no ordering between them.
#[derive(Default)]
pub(crate) struct Plain(UnsafeCell<u32>);

// SAFETY: loom runs one thread at a time, and reports a race before the access.
unsafe impl Sync for Plain {}

impl Plain {
    pub fn get(&self) -> u32 {
        // SAFETY: see above.
        self.0.with(|value| unsafe { *value })
    }

    pub fn increase(&self) {
        // SAFETY: see above.
        self.0.with_mut(|value| unsafe { *value += 1 });
    }
}
