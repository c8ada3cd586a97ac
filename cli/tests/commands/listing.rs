//! `causeway list`, `new`, `convert`, `schema`, `completions` and `--version`.

use serde_json::Value;

use crate::support::*;

fn names(folder: &Folder, group: &str) -> Vec<String> {
    let list = folder.json("list");
    let entries = list[group].as_array().unwrap().iter();
    entries
        .map(|entry| entry["name"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn every_documented_built_in_is_listed_and_runs() {
    let folder = Folder::new();
    let listed = names(&folder, "models");
    let documented =
        "tandem feed-forward cyclic central-server cluster cqn adder butterfly hotspot phold";
    for name in documented.split(' ') {
        assert!(listed.iter().any(|listed| listed == name), "{name}");
    }
    for name in listed {
        let result = folder.json(&format!("run {name} --until 50"));
        assert_eq!(result["model"], name);
        assert!(result["events"].as_u64().unwrap() > 0, "{name}");
    }
    assert_says(
        &folder.succeeds("list phold").output,
        &["lookahead=", "remote=", "work="],
    );
}

#[test]
fn every_example_prints_a_file_that_is_the_model_of_that_name() {
    let folder = Folder::new();
    let examples = names(&folder, "examples");
    assert!(examples.len() >= 5);
    for name in examples {
        folder.write(
            &format!("{name}.toml"),
            folder.succeeds(&format!("new {name}")).output,
        );
        let options = "--until 300 --warmup 0";
        let from_file = without_engine(folder.json(&format!("run {name}.toml {options}")));
        assert_eq!(
            from_file,
            without_engine(folder.json(&format!("run {name} {options}")))
        );
    }
}

#[test]
fn a_converted_file_gives_the_same_result() {
    let folder = Folder::new();
    folder.write("queue.jsimg", include_str!("queue.jsimg"));
    let original = without_engine(folder.json("run queue.jsimg --until 20000"));
    assert_covers(
        &original["results"]["stations"]["Front desk"]["response_time"],
        2.0,
    );
    folder.write("queue.toml", folder.succeeds("convert queue.jsimg").output);
    assert_eq!(
        without_engine(folder.json("run queue.toml --until 20000")),
        original
    );
}

#[test]
fn the_schema_is_json_that_knows_stations() {
    let schema: Value = serde_json::from_str(&Folder::new().succeeds("schema").output).unwrap();
    assert!(schema["properties"]["station"].is_object());
}

#[test]
fn completions_know_the_commands_and_their_choices() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Folder::new()
            .succeeds(&format!("completions {shell}"))
            .output;
        assert_says(&script, &["sweep", "replications", "accelerated"]);
    }
}

#[test]
fn the_version_is_that_of_the_package() {
    let version = format!("causeway {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(Folder::new().succeeds("--version").output, version);
}
