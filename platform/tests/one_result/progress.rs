//! Schedules so regular that a run could repeat itself for ever. Random ones break such a rhythm.

use std::mem::MaybeUninit;

use causeway_kernel::internal::Engine;
use causeway_kernel::{Model, Protocol, Setup, Step, Time};

use crate::campaign::Campaign;
use crate::chaos::Chaos;
use crate::choices::Choices;
use crate::driver::{CommitLog, Mapping, PROTOCOLS};
use crate::reference::DEPTH_LIMIT;

/// Laps of all the workers without a committed event.
const PATIENCE: u32 = 100_000;

/// Steps the workers strictly in turn through `epochs` epochs, each begun by `begin`. Returns
/// the time of each one's first event, and its end.
fn in_lockstep(
    number: u64,
    protocol: Protocol,
    epochs: usize,
    begin: fn(&Engine<'_, Chaos>),
) -> Vec<(Time, Time)> {
    let choices = &mut Choices::new(number, &[]);
    let model = Chaos::new(choices, None);
    let mapping = Mapping::new(protocol, model.processes(), choices);
    let mut setup = Setup::new(model.seed);
    setup.depth_limit = DEPTH_LIMIT;
    let mut storage: Box<[MaybeUninit<u8>]> = Box::new_uninit_slice(16 << 20);
    let mut host = CommitLog::new(&model);
    let mut engine = Engine::new(&model, &mut storage, &setup, &mut host).unwrap();
    mapping.arrange(&mut engine).unwrap();
    let until = Time::from_ticks(model.until);
    let mut spans = Vec::new();
    while spans.len() < epochs && engine.next_event_time() < until && !engine.has_stopped() {
        let first = engine.next_event_time();
        engine.resume(until);
        begin(&engine);
        let (mut count, mut fruitless) = (host.count, 0);
        while (0..mapping.plan.workers)
            .all(|worker| engine.step(worker, &mut host) != Step::Finished)
        {
            if mapping.plan.guardian_thread {
                engine.guard();
            }
            let is_stuck = std::mem::replace(&mut count, host.count) == count;
            fruitless = if is_stuck { fruitless + 1 } else { 0 };
            assert!(
                fruitless < PATIENCE,
                "case {number} hangs under {mapping:?}"
            );
        }
        spans.push((first, engine.settle(&mut host).unwrap()));
    }
    spans.retain(|&(_, end)| end < until && !engine.has_stopped());
    spans
}

#[test]
fn a_epoch_that_is_cut_at_once_still_passes_its_first_event() {
    let mut cuts = 0;
    for (number, &protocol) in (0..50).zip(PROTOCOLS.iter().cycle()) {
        for (first, end) in in_lockstep(number, protocol, 8, |engine| engine.cut()) {
            assert!(end > first, "case {number} is cut at {end}, before {first}");
            cuts += 1;
        }
    }
    assert!(cuts > 200);
}

#[test]
fn workers_in_lockstep_reach_the_end() {
    let cases = std::env::var("CAUSEWAY_CASES").map_or(100, |text| text.parse().unwrap());
    for number in 0..cases {
        for protocol in PROTOCOLS {
            assert_eq!(in_lockstep(number, protocol, 1, |_| {}), []);
        }
    }
}

/// In this case three timelines in a ring cancel so much that each has to clear its queue out
/// before its history is long enough to ask for global virtual time.
#[test]
fn timelines_that_litter_each_others_queues_still_commit() {
    let campaign = Campaign {
        first: 48_688,
        ..Campaign::of(1, &[Protocol::Optimistic])
    };
    if let Some(evidence) = campaign.run() {
        evidence.shows("was a queue cleared out", |_, run| {
            run.counts.given_back > 0
        });
    }
}
