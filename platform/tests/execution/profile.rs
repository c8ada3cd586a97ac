//! Profiles of virtual workers, against times that can be worked out by hand.

use causeway_platform::{Protocol, Settings, Simulation};
use serde_json::Value;

use crate::projection::{EVENT, assert_near, frictionless};
use crate::ring::Ring;

fn slices(ring: &Ring, hops: u64, mut settings: Settings) -> Vec<Value> {
    settings.profile = true;
    let mut json = Vec::new();
    let profile = ring.run(hops, settings).engine.profile.unwrap();
    profile.write(&mut json).unwrap();
    let trace: Value = serde_json::from_slice(&json).unwrap();
    let events = trace["traceEvents"].as_array().unwrap().iter();
    events.filter(|event| event["ph"] == "X").cloned().collect()
}

/// The nanoseconds of a worker's slices with this name.
fn time(slices: &[Value], worker: u32, name: &str) -> f64 {
    let own = |slice: &&Value| slice["tid"] == worker + 1 && slice["name"] == name;
    let length = |slice: &Value| slice["dur"].as_f64().unwrap() * 1e3;
    slices.iter().filter(own).map(length).sum()
}

#[test]
fn with_one_token_each_worker_runs_its_share_and_waits_for_the_link_into_its_block() {
    // The longer run has more stretches than a profile has room for.
    for (hops, is_summed) in [(800, false), (120_000, true)] {
        let slices = slices(&Ring::new(4, 1), hops, frictionless(Protocol::Null, 2));
        for (worker, wait) in [(0, "waiting for 3 → 0"), (1, "waiting for 1 → 2")] {
            assert_near(time(&slices, worker, "running"), EVENT * hops as f64 / 2.0);
            assert_near(time(&slices, worker, wait), EVENT * hops as f64 / 2.0);
        }
        let has_sums = slices.iter().any(|slice| slice["args"]["summed"] == true);
        assert_eq!(has_sums, is_summed);
    }
}

#[test]
fn there_is_no_profile_unless_one_is_asked_for_and_none_of_interleaved_workers() {
    let mut settings = Settings::default();
    assert_eq!(
        Ring::new(4, 1).run(9, settings.clone()).engine.profile,
        None
    );
    settings.interleave = Some(1);
    let simulation = Simulation::new(Ring::new(4, 0)).settings(settings);
    let error = simulation.profile().run().unwrap_err();
    assert!(error.is_usage() && error.to_string().contains("profile"));
}
