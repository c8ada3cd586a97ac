//! Dotted overrides change a model as editing its file would.

use causeway_models::Problem;
use causeway_models::internal::queueing::description::Warmup;
use causeway_models::internal::queueing::file::{Loaded, read_bytes};

use crate::{CLINIC, assert_says, clinic_with, describe};

pub fn load_with(text: &str, key: &str, value: &str) -> Result<Loaded, Problem> {
    read_bytes(
        "model.toml",
        text.as_bytes(),
        None,
        &[(key.into(), value.into())],
    )
}

#[test]
fn an_override_is_an_edit_of_the_file() {
    for (key, value, old, new) in [
        ("station.doctor.servers", "4", "servers = 3", "servers = 4"),
        (
            "Station.\"doctor\".SERVERS",
            "infinite",
            "servers = 3",
            "servers = 'infinite'",
        ),
        (
            "station.doctor.capacity",
            "9",
            "servers = 3",
            "servers = 3\ncapacity = 9",
        ),
        (
            "station.doctor.service.mean",
            ".5",
            "mean = 4",
            "mean = 0.5",
        ),
        (
            "source.patients.interarrival.rate",
            "2",
            "mean = 1.25",
            "rate = 2",
        ),
        ("source.patients.rate", "2", "mean = 1.25", "rate = 2"),
        (
            "station.desk.to",
            "['home']",
            "{ doctor = 0.7, home = 0.3 }",
            "'home'",
        ),
        ("run.warmup", "auto", "warmup = 1_000", "warmup = 'auto'"),
        (
            "run.seed",
            "18446744073709551615",
            "seed = 1",
            "seed = 18446744073709551615",
        ),
    ] {
        let overridden = load_with(CLINIC, key, value).unwrap().description;
        assert_eq!(overridden, describe(&clinic_with(old, new)), "{key}");
    }
}

#[test]
fn a_bad_override_is_blamed_and_not_the_file() {
    for (key, value, pieces) in [
        (
            "station.docter.servers",
            "4",
            ["did you mean `doctor`?", "--set station.docter"],
        ),
        (
            "station.doctor.srvers",
            "4",
            ["did you mean `servers`?", "--set station.doctor"],
        ),
        (
            "station.doctor.servers",
            "0",
            ["at least 1", "--set station.doctor.servers=0"],
        ),
        (
            "station.desk.service.mean",
            "1",
            ["single value", "set `station.desk.service`"],
        ),
        ("servers", "4", ["not a path", "--set servers=4"]),
        ("run.until", "1e30", ["overflows", "--until 1e30"]),
        ("run.warmup", "1e6", ["leaves nothing", "--warmup 1e6"]),
    ] {
        assert_says(&load_with(CLINIC, key, value).unwrap_err(), &pieces);
    }
}

#[test]
fn a_run_cut_shorter_than_its_files_warm_up_says_that_it_has_none() {
    let loaded = load_with(CLINIC, "run.until", "500").unwrap();
    assert_eq!(loaded.description.run.warmup, Warmup::Time(0.0));
    assert_says(&loaded.warnings[0], &["so there is none", "--warmup"]);
}
