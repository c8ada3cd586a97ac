//! The whole engine. Two workers overlap for a few steps, at each point of a small run in turn;
//! before and after, they step in turn.

use std::boxed::Box;
use std::vec::Vec;

use super::{Plain, explore, together};
use crate::base::{Delay, ProcessId, Time};
use crate::distributed::Gateway;
use crate::engine::{Engine, Setup, Step};
use crate::execute::Context;
use crate::model::{Link, Links, Model};
use crate::protocol::{Plan, Protocol};
use crate::schedule::Scheduler;

const END: Time = Time::from_ticks(9);

/// Two processes return a ball with no more delay than they declare. Each has an event of its own
/// for which the ball is a straggler or a tie.
#[derive(Default)]
struct Rally {
    /// Stands for each process's memory, which loom cannot see in the arena.
    memories: [Plain; 2],
}

impl Model for Rally {
    type State = Seen;
    type Message = bool;
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        2
    }

    fn state(&self, _: ProcessId, _: u64) -> Seen {
        0
    }

    fn start(&self, _: &mut Seen, cx: &mut Context<Self>) {
        let is_server = cx.id().number() == 0;
        cx.send(
            cx.id(),
            Delay::from_ticks(if is_server { 5 } else { 3 }),
            false,
        );
        if is_server {
            cx.send(cx.id(), Delay::TICK, true);
        }
    }

    fn handle(&self, seen: &mut Seen, is_ball: bool, cx: &mut Context<Self>) {
        self.memories[cx.id().index()].increase();
        *seen = *seen * 3 + 1 + u32::from(is_ball);
        if is_ball {
            let other = ProcessId::new(1 - cx.id().number());
            cx.send(other, Delay::from_ticks(2), true);
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let other = ProcessId::new(1 - from.number());
        links.add(Link::to(other).lookahead(Delay::from_ticks(2)));
    }
}

/// A process's events as digits to the base 3: 2 for the ball, 1 for its own.
type Seen = u32;

/// The server has the ball at 1, then at 5 its own event and the ball, by their senders' order.
/// The other has the ball and its own event at 3, and the ball at 7.
const EXPECTED: [Seen; 2] = [2 * 9 + 3 + 2, 2 * 9 + 3 + 2];

/// Steps the workers in turn, at most so many times each. Says whether the epoch is finished.
fn in_turn(engine: &Engine<'_, Rally, Gateway<Rally>>, laps: u32) -> bool {
    (0..2 * laps).any(|step| engine.step(step % 2, &mut ()) == Step::Finished)
}

/// After a cut, the processes change places.
fn play(protocol: Protocol, scheduler: Scheduler, overlap_after: u32, cuts: bool) {
    let (model, mut storage) = (Rally::default(), Box::new_uninit_slice(1 << 16));
    let mut engine = Engine::new(&model, &mut storage, &Setup::new(0), &mut ()).unwrap();
    let mut plan = Plan::new(protocol, 2);
    (plan.scheduler, plan.backoff) = (scheduler, 0);
    engine.arrange(&plan, &ProcessId::number).unwrap();
    engine.resume(END);
    in_turn(&engine, overlap_after);
    together(2, |worker| {
        if cuts && worker == 0 {
            engine.cut();
        }
        for _ in 0..=worker {
            engine.step(worker, &mut ());
        }
    });
    assert!(in_turn(&engine, 60), "the run hangs");
    if engine.settle(&mut ()).unwrap() < END {
        engine.arrange(&plan, &|id| 1 - id.number()).unwrap();
        engine.run_until(END, &mut ()).unwrap();
    }
    let view = engine.view();
    let seen: Vec<_> = (0..2).map(|id| *view.state(ProcessId::new(id))).collect();
    assert_eq!(seen, EXPECTED);
}

fn plays(protocol: Protocol, scheduler: Scheduler, cuts: bool) {
    for overlap_after in 0..4 {
        explore(1, move || play(protocol, scheduler, overlap_after, cuts));
    }
}

#[test]
fn null_messages_keep_the_order() {
    plays(Protocol::Null, Scheduler::Static, false);
}

#[test]
fn deadlock_recovery_keeps_the_order() {
    plays(Protocol::Recovery, Scheduler::Static, false);
}

#[test]
fn conditional_events_keep_the_order() {
    plays(Protocol::Conditional, Scheduler::Static, false);
}

#[test]
fn time_warp_keeps_the_order() {
    plays(Protocol::Optimistic, Scheduler::Static, false);
}

#[test]
fn timelines_that_wait_and_move_between_workers_keep_the_order() {
    plays(Protocol::Accelerated, Scheduler::SharedWaiting, false);
}

#[test]
fn a_cut_and_a_migration_keep_the_order() {
    plays(Protocol::Null, Scheduler::Static, true);
    plays(Protocol::Optimistic, Scheduler::Static, true);
}
