//! `causeway check`.

use serde_json::json;

use crate::support::*;

#[test]
fn expected_loads_come_from_the_traffic_equations_without_a_run() {
    let folder = Folder::new();
    // With a fifth of the jobs sent back, the desk sees 0.5 / 0.8 of them per unit of time.
    folder.write(
        "queue.toml",
        QUEUE.replace("to = \"home\"", "to = { home = 0.8, desk = 0.2 }"),
    );
    let line = "check queue.toml --until 1e9";
    let rows = folder.csv(line);
    let desk = column(&rows, "node")
        .iter()
        .position(|&name| name == "desk")
        .unwrap();
    let load: f64 = column(&rows, "load")[desk].parse().unwrap();
    assert!((load - 0.625).abs() < 1e-6, "{load}");
    let words = [
        "queue is valid",
        "0.6250",
        "home 80%",
        "lookahead",
        "memory",
    ];
    assert_says(&folder.succeeds(line).output, &words);
}

#[test]
fn partitions_are_those_that_the_user_lists() {
    let options = "--protocol null --workers 2 --partition '(arrivals)(desk home)'";
    let checked = Folder::new().json(&format!("check queue.toml {options}"));
    assert_eq!(checked["partitions"][0], json!(["arrivals"]));
    assert_eq!(checked["partitions"][1][0], "desk");
}

#[test]
fn the_size_and_lookahead_of_a_built_in_are_its_parameters() {
    let checked = Folder::new().json("check phold --set processes=10 --set lookahead=0.25");
    assert_eq!(checked["processes"], 10);
    assert_eq!(checked["least_lookahead"], 0.25);
    assert!(checked["memory_bytes"].as_u64().unwrap() > 0);
}
