//! A host that steps the workers on cores of its own.

use std::thread;

use causeway_platform::{
    Cause, ParallelStepper, Parallelism, ProcessId, Protocol, Setup, Step, Time,
};

use crate::{BEATER, Metronome, until};

const MODEL: Metronome = Metronome { period: 10 };

fn run_on_two_threads(stepper: &mut ParallelStepper<'_, Metronome>, ticks: u64) {
    let end = Time::from_ticks(ticks);
    stepper.resume(end);
    let shared = &*stepper;
    let work = |worker| {
        let mut steps = (0..10_000_000).inspect(|_| thread::yield_now());
        assert!(steps.any(|_| shared.step(worker, &mut ()) == Step::Finished));
    };
    thread::scope(|scope| {
        scope.spawn(|| work(1));
        work(0);
    });
    assert_eq!(stepper.settle(&mut ()), Ok(end));
}

#[test]
fn a_run_saved_under_one_protocol_ends_under_another_with_the_sequential_result() {
    let (mut storage, setup) = (Box::new_uninit_slice(1 << 16), Setup::new(1));
    let first = Parallelism::new(Protocol::Optimistic, 2, &ProcessId::number);
    let mut stepper = ParallelStepper::new(&MODEL, &mut storage, &first, &setup, &mut ()).unwrap();
    run_on_two_threads(&mut stepper, 25);
    let mut words = Vec::new();
    stepper.save(&mut |word| words.push(word)).unwrap();
    drop(stepper);

    let second = Parallelism::new(Protocol::Recovery, 2, &ProcessId::number).bounded(1, 8);
    let mut words = words.into_iter();
    let restored =
        ParallelStepper::restore(&MODEL, &mut storage, &second, &setup, &mut || words.next());
    let mut stepper = restored.unwrap();
    run_on_two_threads(&mut stepper, 100);

    let expected = until(100).protocol(Protocol::Sequential).run().unwrap();
    assert_eq!(stepper.counts().events, expected.events);
    assert_eq!(stepper.view().digest(), expected.digest);
    assert_eq!(stepper.view().tallies(BEATER), expected.tallies(BEATER));
}

#[test]
fn the_ideal_protocol_is_refused() {
    let mut storage = Box::new_uninit_slice(1 << 16);
    let ideal = Parallelism::new(Protocol::Ideal, 2, &ProcessId::number);
    let started = ParallelStepper::new(&MODEL, &mut storage, &ideal, &Setup::new(1), &mut ());
    assert!(matches!(started.err().unwrap().cause, Cause::Usage(_)));
}
