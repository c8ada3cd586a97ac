//! `causeway sweep`.

use serde_json::json;

use crate::support::*;

#[test]
fn each_combination_equals_the_run_with_those_values_set() {
    let folder = Folder::new();
    let varied = "--vary station.desk.servers=1..2 --vary station.desk.service.mean=0.5,1.5";
    let sweep = folder.json(&format!("sweep queue.toml {varied}"));
    let runs = sweep["runs"].as_array().unwrap();
    assert_eq!(runs.len(), 4);
    for (run, (servers, mean)) in runs.iter().zip([(1, 0.5), (1, 1.5), (2, 0.5), (2, 1.5)]) {
        let mut run = without_engine(run.clone());
        let values = json!({"station.desk.servers": servers, "station.desk.service.mean": mean});
        assert_eq!(run.as_object_mut().unwrap().remove("values"), Some(values));
        let set =
            format!("--set station.desk.servers={servers} --set station.desk.service.mean={mean}");
        assert_eq!(
            run,
            without_engine(folder.json(&format!("run queue.toml {set}")))
        );
    }
}

#[test]
fn rows_share_their_random_numbers() {
    let rows =
        Folder::new().csv("sweep queue.toml --vary station.desk.service.mean=1,1.001,1.002,1.003");
    let waits = column(&rows, "stations.desk.waiting_time");
    let waits: Vec<f64> = waits.iter().map(|wait| wait.parse().unwrap()).collect();
    // Independent runs would differ by several percent, and in any order.
    let rises_a_little = |pair: &[f64]| pair[0] < pair[1] && pair[1] < pair[0] * 1.01;
    assert!(waits.windows(2).all(rises_a_little), "{waits:?}");
}

#[test]
fn the_table_shows_the_varied_station_and_measure_chooses_other_columns() {
    let folder = Folder::new();
    let line = "sweep queue.toml --vary station.desk.servers=1,2";
    let table = folder.succeeds(line).output;
    assert_says(&table, &["system response time", "desk waiting time"]);
    assert_eq!(table.lines().count(), 4);

    let rows = folder.csv(&format!("{line} --measure system.mean_jobs"));
    assert_eq!(
        rows[0],
        [
            "station.desk.servers",
            "system.mean_jobs",
            "system.mean_jobs_half_width"
        ]
    );
    folder.fails(
        &format!("{line} --measure system.mean_job"),
        2,
        &["`system.mean_jobs`?"],
    );
}

#[test]
fn a_warning_names_its_row() {
    let ran = Folder::new().succeeds("sweep queue.toml --vary station.desk.service.mean=1,3");
    assert_says(
        &ran.errors,
        &["warning: station.desk.service.mean=3: ", "desk"],
    );
    assert!(!ran.errors.contains("mean=1: "), "{}", ran.errors);
}

#[test]
fn a_row_that_fails_does_not_lose_the_others() {
    let line = "sweep phold --until 2 --memory 16MiB --vary events=1,100000 --set processes=64";
    let ran = Folder::new().run(&format!("{line} --format csv"));
    assert_eq!(ran.status, Some(1), "{}", ran.errors);
    assert_eq!(column(&fields(&ran.output), "events"), ["1"]);
    assert_says(&ran.errors, &["events=100000", "--memory"]);
}

#[test]
fn what_every_row_fails_with_is_said_once() {
    let ran = Folder::new().run("sweep tandem --vary load=0.5,0.6 --replications 2 --nulls eager");
    assert_eq!(ran.status, Some(2));
    assert_eq!(ran.errors.matches("error: ").count(), 1, "{}", ran.errors);
    assert!(!ran.errors.contains("replication"), "{}", ran.errors);
}

#[test]
fn a_bad_value_in_any_row_is_refused_before_the_first_runs() {
    let folder = Folder::new();
    folder.fails(
        "sweep queue.toml --until 1e9 --vary station.desk.servers=1,many",
        2,
        &["many"],
    );
    folder.fails(
        "sweep tandem --vary load=0.5 --vary load=0.6",
        2,
        &["varied twice"],
    );
    folder.fails(
        "sweep tandem --vary load=1..400 --vary stations=1..400",
        2,
        &["combinations"],
    );
    folder.fails("sweep tandem --vary load", 2, &["KEY=A,B,C"]);
}
