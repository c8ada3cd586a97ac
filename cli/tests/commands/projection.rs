//! `--virtual-workers` and `causeway study`.

use crate::support::{Folder, assert_says, without_engine};

const SMALL: &str = "phold --set processes=64 --until 20";

#[test]
fn a_projection_changes_no_result_and_stays_within_its_bounds() {
    let folder = Folder::new();
    let projected = folder.json(&format!(
        "run {SMALL} --virtual-workers 16 --protocol null --cost event=5000"
    ));
    let speedup = projected["engine"]["projected_speedup"].as_f64().unwrap();
    let bound = projected["engine"]["critical_path_bound"].as_f64().unwrap();
    assert!(4.0 < speedup && speedup <= 16.0 && speedup <= bound && bound <= 64.0);
    assert_eq!(projected["engine"]["loads"].as_array().unwrap().len(), 0);
    let measured = folder.json(&format!("run {SMALL}"));
    assert!(measured["engine"].get("projected_speedup").is_none());
    assert_eq!(without_engine(projected), without_engine(measured));
}

#[test]
fn cqn_gains_from_sixteen_workers_and_auto_finds_that_out() {
    let folder = Folder::new();
    for (options, least) in [
        ("event=5000 --until 5000 --protocol null", 9.0),
        ("event=5000 --until 50000", 12.5),
        ("event=50 --until 5000", 0.95),
    ] {
        let line = format!("run cqn --virtual-workers 16 --cost reference,{options}");
        let speedup = folder.json(&line)["engine"]["projected_speedup"].as_f64();
        assert!(speedup.unwrap() >= least, "{options}: {speedup:?}");
    }
}

#[test]
fn auto_leaves_five_tightly_coupled_nodes_on_one_worker_without_a_trial() {
    let line = "run central-server --until 1e6 --virtual-workers 2 --cost reference,event=20";
    let engine = &Folder::new().json(line)["engine"];
    assert_eq!(engine["remote_messages"], 0);
    assert_says(engine["choice"].as_str().unwrap(), &["tightly coupled"]);
}

#[test]
fn projected_figures_are_called_projected() {
    let folder = Folder::new();
    for command in ["run", "compare"] {
        let ran = folder.succeeds(&format!(
            "{command} {SMALL} --virtual-workers 4 --cost reference"
        ));
        assert_says(&ran.output, &["projected speedup", "critical path"]);
        assert!(!ran.output.contains("events/s"));
    }
    let compared = folder.json(&format!(
        "compare {SMALL} --virtual-workers 4 --cost reference"
    ));
    for run in compared["runs"].as_array().unwrap() {
        assert!(run.get("seconds").is_none() && run["projected_seconds"].is_f64());
    }
}

#[test]
fn what_cannot_be_projected_is_refused() {
    let folder = Folder::new();
    for (options, words) in [
        ("--virtual-workers 0", &["--virtual-workers"][..]),
        ("--virtual-workers 4 --workers 2", &["--workers"]),
        ("--virtual-workers 4 --replications 2", &["--replications"]),
        ("--virtual-workers 4 --protocol sequential", &["one worker"]),
        ("--virtual-workers 4 --cost nul=3", &["hand-over"]),
        ("--virtual-workers 4 --cost turn=0", &["turn"]),
        ("--virtual-workers 4 --burden s99=5", &["s99"]),
        ("--protocol null --optimism 8", &["optimistic"]),
        ("--workers-per-partition 1,1", &["auto"]),
        ("--protocol null --workers-per-partition 1,1", &["`static`"]),
        (
            "--protocol null --virtual-workers 2 --scheduler lowest-time --workers-per-partition 2,1",
            &["adds up to 3"],
        ),
        (
            "--protocol null --virtual-workers 2 --scheduler lowest-time --workers-per-partition 0,1,1",
            &["3 numbers"],
        ),
        (
            "--protocol null --virtual-workers 2 --scheduler static-lowest-time --workers-per-partition 2",
            &["without a worker"],
        ),
        ("--cost event=5", &["--virtual-workers"]),
    ] {
        folder.fails(&format!("run tandem {options}"), 2, words);
    }
    folder.fails("study read", 2, &["reed"]);
    folder.fails("study reed --only 99", 2, &["1 to 10"]);
}

#[test]
fn a_row_of_a_study_is_what_its_command_gives() {
    let folder = Folder::new();
    let study = folder.json("study reed --quick --only 3 --replications 1 --report reed.html");
    assert_eq!(study["digests_checked"], 7);
    let row = &study["experiments"][0]["rows"][1];
    assert_eq!(row["paper's speedup"], 2.57);
    let command = row["command"].as_str().unwrap();
    let run = folder.json(command.strip_prefix("causeway ").unwrap());
    assert_eq!(
        run["engine"]["projected_speedup"],
        row["projected, over sequential"]["mean"]
    );
    assert_says(
        &folder.read("reed.html"),
        &["<svg", "The paper", "projected"],
    );
}
