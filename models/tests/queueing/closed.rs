//! Closed networks against mean value analysis and the paper's counts.

use causeway_models::internal::queueing::{CentralServer, builtin};
use causeway_platform::Simulation;

use crate::{assert_agrees, assert_close, compiled, run, try_run};

/// Exact mean value analysis of single servers and a delay. `demands` is by class and station.
/// Returns each class's throughput and each station's jobs.
fn analyse(jobs: &[u32], think: &[f64], demands: &[&[f64]]) -> (Vec<f64>, Vec<f64>) {
    let mut throughputs = vec![0.0; jobs.len()];
    let mut queues = vec![0.0; demands[0].len()];
    for class in (0..jobs.len()).filter(|&class| jobs[class] > 0) {
        let mut fewer = jobs.to_vec();
        fewer[class] -= 1;
        let (_, found) = analyse(&fewer, think, demands);
        let times = demands[class]
            .iter()
            .zip(found)
            .map(|(demand, found)| demand * (1.0 + found));
        let times: Vec<f64> = times.collect();
        throughputs[class] = f64::from(jobs[class]) / (think[class] + times.iter().sum::<f64>());
        for (queue, time) in queues.iter_mut().zip(times) {
            *queue += throughputs[class] * time;
        }
    }
    (throughputs, queues)
}

#[test]
fn the_central_server_matches_mean_value_analysis() {
    for (jobs, routers) in [(1, "false"), (10, "false"), (10, "true"), (40, "false")] {
        let set = [("jobs", &*jobs.to_string()), ("routers", routers)];
        let (description, _) = builtin::build("central-server", &set).unwrap();
        let results = try_run(&description).unwrap();
        let (throughput, queues) = analyse(&[jobs], &[0.0], &[&[1.0, 0.45, 0.45]]);
        assert_agrees(results.system.throughput, throughput[0]);
        assert_agrees(
            results.system.response_time,
            f64::from(jobs) / throughput[0],
        );
        assert_agrees(results.system.mean_jobs, f64::from(jobs));
        for (name, queue) in ["cpu", "disk1", "disk2"].into_iter().zip(queues) {
            assert_agrees(results.stations[name].mean_jobs, queue);
        }
    }
}

#[test]
fn the_ring_and_the_clusters_match_mean_value_analysis() {
    for (name, jobs, stations, service) in [("cyclic", 10, 4, 0.25), ("cluster", 20, 8, 1.0)] {
        let (description, _) = builtin::build(name, &[]).unwrap();
        let (throughput, _) = analyse(&[jobs], &[0.0], &[&vec![service; stations]]);
        for station in try_run(&description).unwrap().stations.values() {
            assert_agrees(station.throughput, throughput[0]);
        }
    }
}

#[test]
fn two_classes_match_multiclass_mean_value_analysis() {
    let results = run("class = { a = { reference = 'think' }, b = { reference = 'think' } }
         station.think = { servers = 'infinite', to = 'cpu', class = { a = { jobs = 3, service = exp(4) }, b = { jobs = 2, service = 2 } } }
         station.cpu = { discipline = 'ps', to = 'disk', class = { a = { service = 0.5 }, b = { service = exp(1.5) } } }
         station.disk = { service = exp(0.7), to = 'think' }");
    let (throughputs, queues) = analyse(&[3, 2], &[4.0, 2.0], &[&[0.5, 0.7], &[1.5, 0.7]]);
    assert_agrees(results.system.classes["a"].throughput, throughputs[0]);
    assert_agrees(
        results.system.classes["b"].response_time,
        2.0 / throughputs[1],
    );
    assert_agrees(results.stations["cpu"].mean_jobs, queues[0]);
    assert_agrees(
        results.stations["cpu"].classes["b"].utilization,
        1.5 * throughputs[1],
    );
    assert_agrees(results.stations["disk"].mean_jobs, queues[1]);
}

#[test]
fn cqn_sends_within_two_percent_of_the_papers_messages() {
    for (switches, messages) in [
        ("16", 1_177_000.0),
        ("32", 1_193_000.0),
        ("64", 1_229_000.0),
    ] {
        let (description, _) = builtin::build("cqn", &[("switches", switches)]).unwrap();
        let network = compiled(&description);
        let until = network.time(description.run.until).unwrap();
        let outcome = Simulation::new(network.model())
            .until(until)
            .workers(1)
            .run()
            .unwrap();
        println!("{switches} switches: {} events", outcome.events);
        assert_eq!(description.nodes.len(), 128);
        assert_close(outcome.events as f64, messages, 0.02);
    }
}

#[test]
fn urgent_jobs_in_the_preemptive_cqn_move_as_if_they_were_alone() {
    let throughput = |set: &[(&str, &str)]| {
        let (mut description, _) = builtin::build("cqn", set).unwrap();
        description.run.until = 10_000.0;
        try_run(&description).unwrap().system
    };
    let mixed = throughput(&[("discipline", "preemptive")]);
    let alone = throughput(&[("jobs", "256")]);
    assert_close(
        mixed.classes["high"].response_time.mean.unwrap(),
        alone.response_time.mean.unwrap(),
        0.08,
    );
    assert_agrees(mixed.classes["low"].mean_jobs, 768.0);
}

#[test]
fn the_central_server_for_firmware_has_the_digest_of_the_compiled_one() {
    static TABLES: [CentralServer; 2] = [CentralServer::new(10, 0), CentralServer::new(10, 1)];
    let network = compiled(&builtin::build("central-server", &[]).unwrap().0);
    let until = network.time(5_000.0).unwrap();
    let expected = Simulation::new(network.model())
        .until(until)
        .workers(1)
        .run()
        .unwrap();
    for tables in &TABLES {
        let outcome = Simulation::new(tables.model())
            .until(until)
            .workers(1)
            .run()
            .unwrap();
        assert_eq!(
            (outcome.digest, outcome.events),
            (expected.digest, expected.events)
        );
    }
}
