//! Holds every build to the bits of the first release: the same events, digests and figures, and
//! checkpoints that go on to them.
//!
//! `released.tsv` and `checkpoints/` were made by that release, with `ci/campaigns/baseline`. If a
//! test here fails, mend the code; never record them again. The correction of a wrong result gets
//! an entry in `docs/compatibility.md` and in `corrections.rs`, and its rows in `corrected.tsv`.

mod cases;
mod corrections;
mod generate;
mod record;

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use cases::Case;
use record::Record;

const ONE_WORKER: [&str; 2] = ["--workers", "1"];

fn this_build() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_causeway"))
}

/// The rows of a table by their names: a record, and the corrections that led to it.
fn table(file: &str) -> BTreeMap<String, (Record, String)> {
    let text = fs::read_to_string(cases::folder().join(file)).unwrap();
    let row = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let record = Record::parse(&fields[1..]);
        (fields[0].into(), (record, fields[5..].concat()))
    };
    text.lines().skip(1).map(row).collect()
}

#[test]
fn every_model_keeps_its_released_bits_but_for_the_listed_corrections() {
    let (released, corrected) = (table("released.tsv"), table("corrected.tsv"));
    let mut changed = Vec::new();
    for case in cases::all() {
        let before = &released[&case.name].0;
        let expected = corrected.get(&case.name).map_or(before, |row| &row.0);
        let record = case.run(this_build(), &ONE_WORKER);
        if record != *expected {
            let cause = corrections::needed(&case.model(), before, &record);
            let cause = cause.map_or("no correction".into(), |names| names.join(","));
            changed.push(format!("{}\t{record}\t{cause}", case.name));
        }
    }
    assert!(changed.is_empty(), "changed:\n{}", changed.join("\n"));
}

#[test]
fn a_correction_changes_only_the_models_and_figures_that_it_concerns() {
    let (released, mut corrected) = (table("released.tsv"), table("corrected.tsv"));
    for case in cases::all() {
        if let Some((after, listed)) = corrected.remove(&case.name) {
            let needed = corrections::needed(&case.model(), &released[&case.name].0, &after);
            assert_eq!(needed.map(|names| names.join(",")), Some(listed));
        }
    }
    assert!(corrected.is_empty(), "no such cases: {corrected:?}");
}

/// A run resumed from the release's checkpoint has the release's figures, unless a correction
/// changes its events. Then it only has to go on.
#[test]
fn the_releases_checkpoints_go_on_to_its_results() {
    let (released, corrected) = (table("released.tsv"), table("corrected.tsv"));
    let mut resumed = 0;
    for case in cases::all().iter().filter(|case| case.has_checkpoint) {
        let expected = &released[&case.name].0;
        if expected.has_failed() {
            continue;
        }
        let has_other_events = corrected
            .get(&case.name)
            .is_some_and(|row| row.1.contains("shifts"));
        let file = case.checkpoint();
        for settings in ["--workers 1", "--protocol optimistic --workers 2"] {
            let mut options = vec!["--resume", file.to_str().unwrap()];
            options.extend(settings.split(' '));
            let record = case.run(this_build(), &options);
            if has_other_events {
                assert!(!record.has_failed(), "{} {settings}", case.name);
            } else {
                assert_eq!(record, *expected, "{} {settings}", case.name);
            }
        }
        resumed += 1;
    }
    assert!(resumed >= 15, "only {resumed} checkpoints were resumed");
}

/// The release's own command, which `ci/campaigns/baseline` builds.
fn release() -> std::path::PathBuf {
    let path = env::var_os("CAUSEWAY_RELEASE");
    path.expect("ci/campaigns/baseline runs this").into()
}

#[test]
#[ignore = "ci/campaigns/baseline runs it, with the release's command"]
fn record_the_release() {
    let mut rows = String::from("case\tevents:digest\tfigures\tregion times\tpopulation\n");
    for case in cases::all() {
        let record = case.run(&release(), &ONE_WORKER);
        rows += &format!("{}\t{record}\n", case.name);
        // A checkpoint lists events in no fixed order, so one that is kept is left alone.
        if case.has_checkpoint && !record.has_failed() && !case.checkpoint().exists() {
            assert!(case.save(&release(), &case.checkpoint()));
        }
    }
    fs::write(cases::folder().join("released.tsv"), rows).unwrap();
}

#[test]
#[ignore = "ci/campaigns/baseline runs it, with the release's command"]
fn further_networks_agree_with_the_release() {
    let count: u64 = env::var("CAUSEWAY_CASES").map_or(3_000, |text| text.parse().unwrap());
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("baseline.checkpoint");
    let resume = ["--workers", "1", "--resume", file.to_str().unwrap()];
    for case in (1_000..1_000 + count).map(Case::generated) {
        let (name, model) = (&case.name, case.model());
        let before = case.run(&release(), &ONE_WORKER);
        let after = case.run(this_build(), &ONE_WORKER);
        let needed = corrections::needed(&model, &before, &after);
        let needed = needed.unwrap_or_else(|| panic!("{name}: {before} is now {after}\n{model}"));
        if !before.has_failed() && !needed.contains(&"shifts") {
            assert!(case.save(&release(), &file));
            let resumed = case.run(this_build(), &resume);
            assert_eq!(resumed, before, "{name}, resumed\n{model}");
        }
    }
}
