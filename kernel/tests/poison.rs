//! A run is idle, running or poisoned, and refuses a call that does not fit.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};

use causeway_kernel::{
    Capacities, Context, Delay, Failure, Model, Needs, ParallelStepper, Parallelism, Portable,
    ProcessId, Protocol, Resumable, Setup, Step, Stepper, Stream, Time,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Place {
    Handler,
    Fold,
    Drop,
}

thread_local! {
    /// Where the model panics next, once.
    static TRAP: Cell<Option<Place>> = const { Cell::new(None) };
}

fn pass(place: Place) {
    if TRAP.get() == Some(place) {
        TRAP.set(None);
        panic::resume_unwind(Box::new(()));
    }
}

/// Whether `work` has sprung a trap at this place.
fn springs(place: Place, work: impl FnOnce()) -> bool {
    TRAP.set(Some(place));
    let has_panicked = panic::catch_unwind(AssertUnwindSafe(work)).is_err();
    assert_eq!(TRAP.take().is_none(), has_panicked);
    has_panicked
}

#[derive(Clone, Portable)]
struct Fragile;

impl Drop for Fragile {
    fn drop(&mut self) {
        pass(Place::Drop);
    }
}

/// Four processes pass tokens on at random, and each event frees a node of a line.
struct Tokens;

impl Model for Tokens {
    type State = Fragile;
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        4
    }

    fn state(&self, _: ProcessId, _: u64) -> Fragile {
        Fragile
    }

    fn start(&self, _: &mut Fragile, cx: &mut Context<Self>) {
        (1..9).for_each(|delay| cx.send(cx.id(), Delay::from_ticks(delay), ()));
    }

    fn handle(&self, _: &mut Fragile, (): (), cx: &mut Context<Self>) {
        pass(Place::Handler);
        cx.line(0).push_back(());
        cx.line(0).pop_front();
        cx.observe(());
        let mut stream = Stream::new(cx.now().ticks(), cx.id().number().into());
        let delay = Delay::from_ticks(1 + u64::from(stream.below(30)));
        cx.send(ProcessId::new(stream.below(4)), delay, ());
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.lines(1)
    }

    fn fold(&self, _: ProcessId, _: &mut [()], _: Time, (): ()) {
        pass(Place::Fold);
    }
}

impl Resumable for Tokens {
    fn fingerprint(&self, _: &mut impl FnMut(u64)) {}
}

const END: Time = Time::from_ticks(500);

fn storage() -> Box<[MaybeUninit<u8>]> {
    Box::new_uninit_slice(1 << 18)
}

/// A run on two workers, which have taken so many steps in a random order.
fn running(
    protocol: Protocol,
    storage: &mut [MaybeUninit<u8>],
    steps: u32,
) -> ParallelStepper<'_, Tokens> {
    let parallelism = Parallelism::new(protocol, 2, &|id| id.number() % 2);
    let mut run = ParallelStepper::new(&Tokens, storage, &parallelism, &Setup::new(1), &mut ());
    run.as_mut().unwrap().resume(END);
    let run = run.unwrap();
    let mut order = Stream::new(steps.into(), 0);
    (0..steps).for_each(|_| _ = run.step(order.below(2), &mut ()));
    run
}

#[track_caller]
fn finish(run: &ParallelStepper<'_, Tokens>) {
    let is_finished = (0..100_000).any(|step| run.step(step % 2, &mut ()) == Step::Finished);
    assert!(is_finished, "the run never ends");
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Failure>, reason: &str) {
    let message = result.err().expect("it is not refused").to_string();
    assert!(message.contains(reason), "{message}");
}

#[test]
fn a_panic_in_settle_poisons_the_run_and_a_second_settle_frees_nothing() {
    for place in [Place::Fold, Place::Drop] {
        let mut panics = 0;
        for steps in 0..400 {
            let mut storage = storage();
            let mut run = running(Protocol::Optimistic, &mut storage, steps);
            run.cut();
            finish(&run);
            if springs(place, || _ = run.settle(&mut ())) {
                panics += 1;
                assert_refused(run.settle(&mut ()), "poisoned");
                assert_refused(run.save(&mut |_| {}), "poisoned");
            }
        }
        assert!(panics > 0, "no settle has reached {place:?}");
    }
}

#[test]
fn a_panic_in_a_step_finishes_every_worker_and_poisons_the_run() {
    for protocol in [Protocol::Null, Protocol::Recovery, Protocol::Optimistic] {
        let mut storage = storage();
        let mut run = running(protocol, &mut storage, 3);
        assert!(springs(Place::Handler, || finish(&run)));
        finish(&run);
        assert_refused(run.settle(&mut ()), "poisoned");
    }
}

#[test]
fn a_resume_in_mid_run_changes_nothing_and_allows_no_save() {
    let digest_at_end = |mut run: ParallelStepper<'_, Tokens>| {
        finish(&run);
        assert_eq!(run.settle(&mut ()), Ok(END));
        run.view().digest()
    };
    let expected = digest_at_end(running(Protocol::Null, &mut storage(), 0));
    let mut storage = storage();
    let mut run = running(Protocol::Optimistic, &mut storage, 20);
    run.resume(Time::ZERO);
    assert_refused(run.save(&mut |_| {}), "`settle`");
    assert_refused(run.try_resume(END), "`settle`");
    assert_eq!(digest_at_end(run), expected);
}

#[test]
fn a_panic_in_a_steppers_step_poisons_it() {
    let room = Capacities::declared_by(&Tokens).events(32).waiting(1);
    let mut storage = storage();
    let mut run = Stepper::new(&Tokens, &mut storage, &room, &Setup::new(1), &mut ()).unwrap();
    assert!(springs(Place::Handler, || _ = run.step(&mut ())));
    assert_refused(run.step(&mut ()), "poisoned");
    assert_eq!(run.events(), 0);
}
