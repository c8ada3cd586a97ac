//! `causeway compare`.

use serde_json::Value;

use crate::support::*;

const MODEL: &str = "phold --set processes=64 --until 20 --workers 2";

fn row<'a>(comparison: &'a Value, protocol: &str) -> &'a Value {
    let mut runs = comparison["runs"].as_array().unwrap().iter();
    runs.find(|run| run["protocol"] == protocol)
        .expect(protocol)
}

#[test]
fn every_protocol_has_a_row_with_the_digest_of_a_plain_run() {
    let folder = Folder::new();
    let plain = folder.json(&format!("run {MODEL}"));
    let options = "--nulls eager --backoff 1 --cancellation lazy --repeats 2";
    let comparison = folder.json(&format!("compare {MODEL} {options}"));
    let seconds = |protocol| row(&comparison, protocol)["seconds"].as_f64().unwrap();
    let fastest_alone = seconds("sequential").min(seconds("auto"));
    for protocol in [
        "null",
        "recovery",
        "conditional",
        "accelerated",
        "optimistic",
        "ideal",
    ] {
        let row = row(&comparison, protocol);
        assert_eq!(row["digest"], plain["digest"], "{row}");
        assert_equal(&row["speedup"], fastest_alone / seconds(protocol));
        assert_equal(&row["efficiency"], seconds("ideal") / seconds(protocol));
    }
    assert!(
        row(&comparison, "null")["nulls_per_event"]
            .as_f64()
            .unwrap()
            > 0.0
    );
    let conditional = row(&comparison, "conditional");
    assert_equal(
        &conditional["window"],
        20.0 / conditional["global_computations"].as_f64().unwrap(),
    );
}

#[test]
fn a_protocol_that_refuses_the_model_gets_a_row_that_says_so() {
    let line = format!("compare {MODEL} --set lookahead=0 --partition blocks");
    let table = Folder::new().succeeds(&line).output;
    let row = |protocol| {
        table
            .lines()
            .find(|line| line.starts_with(protocol))
            .unwrap()
    };
    assert_says(row("null "), &["refused: "]);
    assert!(!row("optimistic ").contains("refused"));
    assert_says(&table, &["rollbacks", "undone", "window", "switches"]);
}

#[test]
fn choosing_a_protocol_is_a_usage_error() {
    Folder::new().fails("compare phold --protocol null", 2, &["every protocol"]);
}
