//! Processes migrate, and the result stays.

use causeway_platform::{Grain, Partitioning, Protocol, Rebalance, Scheduler, Settings};

use crate::ring::Ring;

const HOPS: u64 = 1_500;

/// Three workers, of which the first starts with all but two of 24 processes.
fn lopsided(protocol: Protocol, seed: u64) -> Settings {
    let mut settings = Settings::default();
    settings.protocol = protocol;
    settings.workers = Some(3);
    settings.partitioning = Partitioning::Given((0..24).map(|id| u32::from(id >= 22)).collect());
    settings.partitions = Some(3);
    settings.rebalance = Rebalance::Congestion;
    settings.interleave = Some(seed);
    settings
}

fn sequential() -> Settings {
    let mut settings = Settings::default();
    settings.protocol = Protocol::Sequential;
    settings
}

#[test]
fn processes_migrate_under_every_protocol_and_the_digest_stays() {
    use Protocol::{Accelerated, Conditional, Null, Optimistic, Recovery};
    let ring = Ring::new(24, 24);
    let expected = ring.run(HOPS, sequential()).digest;
    for protocol in [Null, Recovery, Conditional, Accelerated, Optimistic] {
        for (seed, grain, scheduler) in [
            (1, Grain::Partition, Scheduler::Static),
            (2, Grain::Process, Scheduler::Static),
            (3, Grain::Process, Scheduler::LowestTime),
        ] {
            let mut settings = lopsided(protocol, seed);
            (settings.grain, settings.scheduler) = (grain, scheduler);
            let outcome = ring.run(HOPS, settings);
            assert_eq!(outcome.digest, expected, "{protocol} {seed}");
            assert!(outcome.engine.counts.migrations > 0, "{protocol} {seed}");
        }
    }
}

#[test]
fn the_load_leaves_the_congested_worker_only_if_asked_to() {
    let ring = Ring::new(24, 24);
    let share_of_first = |rebalance| {
        let mut settings = lopsided(Protocol::Null, 4);
        // The interleaver counts time in turns, and the balancer needs enough of it.
        (settings.rebalance, settings.turn) = (rebalance, Some(16));
        let outcome = ring.run(20 * HOPS, settings);
        outcome.engine.loads[0].events as f64 / outcome.events as f64
    };
    assert!(share_of_first(Rebalance::Congestion) < 0.5);
    assert_eq!(share_of_first(Rebalance::Off), 22.0 / 24.0);
    assert_eq!(share_of_first(Rebalance::Auto), 22.0 / 24.0);
}

#[test]
fn one_seed_of_the_interleaver_gives_the_same_moves_each_time() {
    let ring = Ring::new(24, 24);
    let counts = || {
        ring.run(HOPS, lopsided(Protocol::Optimistic, 5))
            .engine
            .counts
    };
    assert_eq!(counts(), counts());
}

#[test]
fn cycles_without_lookahead_migrate_whole_under_null_messages() {
    let mut ring = Ring::new(24, 24);
    ring.has_instant_pairs = true;
    let outcome = ring.run(HOPS, lopsided(Protocol::Null, 6));
    assert_eq!(outcome.digest, ring.run(HOPS, sequential()).digest);
    let migrations = outcome.engine.counts.migrations;
    assert!(migrations > 0 && migrations.is_multiple_of(2));
}
