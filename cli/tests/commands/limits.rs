//! Runs that the clock or the arena cannot hold.

use crate::support::*;

#[test]
fn every_run_past_the_clock_is_told_the_same_end_and_the_cure() {
    let folder = Folder::new();
    for until in ["1e10", "1e12"] {
        let line = format!("run queue.toml --until {until}");
        folder.fails(&line, 2, &["ends at 9.2e9", "resolution"]);
    }
    // Each service fits the clock, but the third in a row does not.
    let line = "run queue.toml --set station.desk.service=9e9 --set run.resolution=1e-9";
    folder.fails(line, 1, &["end at 9.2e9", "`resolution`"]);
}

#[test]
fn first_jobs_that_cannot_fit_in_the_arena_are_refused_before_any_is_made() {
    let folder = Folder::new();
    for command in ["run", "check"] {
        let line = format!("{command} queue.toml --set station.desk.jobs=1e9 --memory 64MiB");
        folder.fails(&line, 1, &["`desk` starts with", "64", "--memory"]);
    }
}
