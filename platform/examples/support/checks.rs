//! What the tests of every model of components share.

use std::time::Duration;

use causeway_platform::component::{Assembly, units};
use causeway_platform::{Checkpoint, Outcome, Portable, Protocol, Settings, Simulation, Time};

#[track_caller]
pub fn assert_near(value: f64, expected: f64, share: f64) {
    assert!(
        (value - expected).abs() <= share * expected.abs(),
        "{value} is not within {share} of {expected}"
    );
}

/// The digest, and every word of the states and the statistics.
fn words<A: Assembly>(outcome: &Outcome<A>) -> Vec<u64> {
    let mut words = vec![outcome.digest, outcome.events];
    for state in outcome.states() {
        state.encode(&mut |word| words.push(word));
    }
    words.extend(outcome.all_tallies());
    words
}

/// Runs a model for so many units under each protocol, on three interleaved workers: once whole,
/// and once from a checkpoint that the protocol before has saved half way. Returns how many events
/// were rolled back.
pub fn assert_one_result<A: Assembly>(model: &A, length: f64) -> u64 {
    let run = |protocol, until| {
        let mut settings = Settings::default();
        settings.protocol = protocol;
        if ![Protocol::Sequential, Protocol::Auto].contains(&protocol) {
            (settings.workers, settings.interleave) = (Some(3), Some(7));
        }
        let simulation = Simulation::borrowing(model).settings(settings);
        simulation.until(Time::ZERO + units(until))
    };
    let expected = run(Protocol::Sequential, length).run().unwrap();
    assert!(expected.events > 100);
    let (mut saver, mut rolled_back) = (Protocol::Optimistic, 0);
    for &protocol in Protocol::ALL {
        let whole = run(protocol, length).run().unwrap();
        assert!(words(&whole) == words(&expected), "under {protocol}");
        assert_eq!(whole.waiting(), expected.waiting(), "under {protocol}");
        rolled_back += whole.engine.counts.events_undone;
        if protocol == Protocol::Ideal {
            continue; // It replays a whole run.
        }

        let mut bytes = Vec::new();
        let keep = |checkpoint: Checkpoint| bytes = checkpoint.as_bytes().to_vec();
        let first_half = run(saver, length / 2.0).checkpoints(Duration::from_secs(3600), keep);
        first_half.run().unwrap();
        let checkpoint = Checkpoint::from_bytes(bytes).unwrap();
        let resumed = run(protocol, length).resume(&checkpoint).run().unwrap();
        assert!(
            words(&resumed) == words(&expected),
            "from {saver} to {protocol}"
        );
        saver = protocol;
    }
    rolled_back
}
