//! Intervals, warm-up, warnings and replications.

use causeway_models::internal::queueing::Results;

use crate::{assert_agrees, assert_close, assert_exactly, one_station, run_with};

#[test]
fn intervals_cover_the_true_value_in_90_to_99_percent_of_200_runs() {
    let network = one_station(0.8, "service = exp(1)");
    let truths = [0.8, 0.8, 4.0, 5.0, 4.0];
    let mut covered = [0; 5];
    let mut warned = 0;
    for seed in 1..=200 {
        let results = run_with(
            &format!("until = 50_000, warmup = 1_000, seed = {seed}"),
            &network,
        );
        for ((count, truth), (_, estimate)) in covered
            .iter_mut()
            .zip(truths)
            .zip(results.stations["s"].named())
        {
            *count +=
                u32::from((estimate.mean.unwrap() - truth).abs() <= estimate.half_width.unwrap());
        }
        warned += results.warnings.len();
    }
    println!("{covered:?} covered, {warned} warnings");
    assert!(
        covered.iter().all(|count| (180..=198).contains(count)),
        "{covered:?}"
    );
    assert!(warned <= 2, "{warned} runs were doubted");
}

#[test]
fn jobs_that_have_not_left_by_the_end_still_count_as_present() {
    for (until, warmup) in [(1_000, 0), (777, 123), (3, 1)] {
        let results = run_with(
            &format!("until = {until}, warmup = {warmup}"),
            "source.in = { interarrival = 1, to = 's' }
             station.s = { service = 10, to = 'out' }",
        );
        let present = (warmup..until).map(|time: i32| time - (time - 1).max(0) / 10);
        let length = f64::from(until - warmup);
        assert_exactly(
            results.stations["s"].mean_jobs,
            f64::from(present.sum::<i32>()) / length,
        );
        assert_exactly(
            results.stations["s"].utilization,
            f64::from(until - warmup.max(1)) / length,
        );
    }
}

#[test]
fn sums_do_not_overflow_at_the_end_of_the_clock() {
    let text = "station.s = { jobs = 10_000, servers = 'infinite', service = 1e9, to = 's' }";
    let results = run_with("until = 8.5e9", text);
    assert_exactly(results.stations["s"].mean_jobs, 10_000.0);
    assert_exactly(results.stations["s"].response_time, 1e9);
}

#[test]
fn an_automatic_warmup_cuts_off_a_backlog() {
    // The backlog takes about 10,000 to clear.
    let network = one_station(0.5, "jobs = 5_000, service = exp(1)");
    let results = run_with("until = 200_000, warmup = 'auto'", &network);
    assert!(
        (9_000.0..40_000.0).contains(&results.warmup),
        "{}",
        results.warmup
    );
    assert_agrees(results.stations["s"].response_time, 2.0);
    assert_close(
        results.stations["s"].response_percentiles.unwrap().p99,
        2.0 * 100_f64.ln(),
        0.08,
    );
    assert!(results.stations["s"].jobs_over_time[0].1 > 4_000.0);
}

#[test]
fn an_overloaded_station_is_called_not_steady() {
    let results = run_with("until = 20_000", &one_station(1.1, "service = exp(1)"));
    assert!(results.warnings[0].contains("not steady") && results.warnings[0].contains("`s`"));
}

#[test]
fn a_short_run_is_called_too_short() {
    let few = run_with("until = 10", &one_station(0.5, "service = exp(1)"));
    assert_eq!(few.stations["s"].response_time.half_width, None);
    assert_eq!(few.precision(), None);
    assert!(
        few.warnings
            .iter()
            .any(|warning| warning.contains("too short"))
    );
    let doubted = (1..=20).filter(|seed| {
        let run = format!("until = 2_000, seed = {seed}");
        !run_with(&run, &one_station(0.97, "service = exp(1)"))
            .warnings
            .is_empty()
    });
    assert!(doubted.count() >= 18);
}

#[test]
fn a_run_that_ends_in_its_warmup_has_no_figures() {
    let mut description =
        crate::describe("until = 100, warmup = 50", &one_station(0.5, "service = 1"));
    description.run.until = 20.0;
    let results = crate::try_run(&description).unwrap();
    assert!(
        results.stations["s"]
            .named()
            .iter()
            .all(|(_, estimate)| estimate.mean.is_none())
    );
}

#[test]
fn replications_are_combined_by_students_interval() {
    let network = one_station(0.5, "service = exp(1)");
    let runs: Vec<Results> = (1..=10)
        .map(|seed| run_with(&format!("until = 10_000, seed = {seed}"), &network))
        .collect();
    let means: Vec<f64> = runs
        .iter()
        .map(|run| run.system.response_time.mean.unwrap())
        .collect();
    let mean = means.iter().sum::<f64>() / 10.0;
    let variance = means.iter().map(|one| (one - mean).powi(2)).sum::<f64>() / 9.0;
    let all = Results::combine(&runs);
    assert_exactly(all.system.response_time, mean);
    assert_close(
        all.system.response_time.half_width.unwrap(),
        2.262 * (variance / 10.0).sqrt(),
        1e-3,
    );
    assert_close(
        all.system.response_percentiles.unwrap().p90,
        2.0 * 10_f64.ln(),
        0.04,
    );
    assert!(all.precision().unwrap() < runs[0].precision().unwrap());
    let plotted: u64 = all
        .system
        .response_histogram
        .iter()
        .map(|bar| bar.count)
        .sum();
    assert_close(plotted as f64, 50_000.0, 0.02);
}

#[test]
fn figures_asked_for_by_name_are_given() {
    let text = one_station(1.0, "capacity = 1, service = exp(1)")
        + "\nmeasure.offered = { quantity = 'arrival_rate', node = 's' }
           measure.power = { quantity = 'power' }";
    let results = crate::run(&text);
    assert_agrees(results.measures["offered"], 1.0);
    assert_agrees(results.measures["power"], 0.5);
}
