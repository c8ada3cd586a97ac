//! Runs under a cap on memory.

use crate::support::*;

/// Runs the line with at most so many mebibytes of address space.
fn capped(folder: &Folder, mebibytes: u64, line: &str) -> Ran {
    folder.shell(&format!(
        "ulimit -v {}; exec causeway {line}",
        mebibytes << 10
    ))
}

#[test]
fn the_default_arena_fits_under_ulimit_for_one_run_or_many() {
    let folder = Folder::new();
    for line in [
        "run queue.toml --format csv",
        "run queue.toml --replications 4 --format csv",
        "sweep queue.toml --vary run.seed=1..4 --replications 2 --format csv",
    ] {
        let ran = capped(&folder, 400, line);
        assert_eq!(ran.status, Some(0), "{line}\n{}", ran.errors);
        assert_eq!(ran.output, folder.succeeds(line).output);
    }
}

/// Held whole, these runs' results would take several times the cap.
#[test]
fn replications_and_rows_of_json_are_not_kept() {
    let folder = Folder::new();
    let short = "clinic --until 100 --warmup 0 --workers 1 --memory 4MiB --format json";
    let ran = capped(&folder, 128, &format!("run {short} --replications 10000"));
    assert_eq!(ran.status, Some(0), "{}", ran.errors);
    assert_says(&ran.output, &["\"replications\": 10000"]);

    let ran = capped(
        &folder,
        128,
        &format!("sweep {short} --vary run.seed=1..2000"),
    );
    assert_eq!(ran.status, Some(0), "{}", ran.errors);
    let sweep: serde_json::Value = serde_json::from_str(&ran.output).unwrap();
    let seeds = sweep["runs"].as_array().unwrap().iter();
    assert!(seeds.map(|run| run["seed"].as_u64().unwrap()).eq(1..=2000));
}

#[test]
fn more_jobs_than_the_arena_holds_are_refused_with_the_limit() {
    let folder = Folder::new();
    let crowded = "queue.toml --set station.desk.jobs=1e9";
    for command in ["check", "run", "run --replications 2", "compare"] {
        let ran = capped(&folder, 1024, &format!("{command} {crowded}"));
        assert_eq!(ran.status, Some(1), "{}", ran.errors);
        assert_says(&ran.errors, &["1,000,000,000 jobs", "limit of", "--memory"]);
    }
}
