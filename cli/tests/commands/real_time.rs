//! `--real-time`. A busy machine can make anything late, so nothing here claims to be on time.

use crate::support::*;

const SHORT: &str = "run queue.toml --until 400";

#[test]
fn a_paced_run_takes_its_time_and_has_the_usual_result() {
    let folder = Folder::new();
    let paced = folder.json(&format!(
        "{SHORT} --real-time 2000 --lock-memory --memory 1MiB"
    ));
    assert!(paced["engine"]["seconds"].as_f64() >= Some(0.2));
    assert!(paced["engine"]["deadlines"].as_u64() > Some(200));
    assert_eq!(without_engine(paced), without_engine(folder.json(SHORT)));
}

#[test]
fn missed_deadlines_are_reported_or_fail_the_run() {
    let folder = Folder::new();
    let hasty = format!("{SHORT} --real-time 1e12 --tolerance 0");
    assert_says(&folder.succeeds(&hasty).errors, &["deadlines were missed"]);
    folder.fails(&format!("{hasty} --missed fail"), 1, &["was missed by"]);
}

#[test]
fn options_that_cannot_be_paced_are_refused() {
    let folder = Folder::new();
    for (options, reason) in [
        ("--real-time 0", "above 0"),
        ("--real-time 1 --tolerance -1", "seconds"),
        ("--real-time 1 --protocol ideal", "ideal"),
        ("--real-time 1 --replications 2", "one run"),
        ("--lock-memory", "--real-time"),
    ] {
        folder.fails(&format!("{SHORT} {options}"), 2, &[reason]);
    }
}
