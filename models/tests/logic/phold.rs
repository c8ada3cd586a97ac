//! PHOLD's rates against renewal theory, and its variants' digests.

use causeway_kernel::Time;
use causeway_models::internal::phold::{Hotspot, Phold};
use causeway_platform::{Protocol, Simulation};

use crate::{one_result, one_result_under, run, sequential};

const UNIT: u64 = 1_000_000_000;

fn units(count: u64) -> Time {
    Time::from_ticks(count * UNIT)
}

#[test]
fn the_default_workload_has_the_standard_rate_delays_and_remote_share() {
    let (mut remote, mut shortest) = (0, u64::MAX);
    let outcome = Simulation::new(Phold::with(&[]).unwrap())
        .settings(sequential())
        .until(units(20))
        .seed(1)
        .trace(|event| {
            remote += u64::from(event.sender != event.target);
            shortest = shortest.min(event.time.since(event.sent).ticks());
        })
        .run()
        .unwrap();
    // A renewal process of mean m and variance v has t/m + (v - m²)/2m² events by time t.
    let expected = 16_384.0 * (20.0 / 2.0 + (1.0 - 4.0) / 8.0);
    assert!((outcome.events as f64 / expected - 1.0).abs() < 0.005);
    // First events are never remote.
    assert!((remote as f64 / (outcome.events - 16_384) as f64 - 0.25).abs() < 0.005);
    assert!((UNIT..UNIT + UNIT / 1_000).contains(&shortest));
    assert_eq!(
        outcome.digest,
        run(Phold::STANDARD, units(20), &sequential()).digest
    );
}

#[test]
fn phold_has_one_result_at_any_lookahead() {
    for lookahead in ["1", "0.1", "0"] {
        let set = [
            ("processes", "12"),
            ("events", "4"),
            ("lookahead", lookahead),
        ];
        // `null` refuses to split a cycle that has no lookahead.
        let mut protocols = Protocol::ALL.to_vec();
        protocols.retain(|&protocol| protocol != Protocol::Null || lookahead != "0");
        let outcome = one_result_under(&protocols, Phold::with(&set).unwrap(), units(15), 4);
        assert!(outcome.events > 300);
    }
}

#[test]
fn work_and_the_hot_spot_are_no_part_of_the_digest() {
    let plain = Phold::with(&[("processes", "8")]).unwrap();
    let hotspot = Hotspot::with(&[("processes", "8"), ("period", "2")]).unwrap();
    let expected = run(plain, units(10), &sequential()).digest;
    assert_eq!(one_result(hotspot, hotspot.until(), 2).digest, expected);
}

#[test]
fn impossible_parameters_are_refused_by_name() {
    for (set, words) in [
        (&[("procesess", "8")][..], "did you mean `processes`"),
        (&[("processes", "0")], "`processes` must be a whole number"),
        (
            &[("lookahead", "-1")],
            "`lookahead` must be a number from 0",
        ),
        (&[("mean", "NaN")], "`mean` must be"),
        (&[("remote", "1.5")], "from 0 to 1, not `1.5`"),
        (&[("lookahead", "0"), ("mean", "0")], "never pass"),
    ] {
        let problem = Phold::with(set).unwrap_err();
        assert!(problem.to_string().contains(words), "{problem}");
    }
}
