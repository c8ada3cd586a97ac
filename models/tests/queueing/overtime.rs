//! The warning of an overload, where servers finish their jobs after their shifts.

use crate::{assert_close, compiled, describe, try_run};

const SHORT_SHIFT: &str = "servers = { schedule = [[0, 1], [1, 0]], period = 10 }";

/// Whether a station is called overloaded, and its throughput.
fn outcome(interarrival: f64, settings: &str) -> (bool, f64) {
    let text = format!(
        "source.in = {{ interarrival = {interarrival}, to = 's' }}
         station.s = {{ {settings}, to = 'out' }}"
    );
    let network = describe("until = 200_000", &text);
    let warnings = compiled(&network).outline().warnings.clone();
    let throughput = try_run(&network).unwrap().stations["s"].throughput;
    let is_warned = warnings.iter().any(|it| it.contains("overloaded"));
    (is_warned, throughput.mean.unwrap())
}

#[test]
fn a_load_that_overtime_serves_is_no_overload() {
    for (interarrival, service) in [
        (10.0, "5"),
        (14.0, "exp(4)"),
        (
            9.0,
            "{ dist = 'hyperexponential', shares = [0.8, 0.2], means = [0.01, 8] }",
        ),
    ] {
        let (is_warned, throughput) =
            outcome(interarrival, &format!("{SHORT_SHIFT}, service = {service}"));
        assert!(!is_warned, "{service}");
        assert_close(throughput, 1.0 / interarrival, 0.01);
    }
}

#[test]
fn a_load_that_overtime_cannot_serve_is_still_an_overload() {
    // A shift starts one service of 5, and one of 15 takes up the next shift too.
    for (interarrival, settings, most) in [
        (8.0, "service = 5", 1.0 / 10.0),
        (14.0, "service = 15", 1.0 / 20.0),
    ] {
        let (is_warned, throughput) = outcome(interarrival, &format!("{SHORT_SHIFT}, {settings}"));
        assert!(is_warned, "{settings}");
        assert_close(throughput, most, 0.01);
    }
}

#[test]
fn sharing_has_no_overtime() {
    let settings = format!("{SHORT_SHIFT}, service = 5, discipline = 'ps'");
    let (is_warned, throughput) = outcome(40.0, &settings);
    assert!(is_warned && throughput < 1.0 / 50.0, "{throughput}");
}
