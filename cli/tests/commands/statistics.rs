//! `--replications` and `--precision`.

use serde_json::Value;

use crate::support::*;

fn response_time(result: &Value) -> &Value {
    &result["results"]["system"]["response_time"]
}

fn relative_width(estimate: &Value) -> f64 {
    estimate["half_width"].as_f64().unwrap() / estimate["mean"].as_f64().unwrap()
}

/// The result of a line, once it has proved the same however it is executed.
fn the_one_result(line: &str) -> Value {
    let folder = Folder::new();
    let result = without_engine(folder.json(&format!("{line} --workers 1")));
    for engine in ["--workers 2", "--protocol null --workers 2"] {
        assert_eq!(
            without_engine(folder.json(&format!("{line} {engine}"))),
            result,
            "{engine}"
        );
    }
    result
}

#[test]
fn replications_cover_the_truth_and_do_not_depend_on_the_workers() {
    let result = the_one_result("run queue.toml --until 3000 --replications 9");
    assert_eq!(result["replications"], 9);
    assert_covers(response_time(&result), 2.0);
}

#[test]
fn two_replications_give_the_student_interval_around_the_plain_run_and_another() {
    let folder = Folder::new();
    let first = response_time(&folder.json("run queue.toml"))["mean"]
        .as_f64()
        .unwrap();
    let both = folder.json("run queue.toml --replications 2");
    let [mean, half_width] =
        ["mean", "half_width"].map(|key| response_time(&both)[key].as_f64().unwrap());
    // With two values the standard error is the distance of either from their mean.
    let quantile = half_width / (first - mean).abs();
    assert!((quantile - 12.706).abs() < 0.01, "{quantile}");
}

#[test]
fn precision_lengthens_the_run_to_the_first_doubling_that_is_tight_enough() {
    let result = the_one_result("run queue.toml --until 2000 --precision 3%");
    assert!(relative_width(response_time(&result)) <= 0.03);
    let until = result["until"].as_u64().unwrap();
    assert!(until > 2000 && (until / 2000).is_power_of_two(), "{until}");

    let plain = Folder::new().json(&format!("run queue.toml --until {until}"));
    assert_eq!(without_engine(plain), result);
}

#[test]
fn precision_with_replications_adds_replications() {
    let result = the_one_result("run queue.toml --until 2000 --replications 3 --precision 0.05");
    assert_eq!(result["until"], 2000);
    assert!(result["replications"].as_u64().unwrap() > 3);
    assert!(relative_width(response_time(&result)) <= 0.05);
}

#[test]
fn a_precision_out_of_reach_ends_with_results_and_a_warning() {
    let ran = Folder::new().succeeds("run queue.toml --until 10 --warmup 0 --precision 1e-6");
    assert_says(&ran.errors, &["warning: gave up on a precision of 0.0001%"]);
    assert_says(&ran.output, &["desk"]);
}

#[test]
fn replications_of_the_butterfly_give_means_with_half_widths() {
    let results = &Folder::new().json("run butterfly --replications 3")["results"];
    assert!(results["mean_transit_time"].as_f64().unwrap() > 0.0);
    assert!(
        results["half_widths"]["mean_transit_time"]
            .as_f64()
            .unwrap()
            > 0.0
    );
}
