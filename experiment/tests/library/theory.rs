//! The figures are those of theory, however the runs are executed.

use causeway_experiment::{Experiment, Results, Vary};
use causeway_platform::{Protocol, Simulation, Time};

use crate::office::{Office, assert_says, mean};

/// The probability of having to wait, by Erlang's C formula.
fn erlang_c(servers: u32, load: f64) -> f64 {
    let lost = (1..=servers).fold(1.0, |b, n| load * b / (f64::from(n) + load * b));
    lost / (1.0 - load / f64::from(servers) * (1.0 - lost))
}

fn settled(clerks: u32, arrival_rate: f64) -> Office<'static> {
    Office {
        warmup: 100,
        ..Office::new(clerks, arrival_rate)
    }
}

/// The figure is within two half-widths of the truth, and those are within a tenth of it.
#[track_caller]
fn assert_near(results: &Results, name: &str, truth: f64) {
    let estimate = results.estimate(name).unwrap();
    let (mean, reach) = (estimate.mean.unwrap(), 2.0 * estimate.half_width.unwrap());
    assert!(
        (mean - truth).abs() <= reach,
        "{name}: {estimate:?}, not {truth}"
    );
    assert!(reach < 0.1 * truth, "{name}: {estimate:?} is too rough");
}

#[test]
fn replications_match_the_single_server_queue() {
    let experiment = Experiment::new(settled(1, 0.5)).until(10_100);
    let results = experiment.replications(20).run().unwrap();
    assert_near(&results, "waits", 1.0);
    assert_near(&results, "delayed", 0.5);
    assert_near(&results, "busy", 0.5);
    assert_near(&results, "served", 0.5);
    assert_near(&results, "served.count_per_run", 5_000.0);
    // A wait exceeds t with probability 0.5 exp(-t / 2).
    let p95 = 2.0 * 10_f64.ln();
    assert!((mean(&results, "waits.p95") / p95 - 1.0).abs() < 0.05);
    assert_eq!((results.replications(), results.warnings()), (20, vec![]));
}

#[test]
fn each_row_of_a_sweep_matches_erlang_c() {
    let vary = Vary::new("clerks", 3..=4).and("rate", [1.5, 2.0]);
    let experiment = Experiment::sweep(vary, |(clerks, rate)| settled(clerks, rate));
    let sweep = experiment.until(20_000).replications(12).run().unwrap();
    let points = [(3, 1.5), (3, 2.0), (4, 1.5), (4, 2.0)];
    assert_eq!(sweep.rows().len(), points.len());
    for (row, (clerks, rate)) in sweep.rows().iter().zip(points) {
        assert_eq!(row.varied("clerks"), Some(&*clerks.to_string()));
        assert_eq!(row.varied("rate"), Some(&*rate.to_string()));
        let delayed = erlang_c(clerks, rate);
        assert_near(row, "delayed", delayed);
        assert_near(row, "waits", delayed / (f64::from(clerks) - rate));
    }
}

/// 95% of 200 is 190, with a deviation of 3.
#[test]
fn the_intervals_of_replications_cover_the_truth_as_often_as_they_claim() {
    let covers = |&seed: &u64| {
        let experiment = Experiment::new(settled(2, 1.0)).until(400).seed(seed);
        let results = experiment.replications(5).workers(1).run().unwrap();
        let estimate = results.estimate("delayed").unwrap();
        (estimate.mean.unwrap() - erlang_c(2, 1.0)).abs() <= estimate.half_width.unwrap()
    };
    let covered = (1..=200).filter(covers).count();
    assert!((180..=198).contains(&covered), "{covered}");
}

#[test]
fn no_number_of_workers_and_no_protocol_changes_a_figure() {
    let experiment = || Experiment::new(settled(2, 1.5)).until(500).replications(9);
    let alone = experiment().workers(1).run().unwrap();
    let others = [
        experiment(),
        experiment().workers(3),
        experiment().protocol(Protocol::Optimistic).workers(2),
    ];
    for other in others.map(|other| other.run().unwrap()) {
        assert_eq!(other.digest(), alone.digest());
        assert_eq!(other.to_csv(), alone.to_csv());
        assert_eq!(other.summary(), alone.summary());
    }
}

#[test]
fn replications_take_every_core() {
    let cores = std::thread::available_parallelism().unwrap().get();
    let experiment = Experiment::new(settled(1, 0.5)).until(200);
    let results = experiment.replications(cores as u32 + 1).run().unwrap();
    assert_eq!(results.engine().workers, cores);
}

#[test]
fn a_single_run_is_the_plain_simulation_and_so_is_the_first_row() {
    let office = settled(1, 0.5);
    let simulation = Simulation::new(office).seed(7);
    let outcome = simulation
        .until(Time::from_ticks(2_000_000_000))
        .run()
        .unwrap();
    let results = Experiment::new(office).seed(7).until(2_000).run().unwrap();
    let sweep = Experiment::sweep(Vary::new("clerks", 1..=2), |clerks| settled(clerks, 0.5));
    let sweep = sweep.seed(7).until(2_000).run().unwrap();
    for results in [&results, &sweep.rows()[0]] {
        assert_eq!(
            (results.digest(), results.events()),
            (outcome.digest, outcome.events)
        );
        assert_eq!(results.summary(), Some(&outcome.summary(&office)));
    }
}

#[test]
fn a_precision_lengthens_one_run_and_multiplies_several() {
    for replications in [1, 4] {
        let experiment = Experiment::new(settled(1, 0.5))
            .until(1_000)
            .precision(0.04);
        let results = experiment.replications(replications).run().unwrap();
        assert!(results.summary().unwrap().precision().unwrap() <= 0.04);
        assert_near(&results, "waits", 1.0);
        assert_eq!(results.replications() > 4, replications > 1);
    }
}

#[test]
fn without_an_end_a_run_lasts_until_no_event_is_left() {
    let office = Office {
        visitors: 3_000,
        ..Office::new(2, 1.0)
    };
    let results = Experiment::new(office).replications(10).run().unwrap();
    assert_eq!(mean(&results, "served.count_per_run"), 3_000.0);
    assert_near(&results, "served", 1.0);
    assert_says(&results.to_string(), &["until no event was left"]);
    assert_says(&results.to_json(), &["\"until\": null"]);
}
