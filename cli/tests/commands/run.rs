//! `causeway run`.

use crate::support::*;

#[test]
fn json_has_the_documented_keys_and_the_results_of_queueing_theory() {
    let result = Folder::new().json("run queue.toml --until 1e5");
    assert_eq!(result["format"], 1);
    assert_eq!(result["model"], "queue");
    assert_eq!(result["seed"], 1);
    assert_eq!(result["until"], 100_000);
    assert_eq!(result["digest"].as_str().unwrap().len(), 16);
    assert!(result["events"].as_u64().unwrap() > 45_000);
    let desk = &result["results"]["stations"]["desk"];
    assert_covers(&desk["utilization"], 0.5);
    assert_covers(&desk["throughput"], 0.5);
    assert_covers(&desk["mean_jobs"], 1.0);
    assert_covers(&desk["response_time"], 2.0);
    assert_covers(&desk["waiting_time"], 1.0);
    assert_eq!(desk["drop_rate"]["mean"], 0.0);
    assert_covers(&result["results"]["system"]["response_time"], 2.0);
    let numbers = "workers seconds memory_bytes null_messages deadlock_recoveries \
        false_deadlocks global_computations rollbacks anti_messages migrations";
    for key in numbers.split_whitespace() {
        assert!(result["engine"][key].is_number(), "{key}");
    }
    assert_ne!(result["engine"]["protocol"], "auto");
}

#[test]
fn the_table_and_csv_show_what_json_does() {
    let folder = Folder::new();
    let result = folder.json("run queue.toml");
    let utilization = &result["results"]["stations"]["desk"]["utilization"];
    let rows = folder.csv("run queue.toml");
    assert_eq!(rows[1][..3], ["station", "desk", ""]);
    for (heading, key) in [
        ("utilization", "mean"),
        ("utilization_half_width", "half_width"),
    ] {
        assert_equal(
            &utilization[key],
            column(&rows, heading)[0].parse().unwrap(),
        );
    }

    let table = folder.succeeds("run queue.toml").output;
    let row = table.lines().find(|line| line.starts_with("desk")).unwrap();
    let shown: f64 = row.split_whitespace().nth(1).unwrap().parse().unwrap();
    assert!(
        (shown - utilization["mean"].as_f64().unwrap()).abs() < 1e-3,
        "{row}"
    );
    assert_says(
        &table,
        &[result["digest"].as_str().unwrap(), "bottleneck is desk"],
    );
}

#[test]
fn standard_error_has_only_the_line_of_auto_when_it_is_no_terminal() {
    let folder = Folder::new();
    let errors = folder.succeeds("run phold --until 20").errors;
    assert!(
        errors.starts_with("note: auto chose ") && errors.lines().count() == 1,
        "{errors}"
    );
    assert!(!errors.contains(['\x1b', '\r']));
    assert_eq!(
        folder
            .succeeds("run phold --until 20 --protocol sequential")
            .errors,
        ""
    );
}

#[test]
fn every_engine_option_leaves_the_result_alone() {
    let folder = Folder::new();
    let model = "run tandem --set stations=4 --until 500";
    let oracle = without_engine(folder.json(&format!("{model} --protocol sequential")));
    for (protocol, options) in [
        ("null", "--nulls eager --grain process --scheduler shared"),
        (
            "null",
            "--partition round-robin --partitions 4 --scheduler lowest-time",
        ),
        (
            "null",
            "--partition blocks --rebalance congestion --memory 64MiB",
        ),
        ("recovery", "--backoff 2 --partition random"),
        ("conditional", "--interleave 5 --depth-limit 100"),
        ("accelerated", "--nulls demand --rebalance off"),
        ("optimistic", "--cancellation lazy"),
        ("ideal", ""),
    ] {
        let result = folder.json(&format!(
            "{model} --workers 2 --protocol {protocol} {options}"
        ));
        assert_eq!(result["engine"]["protocol"], protocol);
        assert_eq!(result["engine"]["workers"], 2);
        assert_eq!(without_engine(result), oracle, "{protocol} {options}");
    }
}

#[test]
fn options_override_the_model_file() {
    let folder = Folder::new();
    let options = "--until 30_000 --warmup 1e3 --seed 7 --set station.desk.servers=2";
    let result = folder.json(&format!("run queue.toml {options}"));
    assert_covers(&result["results"]["stations"]["desk"]["utilization"], 0.25);

    let edited = QUEUE
        .replace("20_000", "30000\nseed = 7")
        .replace("warmup = 200", "warmup = 1000")
        .replace("[station.desk]", "[station.desk]\nservers = 2");
    folder.write("queue.toml", edited);
    assert_eq!(
        without_engine(result),
        without_engine(folder.json("run queue.toml"))
    );
}

#[test]
fn a_built_in_takes_its_parameters_and_a_seed() {
    let folder = Folder::new();
    let line = "run tandem --set stations=3 --set load=0.4 --until 20000";
    let result = folder.json(line);
    let stations = result["results"]["stations"].as_object().unwrap();
    assert_eq!(stations.len(), 3);
    for station in stations.values() {
        assert_covers(&station["utilization"], 0.4);
    }
    assert_ne!(
        result["digest"],
        folder.json(&format!("{line} --seed 2"))["digest"]
    );
}

#[test]
fn a_trace_lists_every_committed_event_in_order_under_any_protocol() {
    let folder = Folder::new();
    let model = "run tandem --set stations=3 --until 200";
    let result = folder.json(&format!("{model} --protocol sequential --trace one.csv"));
    let rows = fields(&folder.read("one.csv"));
    let times: Vec<f64> = column(&rows, "time")
        .iter()
        .map(|it| it.parse().unwrap())
        .collect();
    assert_eq!(result["events"], times.len());
    assert!(times.is_sorted() && (150.0..200.0).contains(times.last().unwrap()));

    folder.succeeds(&format!(
        "{model} --protocol optimistic --workers 2 --trace two.csv"
    ));
    assert_eq!(folder.read("one.csv"), folder.read("two.csv"));
}
