//! A Rust program that runs a model file gets the command's results.

use causeway_experiment::{Experiment, ModelFile, Vary};
use serde_json::Value;

use crate::support::*;

/// A document without what depends on the execution.
fn results_of(json: &str) -> Value {
    let mut json: Value = serde_json::from_str(json).unwrap();
    json["engine"].take();
    let runs = json.get_mut("runs").and_then(Value::as_array_mut);
    runs.into_iter()
        .flatten()
        .for_each(|run| drop(run["engine"].take()));
    json
}

#[test]
fn runs_and_replications_of_every_kind_of_model_equal_the_commands() {
    let folder = Folder::new();
    for (model, replications) in [
        ("clinic", 1),
        ("emergency", 3),
        ("butterfly", 3),
        ("phold", 2),
        ("adder", 1),
    ] {
        let mut file = ModelFile::new(model);
        let mut line = format!("run {model} --until 50 --seed 5 --replications {replications}");
        if ["clinic", "emergency"].contains(&model) {
            file = file.set("run.warmup", 5);
            line += " --warmup 5";
        }
        let experiment = Experiment::new(file).until(50).seed(5);
        let results = experiment.replications(replications).run().unwrap();
        let printed = |format| folder.succeeds(&format!("{line} --format {format}")).output;
        assert_eq!(results.to_csv(), printed("csv"));
        assert_eq!(results_of(&results.to_json()), results_of(&printed("json")));
    }
}

#[test]
fn a_sweep_equals_the_commands() {
    let folder = Folder::new();
    let key = "station.desk.servers";
    let make = |servers| ModelFile::new(folder.path("queue.toml")).set(key, servers);
    let experiment = Experiment::sweep(Vary::new(key, 1..=3), make);
    let sweep = experiment.replications(2).run().unwrap();
    let line = format!("sweep queue.toml --vary {key}=1..3 --replications 2");
    let printed = |format| folder.succeeds(&format!("{line} --format {format}")).output;
    assert_eq!(sweep.to_csv(), printed("csv"));
    assert_eq!(results_of(&sweep.to_json()), results_of(&printed("json")));
    assert_says(&sweep.to_string(), &[&printed("table")]);
}

#[test]
fn a_files_errors_name_its_line_and_no_flag() {
    let folder = Folder::new();
    folder.write("typo.toml", QUEUE.replace("service", "servise"));
    let run = |model: &str| Experiment::new(ModelFile::new(model));
    let typo = Experiment::new(ModelFile::new(folder.path("typo.toml")));
    let negative = ModelFile::new("clinic").set("station.doctor.servers", -1);
    let long = ModelFile::new("tandem").set("run.warmup", 99);
    for (experiment, phrase) in [
        (typo, "typo.toml:10:1: "),
        (run("clinik"), "did you mean `clinic`?"),
        (
            run("adder").replications(2),
            "leave out `Experiment::replications`",
        ),
        (
            run("phold").precision(0.1),
            "`Experiment::precision` is for",
        ),
        (Experiment::new(negative), "station.doctor.servers=-1"),
        (
            Experiment::new(long).until(9),
            "lengthen `Experiment::until`",
        ),
    ] {
        let error = experiment.run().unwrap_err();
        let text = format!("{error:?}");
        assert_says(&text, &[phrase]);
        assert!(error.is_usage() && !text.contains("--"), "{text}");
    }
}
