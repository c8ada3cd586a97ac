//! Tables, JSON, CSV and pages.

use std::fs;
use std::path::Path;

use causeway_experiment::{Experiment, Results, Sweep, Vary};
use serde_json::Value;

use crate::office::{Office, assert_says, mean};

const MARKUP: &str = "<script>alert(1)</script>";
const FORMULA: &str = "=cmd(\"a,b\")";
const ESCAPE: &str = "\u{1b}[2J";

fn office<'a>(clerks: u32, aliases: &'a [&str]) -> Office<'a> {
    Office {
        aliases,
        ..Office::new(clerks, 0.5)
    }
}

fn results(aliases: &[&str]) -> Results {
    let experiment = Experiment::new(office(1, aliases)).until(2_000);
    experiment.replications(4).run().unwrap()
}

fn sweep(aliases: &[&str]) -> Sweep {
    let experiment =
        Experiment::sweep(Vary::new("clerks", 1..=2), |clerks| office(clerks, aliases));
    experiment.until(2_000).replications(4).run().unwrap()
}

/// The number under this heading in a line of CSV that has no quotes. The header is line 0.
fn field(csv: &str, line: usize, heading: &str) -> f64 {
    let fields = |line| csv.lines().nth(line).unwrap().split(',');
    let column = fields(0).position(|it| it == heading).expect(heading);
    fields(line).nth(column).unwrap().parse().unwrap()
}

#[test]
fn json_and_csv_have_every_digit_of_the_figures() {
    let results = results(&[]);
    let (waits, csv) = (results.estimate("waits").unwrap(), results.to_csv());
    assert!(
        csv.lines().nth(4).unwrap().starts_with("waits,histogram,"),
        "{csv}"
    );
    assert_eq!(Some(field(&csv, 4, "mean")), waits.mean);
    assert_eq!(Some(field(&csv, 4, "mean_half_width")), waits.half_width);
    assert_eq!(field(&csv, 4, "p95"), mean(&results, "waits.p95"));

    let json: Value = serde_json::from_str(&results.to_json()).unwrap();
    assert_eq!(
        (&json["model"], &json["replications"]),
        (&"Office".into(), &4.into())
    );
    let served = &json["results"]["figures"]["served"];
    let count = served["count_per_run"]["mean"].as_f64().unwrap();
    assert_eq!(served["count"].as_f64(), Some(4.0 * count));
    assert_says(
        &results.to_json(),
        &[&format!("\"mean\": {}", waits.mean.unwrap())],
    );
}

#[test]
fn a_sweep_has_a_row_for_each_value_in_every_form() {
    let sweep = sweep(&[]);
    let json: Value = serde_json::from_str(&sweep.to_json()).unwrap();
    for (index, row) in sweep.rows().iter().enumerate() {
        assert_eq!(
            field(&sweep.to_csv(), index + 1, "waits"),
            mean(row, "waits")
        );
        assert_eq!(json["runs"][index]["values"]["clerks"], index + 1);
        assert_eq!(
            json["runs"][index]["digest"],
            format!("{:016x}", row.digest())
        );
    }
    let phrases = ["4 replications, until 2,000, seed 1", "served (rate)"];
    assert_says(&sweep.to_string(), &phrases);
    assert_says(&sweep.to_html(), &phrases);
    assert_eq!(sweep.to_html().matches("<svg").count(), 4);
}

#[test]
fn names_stay_text() {
    let names = [MARKUP, FORMULA, ESCAPE];
    let experiment = Experiment::new(office(1, &names)).name(MARKUP);
    // So short a run also quotes the names in a warning.
    let results = experiment.until(5).run().unwrap();
    let vary = Vary::new(MARKUP, names).and(FORMULA, names);
    let experiment = Experiment::sweep(vary, |_| office(1, &names)).name(ESCAPE);
    let sweep = experiment.until(5).run().unwrap();
    for page in [results.to_html(), sweep.to_html()] {
        assert_says(&page, &["&lt;script&gt;alert(1)"]);
        assert!(!page.contains("<script") && !page.contains(ESCAPE));
    }
    for csv in [results.to_csv(), sweep.to_csv()] {
        assert_says(&csv, &["\"'=cmd(\"\"a,b\"\")\""]);
        assert!(!csv.contains(",=") && !csv.contains("\n=") && !csv.contains("\"="));
    }
    for table in [results.to_string(), sweep.to_string()] {
        assert_says(&table, &["warning: ", "\\u{1b}[2J"]);
        assert!(!table.contains(ESCAPE));
    }
}

#[test]
fn a_statistic_may_have_the_name_of_a_key_or_of_a_figure_of_the_run() {
    let sweep = sweep(&["clerks", "events"]);
    let (csv, first) = (sweep.to_csv(), &sweep.rows()[0]);
    assert_eq!(field(&csv, 1, "clerks"), 1.0);
    assert_eq!(field(&csv, 1, "results.clerks"), mean(first, "waits"));
    assert_eq!(field(&csv, 1, "events"), mean(first, "waits"));
    assert_eq!(field(&csv, 1, "run.events"), first.events() as f64);
}

#[test]
fn a_sweep_says_that_it_shows_only_some_statistics_and_others_can_be_selected() {
    let mut sweep = sweep(&["a", "b", "c", "d", "e", "f"]);
    assert_says(
        &sweep.to_string(),
        &["8 of 10 statistics", "`Sweep::select`"],
    );
    assert!(!sweep.to_string().contains("waits") && sweep.to_csv().contains("waits"));

    sweep.select(["waits.p95", "busy"]).unwrap();
    let error = sweep.select(["busy", "waits.p59"]).unwrap_err();
    assert_says(
        &format!("{error:?}"),
        &["no figure `waits.p59`", "did you mean"],
    );
    assert!(
        sweep
            .to_csv()
            .starts_with("clerks,waits.p95,busy,busy_half_width\n")
    );
    assert!(!sweep.to_string().contains("of 10"));
}

#[test]
fn a_mistyped_figure_is_answered_with_the_nearest_or_with_all() {
    let help = |name| {
        results(&[])
            .estimate(name)
            .unwrap_err()
            .help()
            .unwrap()
            .to_owned()
    };
    assert_eq!(help("wait"), "did you mean `waits`?");
    assert_says(&help("profit"), &["busy, delayed, "]);
}

#[test]
fn the_ending_of_a_name_says_what_is_saved() {
    let name = format!("experiment-{}", std::process::id());
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::create_dir_all(&folder).unwrap();
    let (results, sweep) = (results(&[]), sweep(&[]));
    for (name, of_results, of_sweep) in [
        ("a.HTML", results.to_html(), sweep.to_html()),
        ("a.json", results.to_json(), sweep.to_json()),
        ("a.csv", results.to_csv(), sweep.to_csv()),
        ("a.txt", format!("{results}\n"), format!("{sweep}\n")),
    ] {
        let path = folder.join(name);
        results.save(&path).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), of_results);
        sweep.save(&path).unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), of_sweep);
    }
    let refusal = |name| format!("{:?}", results.save(folder.join(name)).unwrap_err());
    assert_says(
        &refusal("a.xlsx"),
        &["a.xlsx", ".html, .json, .csv or .txt"],
    );
    assert_says(&refusal("missing/a.csv"), &["create its folder first"]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
    fs::remove_dir_all(folder).unwrap();
}
