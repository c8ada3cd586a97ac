//! Work that is undone gives its memory back.

use std::sync::atomic::{AtomicU32, Ordering};

use causeway_platform::storage::{Heap, Map, Queue, Sequence, Slab, Stored};
use causeway_platform::{
    Context, Delay, Model, Needs, ParallelStepper, Parallelism, ProcessId, Protocol, Setup, Step,
    Time,
};

use crate::FIRST;

const HASTY: u32 = 40;

#[derive(Stored)]
struct Hoard(
    Slab<u64>,
    Queue<u64>,
    Map<u64>,
    Heap<u64, ()>,
    Sequence<u64>,
);

/// Process 0 warns each other one just in time. One that has not been warned fills its containers,
/// which only speculation ever does.
#[derive(Default)]
struct Warnings {
    /// How often that has happened. No handler reads it.
    hoards: AtomicU32,
}

impl Model for Warnings {
    type State = bool;
    type Message = bool;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        1 + HASTY
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.storage::<Hoard>(1)
    }

    fn state(&self, _: ProcessId, _: u64) -> bool {
        false
    }

    fn start(&self, _: &mut bool, cx: &mut Context<Self>) {
        if cx.id() == FIRST {
            (1..=HASTY).for_each(|id| cx.send(FIRST, Delay::from_ticks((10 * id).into()), false));
        } else {
            let time = 10 * cx.id().number() + 5;
            cx.send(cx.id(), Delay::from_ticks(time.into()), false);
        }
    }

    fn handle(&self, is_warned: &mut bool, is_warning: bool, cx: &mut Context<Self>) {
        *is_warned |= is_warning;
        if cx.id() == FIRST {
            let next = ProcessId::new(cx.now().ticks() as u32 / 10);
            cx.send(next, Delay::TICK, true);
        } else if !*is_warned {
            self.hoards.fetch_add(1, Ordering::Relaxed);
            let storage = cx.storage();
            let Hoard(slab, queue, map, heap, sequence) = storage.one();
            for item in 0..200 {
                slab.insert(item, cx);
                queue.push_back(item, cx);
                map.insert(item, item, cx);
                heap.push(item, (), cx);
                sequence.insert(0, item, cx);
            }
        }
    }
}

#[test]
fn containers_that_only_undone_events_have_filled_do_not_add_up() {
    let (model, mut storage) = (Warnings::default(), Box::new_uninit_slice(16 << 20));
    let worker_of = |process| u32::from(process != FIRST);
    let parallelism = Parallelism::new(Protocol::Optimistic, 2, &worker_of);
    let started = ParallelStepper::new(&model, &mut storage, &parallelism, &Setup::new(1), &mut ());
    let mut stepper = started.unwrap();
    let mut peaks = Vec::new();
    for id in 1..=HASTY {
        let end = Time::from_ticks((10 * id + 6).into());
        stepper.resume(end);
        // The hasty worker goes first.
        let is_finished = |step: u32| stepper.step(1 - step / 4 % 2, &mut ()) == Step::Finished;
        assert!((0..100_000).any(is_finished));
        assert_eq!(stepper.settle(&mut ()), Ok(end));
        peaks.push(stepper.peak_memory());
    }
    assert!(model.hoards.load(Ordering::Relaxed) >= HASTY);
    assert!(peaks[peaks.len() - 1] < 2 * peaks[0], "{peaks:?}");
}
