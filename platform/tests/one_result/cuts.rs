//! A cut may come at any step, and changes neither which error is reported nor where a run stops.

use std::mem::MaybeUninit;

use causeway_kernel::internal::{Engine, Plan};
use causeway_kernel::{
    Context, Delay, Failure, Link, Links, Model, ProcessId, Protocol, Setup, Step, Time,
};

use crate::driver::{CommitLog, PROTOCOLS};

const LAST_TICK: Time = Time::from_ticks(5);

/// Two processes with an event in every tick, which both fail or stop the run in the last.
struct Doomed {
    stops: bool,
}

impl Model for Doomed {
    type State = ();
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) {}

    fn start(&self, (): &mut (), cx: &mut Context<Self>) {
        cx.send(cx.id(), Delay::TICK, ());
    }

    fn handle(&self, (): &mut (), (): (), cx: &mut Context<Self>) {
        match (cx.now() < LAST_TICK, self.stops) {
            (true, _) => cx.send(cx.id(), Delay::TICK, ()),
            (false, true) => cx.stop(),
            (false, false) => cx.fail(format_args!("doomed")),
        }
    }

    fn links(&self, _: ProcessId, links: &mut Links) {
        links.add(Link::to_all().lookahead(Delay::TICK));
    }

    fn stop_delay(&self) -> Option<Delay> {
        self.stops.then_some(Delay::TICK)
    }
}

/// Runs to the end, the workers taking turns from `first`, with a cut after `steps` steps.
fn cut_after(model: &Doomed, protocol: Protocol, first: u32, steps: u32) -> Result<Time, Failure> {
    let mut storage: Box<[MaybeUninit<u8>]> = Box::new_uninit_slice(1 << 20);
    let mut host = CommitLog::new(model);
    let mut engine = Engine::new(model, &mut storage, &Setup::new(1), &mut host)?;
    let mut plan = Plan::new(protocol, 2);
    plan.guardian_thread = false;
    engine.arrange(&plan, &|process| process.number())?;
    let until = Time::from_ticks(100);
    engine.resume(until);
    let is_finished = (0..100_000).any(|step| {
        if step == steps {
            engine.cut();
        }
        engine.step((first + step) % 2, &mut host) == Step::Finished
    });
    assert!(is_finished, "{protocol} hangs");
    engine.settle(&mut host)?;
    engine.run_until(until, &mut host)
}

fn for_each_cut(stops: bool, check: impl Fn(Result<Time, Failure>) -> bool) {
    for protocol in PROTOCOLS {
        for (first, steps) in (0..400).map(|number| (number % 2, number / 2)) {
            let result = cut_after(&Doomed { stops }, protocol, first, steps);
            assert!(
                check(result.clone()),
                "{result:?} under {protocol}, from worker {first}, cut after {steps} steps"
            );
        }
    }
}

#[test]
fn a_cut_does_not_hide_a_failure_with_a_lesser_key() {
    for_each_cut(false, |result| {
        result.is_err_and(|failure| {
            (failure.process, failure.time) == (Some(ProcessId::new(0)), LAST_TICK)
        })
    });
}

#[test]
fn a_cut_does_not_move_a_stop() {
    for_each_cut(true, |result| result == Ok(LAST_TICK.after(Delay::TICK)));
}
