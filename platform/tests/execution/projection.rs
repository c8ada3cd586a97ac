//! Virtual workers, against times that can be worked out by hand.

use causeway_kernel::Time;
use causeway_platform::{
    Burden, Cancellation, Cost, Grain, Partitioning, Projected, Projection, Protocol, Rebalance,
    Scheduler, Settings, Simulation,
};

use crate::ring::Ring;

const HOPS: u64 = 200;
pub const EVENT: f64 = 10_000.0;

/// Workers on which nothing but events takes any time to speak of.
pub fn frictionless(protocol: Protocol, workers: usize) -> Settings {
    let mut projection = Projection::default();
    projection.costs = Cost::ALL.iter().map(|&cost| (cost, 0.0)).collect();
    projection
        .costs
        .extend([(Cost::Event, EVENT), (Cost::Turn, 1.0)]);
    let mut settings = Settings::default();
    (settings.protocol, settings.workers) = (protocol, Some(workers));
    settings.partitioning = Partitioning::Blocks;
    settings.projection = Some(projection);
    settings
}

fn with_cost(mut settings: Settings, cost: Cost, nanoseconds: f64) -> Settings {
    let projection = settings.projection.as_mut().unwrap();
    projection.costs.push((cost, nanoseconds));
    settings
}

fn project(ring: &Ring, settings: Settings) -> Projected {
    ring.run(HOPS, settings).engine.projected.unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!(
        (found / expected - 1.0).abs() < 0.02,
        "{found} is not {expected}"
    );
}

#[test]
fn a_full_ring_keeps_every_worker_busy() {
    for workers in [1, 4, 16] {
        let projected = project(&Ring::new(16, 16), frictionless(Protocol::Ideal, workers));
        assert_near(projected.speedup, workers as f64);
        assert_near(
            projected.seconds,
            (16 * HOPS) as f64 * EVENT / 1e9 / workers as f64,
        );
        assert_near(projected.critical_path_bound.unwrap(), 16.0);
        assert_near(projected.loads[0].congestion, 1.0);
    }
}

#[test]
fn one_token_is_no_faster_on_many_workers() {
    let projected = project(&Ring::new(8, 1), frictionless(Protocol::Optimistic, 8));
    assert_near(projected.speedup, 1.0);
    assert_near(projected.critical_path_bound.unwrap(), 1.0);
    assert_near(projected.loads[3].congestion, 1.0 / 8.0);
}

#[test]
fn a_token_waits_for_each_hand_over() {
    let settings = with_cost(frictionless(Protocol::Ideal, 8), Cost::HandOver, EVENT);
    // Each hop is paid for by its sender, and again by its waiting receiver.
    assert_near(project(&Ring::new(8, 1), settings).speedup, 1.0 / 3.0);
}

#[test]
fn a_shared_queue_lets_one_turn_through_at_a_time() {
    let mut settings = with_cost(frictionless(Protocol::Null, 16), Cost::Lock, EVENT / 2.0);
    (settings.grain, settings.scheduler) = (Grain::Process, Scheduler::SharedWaiting);
    let outcome = Ring::new(16, 16).run(HOPS, settings);
    let projected = outcome.engine.projected.unwrap();
    assert_near(
        projected.seconds,
        outcome.engine.counts.turns as f64 * EVENT / 2e9,
    );
    // While one turn holds the lock, at least one other worker waits for it.
    assert!(16.0 * projected.lock_seconds > projected.seconds);
}

#[test]
fn every_protocol_keeps_the_digest_and_stays_within_both_bounds() {
    let ring = Ring::new(12, 5);
    let expected = ring.run(HOPS, Settings::default()).digest;
    let protocols = Protocol::ALL
        .iter()
        .filter(|&&it| it != Protocol::Sequential);
    for &protocol in protocols {
        for (index, &scheduler) in Scheduler::ALL.iter().enumerate() {
            let workers = [3, 12][index / 2 % 2];
            let mut settings = frictionless(protocol, workers);
            (settings.grain, settings.scheduler) = (Grain::ALL[index % 2], scheduler);
            let is_lazy = protocol == Protocol::Optimistic && index % 3 == 0;
            settings.cancellation = is_lazy.then_some(Cancellation::Lazy);
            let outcome = ring.run(HOPS, settings);
            assert_eq!(outcome.digest, expected, "{protocol} {scheduler}");
            let projected = outcome.engine.projected.unwrap();
            let bound = projected.critical_path_bound.unwrap();
            assert_near(bound, 5.0);
            assert!(
                projected.speedup <= bound.min(workers as f64),
                "{protocol} {scheduler}"
            );
        }
    }
}

#[test]
fn rebalancing_spreads_a_burden() {
    let speedup = |rebalance| {
        let mut settings = frictionless(Protocol::Null, 2);
        settings.rebalance = rebalance;
        settings
            .projection
            .as_mut()
            .unwrap()
            .burdens
            .push(Burden::new(0..4, Time::ZERO..Time::NEVER, 9.0 * EVENT));
        let outcome = Ring::new(16, 16).run(2_000, settings);
        outcome.engine.projected.unwrap().speedup
    };
    assert_near(speedup(Rebalance::Off), 52.0 / 44.0);
    let balanced = speedup(Rebalance::Congestion);
    assert!(balanced > 1.7, "{balanced}");
}

#[test]
fn calibration_fills_in_only_what_is_not_given() {
    let mut settings = frictionless(Protocol::Null, 4);
    settings.projection.as_mut().unwrap().costs = vec![(Cost::Null, 7.0)];
    let basis = project(&Ring::new(16, 16), settings).basis;
    assert!(Cost::ALL.iter().all(|&cost| basis.cost(cost).is_some()));
    assert_eq!(basis.cost(Cost::Null), Some(7.0));
}

#[test]
fn a_cost_that_is_no_time_is_refused() {
    for (cost, value) in [
        (Cost::Turn, 0.0),
        (Cost::Null, -1.0),
        (Cost::Event, f64::NAN),
    ] {
        let settings = with_cost(frictionless(Protocol::Null, 2), cost, value);
        let error = Simulation::new(Ring::new(2, 0))
            .settings(settings)
            .run()
            .unwrap_err();
        assert!(error.is_usage() && error.to_string().contains(cost.name()));
    }
}
