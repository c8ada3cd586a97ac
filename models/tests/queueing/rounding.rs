//! The warning of times that the clock's ticks are too coarse for.

use crate::{compiled, describe, one_station};

fn warnings(text: &str) -> Vec<String> {
    let network = describe("until = 1000, resolution = 1", text);
    compiled(&network).outline().warnings.clone()
}

/// The signed percentage in the only warning, which must have these words.
#[track_caller]
fn bias(text: &str, words: &str) -> f64 {
    let [warning] = &warnings(text)[..] else {
        panic!("{:?}", warnings(text));
    };
    assert!(
        warning.contains(words) && warning.contains("`resolution = "),
        "{warning}"
    );
    let (before, after) = warning.split_once("% ").unwrap();
    let size: f64 = before.rsplit(' ').next().unwrap().parse().unwrap();
    if after.starts_with("longer") {
        size
    } else {
        -size
    }
}

fn station(settings: &str) -> String {
    one_station(0.001, settings)
}

/// The percentage added to an exponential's mean by rounding to whole numbers from 1.
fn exponential_bias(mean: f64) -> f64 {
    let half = 0.5 / mean;
    100.0 * ((0.5 / half.sinh() + 1.0 - (-half).exp()) / mean - 1.0)
}

#[test]
fn the_stated_bias_is_that_of_theory() {
    for (service, exact) in [
        ("exp(1)", exponential_bias(1.0)),
        ("exp(5)", exponential_bias(5.0)),
        ("2.4", 100.0 * (2.0 / 2.4 - 1.0)),
        (
            "{ dist = 'uniform', min = 1.5, max = 2 }",
            100.0 * (2.0 / 1.75 - 1.0),
        ),
        ("{ dist = 'trace', values = [1.5, 2.5, 4] }", 12.5),
        (
            "{ dist = 'markovian', silent = [[0]], emitting = [[0.5]] }",
            exponential_bias(2.0),
        ),
        // Nine in ten become one tick, however long the mean is.
        (
            "{ dist = 'hyperexponential', shares = [0.9, 0.1], means = [1e-6, 300] }",
            3.0,
        ),
    ] {
        let text = station(&format!("service = {service}"));
        let stated = bias(&text, "service time at station `s`");
        assert!(
            (stated / exact - 1.0).abs() < 0.1,
            "{service}: {stated}, not {exact}"
        );
    }
}

#[test]
fn every_kind_of_time_is_looked_at() {
    let arrivals = |arrivals: &str| format!("source.in = {{ {arrivals}, to = 'out' }}");
    let shifts = "service = 3, servers = { schedule = [[0, 1], [2.4, 2]], period = 1000 }";
    for (text, words, exact) in [
        (
            arrivals("interarrival = 1.6"),
            "arrivals at source `in`",
            25.0,
        ),
        // Rounded down but to at least 1, an exponential of mean 10 has a mean of 9.603.
        (
            arrivals("rate = { schedule = [[0, 0.1], [500, 0]] }"),
            "arrivals",
            -4.0,
        ),
        (station("service = 3, patience = 1.6"), "patience", 25.0),
        (
            station("service = 3, service_by_load = [[2, 1.6]]"),
            "service",
            25.0,
        ),
        (station(shifts), "scheduled step", -16.7),
    ] {
        assert_eq!(bias(&text, words), exact, "{text}");
    }
}

#[test]
fn times_that_rounding_leaves_alone_give_no_warning() {
    for service in [
        "1",
        "0",
        "exp(20)",
        "{ dist = 'uniform', min = 1, max = 3 }",
        "{ dist = 'normal', mean = 6.3, deviation = 1 }",
        "{ dist = 'geometric', mean = 1.5 }",
        "{ dist = 'empirical', values = [1, 2, 5] }",
        "{ dist = 'erlang', phases = 4, mean = 5 }",
    ] {
        let text = station(&format!("service = {service}"));
        assert_eq!(warnings(&text), [""; 0], "{service}");
    }
    let unused = station("service = 2, class.absent.service = 1.4") + "\nclass.absent = {}";
    assert_eq!(warnings(&unused), [""; 0]);
}
