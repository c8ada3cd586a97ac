//! Random scripts, which use every kind of wait, under every protocol.

use causeway_platform::component::prelude::*;

use crate::checks::assert_one_result;
use crate::lab::Op::*;
use crate::lab::{Lab, Ring, Step, lab};

const ACTORS: u32 = 40;

fn random_step(stream: &mut Stream) -> Step {
    let [small, other] = [4, ACTORS].map(|bound| stream.below(bound));
    let amount = f64::from(small) + 0.5;
    let ops = [
        Hold(small),
        Hold(other),
        Use(1 + small / 2, other as i32 % 3 - 1, small),
        Use(1, 0, 2),
        Put(other),
        Take,
        TakeIf(1 + small),
        Fill(amount),
        Drain(amount),
        Notice,
        Until(small),
        Flag(small),
        NotifyOne,
        Send(small),
        Send(other),
        Receive,
        ReceiveIf(small),
        Ask(small),
        Race(small),
        Both,
        Interrupt(other),
        Join(other),
    ];
    Step {
        op: ops[stream.below(ops.len() as u32) as usize],
        timeout: units(stream.below(12).into()),
        is_interruptible: stream.below(40) > 0,
    }
}

#[test]
fn random_scripts_have_one_result_and_resume() {
    let mut stream = Stream::new(1, 0);
    let mut random_lab = |_| Lab {
        scripts: (0..ACTORS)
            .map(|_| (0..25).map(|_| random_step(&mut stream)).collect())
            .collect(),
        resource: Resource::preemptive(3),
        store: Store::new(3),
        level: Level::new(8.0, 2.0),
        ..Lab::default()
    };
    let rolled_back = assert_one_result(&Ring((0..3).map(&mut random_lab).collect()), 60.0);
    assert!(rolled_back > 0);
}

#[test]
fn a_run_lists_what_waits_for_ever_and_runs_no_cancelled_timeout() {
    let mut lab = lab![[Take], [Take], [Receive], [Hold(5), Flag(1)]];
    lab.scripts
        .extend((0..50).map(|_| vec![Until(1).within(1_000)]));
    let outcome = Simulation::new(Ring(vec![lab])).run().unwrap();
    assert_eq!(outcome.events, 1);
    let lines: Vec<String> = outcome.waiting().iter().map(ToString::to_string).collect();
    let source: Vec<&str> = include_str!("lab.rs").lines().collect();
    let expected = [(2, "self.store.take()"), (1, "self.mail.receive()")].map(|(count, wait)| {
        let is_it = |line: &&str| line.contains(&format!("{wait}.await"));
        let (file, line) = (
            outcome.waiting()[0].file,
            source.iter().position(is_it).unwrap() + 1,
        );
        assert!(file.ends_with("lab.rs"));
        format!("lab.0: {count} in `perform`, waiting for `{wait}` at {file}:{line}")
    });
    assert_eq!(lines, expected);
}
