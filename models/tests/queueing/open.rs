//! Open networks of first-come stations, and every distribution.

use std::f64::consts::PI;

use causeway_models::internal::queueing::builtin;

use crate::{
    Chain, assert_agrees, assert_close, assert_exactly, one_station, run, run_with, try_run,
};

#[test]
fn one_exponential_server_matches_the_formulas_and_their_percentiles() {
    let results = run(&one_station(0.6, "service = exp(1)"));
    let station = &results.stations["s"];
    assert_agrees(station.utilization, 0.6);
    assert_agrees(station.throughput, 0.6);
    assert_agrees(station.mean_jobs, 1.5);
    assert_agrees(station.response_time, 2.5);
    assert_agrees(station.waiting_time, 1.5);
    assert_agrees(results.system.response_time, 2.5);
    assert_agrees(results.system.mean_jobs, 1.5);
    let response = station.response_percentiles.unwrap();
    assert_close(response.p50, 2.5 * 2_f64.ln(), 0.02);
    assert_close(response.p99, 2.5 * 100_f64.ln(), 0.05);
    assert_close(
        station.waiting_percentiles.unwrap().p90,
        2.5 * 6_f64.ln(),
        0.03,
    );
    assert_eq!(results.system.response_percentiles, Some(response));
    assert_eq!(results.warnings, [""; 0]);
}

#[test]
fn several_servers_match_erlang_c() {
    for servers in [2.0, 3.0, 10.0_f64] {
        let mean = 0.75 * servers;
        let results = run(&one_station(
            1.0,
            &format!("servers = {servers}, service = exp({mean})"),
        ));
        let chain = Chain::new(300, |_| 1.0, |jobs| jobs.min(servers) / mean);
        let station = &results.stations["s"];
        assert_agrees(station.mean_jobs, chain.mean(|jobs| jobs));
        assert_agrees(station.response_time, chain.mean(|jobs| jobs));
        assert_agrees(station.utilization, 0.75);
    }
}

#[test]
fn every_distribution_matches_pollaczek_and_khinchine() {
    let half_normal = (2.0 / PI).sqrt();
    let moments = [
        ("dist = 'constant', value = 1", 1.0, 1.0),
        ("dist = 'exponential', mean = 0.5, shift = 0.5", 1.0, 1.25),
        ("dist = 'uniform', min = 0.5, max = 1.5", 1.0, 13.0 / 12.0),
        (
            "dist = 'triangular', min = 0, mode = 1, max = 3",
            4.0 / 3.0,
            13.0 / 6.0,
        ),
        ("dist = 'erlang', phases = 4, mean = 1", 1.0, 1.25),
        ("dist = 'gamma', shape = 0.5, scale = 2", 1.0, 3.0),
        (
            "dist = 'hyperexponential', shares = [0.75, 0.25], means = [0.5, 2]",
            0.875,
            2.375,
        ),
        (
            "dist = 'coxian', means = [0.5, 1], onward = [0.5]",
            1.0,
            2.0,
        ),
        ("dist = 'lognormal', mean = 1, deviation = 0.5", 1.0, 1.25),
        (
            "dist = 'normal', mean = 1, deviation = 1, min = 1",
            1.0 + half_normal,
            2.0 + 2.0 * half_normal,
        ),
        (
            "dist = 'weibull', shape = 2, scale = 1",
            PI.sqrt() / 2.0,
            1.0,
        ),
        ("dist = 'pareto', shape = 6, scale = 1", 1.2, 1.5),
        ("dist = 'geometric', mean = 2", 2.0, 6.0),
        ("dist = 'poisson', mean = 2", 2.0, 6.0),
        ("dist = 'poisson', mean = 1000", 1e3, 1_001_000.0),
        ("dist = 'empirical', values = [0.5, 1, 3]", 1.5, 10.25 / 3.0),
        (
            "dist = 'empirical', values = [0.5, 3], shares = [0.8, 0.2]",
            1.0,
            2.0,
        ),
        (
            "dist = 'markovian', silent = [[0, 2], [0, 0]], emitting = [[0, 0], [2, 0]]",
            1.0,
            1.5,
        ),
    ];
    for (service, mean, square) in moments {
        println!("{service}");
        let rate = 0.5 / mean;
        let network = one_station(rate, &format!("service = {{ {service} }}"));
        let results = run_with(&format!("until = {:?}", 1e5 / rate), &network);
        assert_agrees(results.stations["s"].utilization, 0.5);
        assert_agrees(results.stations["s"].waiting_time, rate * square);
    }
}

#[test]
fn a_recorded_trace_is_replayed_in_order() {
    let results = run_with(
        "until = 1_000.5, warmup = 10.5",
        "source.in = { interarrival = { dist = 'trace', values = [1, 9] }, to = 's' }
         station.s = { service = { dist = 'trace', values = [2, 4] }, to = 'out' }",
    );
    // Each pair comes 1 apart, and the first of it takes 4.
    assert_exactly(results.stations["s"].waiting_time, 1.5);
    assert_exactly(results.stations["s"].utilization, 0.6);
}

#[test]
fn a_network_with_feedback_matches_jackson() {
    let results = run("source.in = { rate = 0.3, to = 'a' }
         station.a = { service = exp(1), to = 'split' }
         router.split = { to = { b = 0.5, out = 0.5 } }
         station.b = { service = exp(1), to = { b = 0.4, think = 0.6 } }
         station.think = { servers = 'infinite', service = 5, to = 'a' }");
    assert_agrees(results.stations["a"].mean_jobs, 1.5);
    assert_agrees(results.stations["a"].residence_time, 5.0);
    assert_agrees(results.stations["b"].mean_jobs, 1.0);
    assert_agrees(results.stations["think"].mean_jobs, 1.5);
    assert_agrees(results.nodes["split"].throughput, 0.6);
    assert_agrees(results.system.response_time, 4.0 / 0.3);
    assert_eq!(
        results.stations["think"].response_percentiles.unwrap().p99,
        5.0
    );
    assert_eq!(results.bottleneck.as_deref(), Some("a"));
}

#[test]
fn the_open_networks_of_reed_match_jackson() {
    for (name, size, stations) in [("tandem", "stations", 3.0), ("feed-forward", "stages", 6.0)] {
        let (description, _) = builtin::build(name, &[(size, "3"), ("load", "0.5")]).unwrap();
        assert_agrees(try_run(&description).unwrap().system.mean_jobs, stations);
    }
}

#[test]
fn batches_match_the_formula_for_batch_arrivals() {
    // With batches B, the mean number is load / (1 - load) times (E[B²] / E[B] + 1) / 2.
    for (batch, square) in [("3", 9.0), ("{ dist = 'geometric', mean = 3 }", 15.0)] {
        let results = run(&format!(
            "source.in = {{ rate = 0.2, batch = {batch}, to = 's' }}
             station.s = {{ service = exp(0.8), to = 'out' }}"
        ));
        let exact = 0.48 / 0.52 * (square / 3.0 + 1.0) / 2.0;
        assert_agrees(results.stations["s"].mean_jobs, exact);
    }
}

#[test]
fn arrivals_follow_a_schedule_of_rates() {
    let network =
        "source.in = { rate = { schedule = [[0, 0], [10, 4], [15, 1]], period = 20 }, to = 's' }
         station.s = { servers = 'infinite', service = 1, to = 'out' }";
    assert_agrees(run(network).system.throughput, 1.25);
    assert_exactly(run_with("until = 10", network).nodes["in"].throughput, 0.0);
    let rare =
        "source.in = { rate = { schedule = [[0, 0], [0.5, 0.002]], period = 1 }, to = 'out' }";
    assert_agrees(run_with("until = 1e7", rare).system.throughput, 0.001);
}

#[test]
fn a_server_that_goes_off_duty_first_finishes_its_job() {
    let results = run_with(
        "until = 20",
        "station.s = { jobs = 4, service = 3, servers = { schedule = [[0, 1], [4, 0], [10, 2]] }, to = 'out' }",
    );
    // Services end at 3, 6, 13 and 13, and 24 units of service were on offer.
    assert_exactly(results.stations["s"].response_time, 35.0 / 4.0);
    assert_exactly(results.stations["s"].utilization, 12.0 / 24.0);
}
