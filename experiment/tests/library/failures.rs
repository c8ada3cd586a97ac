//! An experiment that goes wrong says where, why and what to do.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::thread;

use causeway_experiment::{Error, Experiment, Vary};
use causeway_platform::{Protocol, RealTime, Settings};

use crate::office::{Fault, Office, assert_says, mean};

fn small() -> Office<'static> {
    Office {
        visitors: 50,
        ..Office::new(1, 0.5)
    }
}

/// The small office with this fault in its third replication, and the seed of that.
fn faulty(fault: Fault) -> (Office<'static>, u64) {
    let seeds = Mutex::default();
    let office = Office {
        seeds: Some(&seeds),
        ..small()
    };
    Experiment::new(office)
        .replications(3)
        .workers(1)
        .run()
        .unwrap();
    let seed = *seeds.lock().unwrap().last().unwrap();
    let fault = Some((seed, fault));
    (Office { fault, ..small() }, seed)
}

#[test]
fn a_failure_or_a_panic_names_its_replication_and_a_seed_that_repeats_it() {
    for (fault, cause) in [
        (Fault::Fails, "the door is locked"),
        (Fault::Panics, "the roof fell in"),
    ] {
        let (office, seed) = faulty(fault);
        let error = Experiment::new(office).replications(40).run().unwrap_err();
        let again = Experiment::new(office).seed(seed).run().unwrap_err();
        assert_says(&again.to_string(), &[cause]);
        assert_eq!(
            error.to_string(),
            format!("replication 3, seed {seed}: {again}")
        );
        assert!(!error.is_usage() && !error.is_interrupted());
    }
}

#[test]
fn a_panic_outside_the_handlers_is_an_error_too() {
    let error = Experiment::new(Office::new(0, 1.0))
        .until(1)
        .replications(4)
        .run();
    assert_says(
        &error.unwrap_err().to_string(),
        &["replication 1", "nobody works here"],
    );

    let seeds = Mutex::default();
    let make = |clerks| {
        assert!(clerks < 3, "there are only two desks");
        Office {
            seeds: Some(&seeds),
            ..Office::new(clerks, 0.5)
        }
    };
    let error = Experiment::sweep(Vary::new("clerks", 1..=3), make)
        .until(1)
        .run();
    assert_says(
        &error.unwrap_err().to_string(),
        &["clerks=3: ", "only two desks"],
    );
    assert!(seeds.lock().unwrap().is_empty(), "a run came first");
}

#[test]
fn a_row_that_fails_is_named_and_the_others_are_kept() {
    let (broken, _) = faulty(Fault::Fails);
    let make = |door| if door == "locked" { broken } else { small() };
    let vary = Vary::new("door", ["open", "locked", "ajar"]);
    let error = Experiment::sweep(vary, make)
        .replications(4)
        .run()
        .unwrap_err();
    assert!(
        error.to_string().starts_with("door=locked: replication 3"),
        "{error}"
    );
    let sweep = error.partial_sweep().unwrap();
    let doors = sweep.rows().iter().map(|row| row.varied("door").unwrap());
    assert_eq!(Vec::from_iter(doors), ["open", "ajar"]);
    assert_says(
        &sweep.to_string(),
        &["warning: a row is missing: door=locked"],
    );
}

/// Runs it until more events have been committed than all its small offices have.
fn interrupted<R: std::fmt::Debug>(experiment: Experiment<R>) -> Error {
    let caller = thread::current().id();
    let watched = experiment.replications(3).watch(move |progress| {
        assert_eq!(thread::current().id(), caller);
        assert!((0.0..1.0).contains(&progress.done));
        match progress.events {
            ..=10_000 => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    });
    let error = watched.run().unwrap_err();
    assert!(error.is_interrupted(), "{error}");
    error
}

#[test]
fn an_interruption_names_its_replication_and_keeps_those_that_had_ended() {
    let (crowded, _) = faulty(Fault::Crowd);
    let two = Experiment::new(small()).replications(2).run().unwrap();
    for workers in [1, 2] {
        let error = interrupted(Experiment::new(crowded).workers(workers));
        assert_eq!(
            error.to_string(),
            "replication 3: interrupted by the watcher"
        );
        let partial = error.partial_results().unwrap();
        assert_eq!(partial.summary(), two.summary());
        assert_says(&partial.to_string(), &["2 replications", "interrupted"]);
    }

    let make = |day| if day == 2 { crowded } else { small() };
    let error = interrupted(Experiment::sweep(Vary::new("day", 1..=3), make).workers(1));
    assert_says(&error.to_string(), &["day=2: replication 3: interrupted"]);
    let rows = error.partial_sweep().unwrap().rows();
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.replications())),
        [3, 2]
    );
    assert_eq!(mean(&rows[1], "served.count_per_run"), 50.0);
}

#[test]
fn a_watcher_that_panics_stops_the_runs_and_is_not_called_again() {
    let (crowded, _) = faulty(Fault::Crowd);
    let mut calls = 0;
    let experiment = Experiment::new(crowded).replications(3).watch(|_| {
        calls += 1;
        panic!("the screen went dark")
    });
    let error = experiment.run().unwrap_err();
    assert_says(&error.to_string(), &["the screen went dark"]);
    assert_eq!((calls, error.is_interrupted()), (1, false));
}

#[test]
fn an_interruption_reaches_no_other_experiment() {
    let (crowded, _) = faulty(Fault::Crowd);
    interrupted(Experiment::new(crowded));
    let later = Experiment::new(small()).replications(5).run().unwrap();
    assert_eq!(later.replications(), 5);
}

#[test]
fn unsound_options_are_refused_in_the_terms_of_rust() {
    let experiment = || Experiment::new(small());
    let mut paced = Settings::default();
    paced.real_time = Some(RealTime::new(1.0));
    let mut coreless = Settings::default();
    coreless.cores = Some(Vec::new());
    let cases = [
        (experiment().until(0), "`Experiment::until` cannot be 0"),
        (
            experiment().until(f64::NAN),
            "`Experiment::until` cannot be NaN",
        ),
        (experiment().until(1e30), "fewer ticks to a unit"),
        (experiment().until(1e-9), "has no length"),
        (experiment().replications(0), "from 1 to 100000"),
        (experiment().replications(u32::MAX), "from 1 to 100000"),
        (experiment().precision(5.0), "between 0 and 1"),
        (experiment().precision(0.1), "set `Experiment::until`"),
        (
            experiment().workers(0).replications(2),
            "`Experiment::workers` cannot be 0",
        ),
        (
            experiment().settings(paced).replications(2),
            "one run, not several",
        ),
        (
            experiment().settings(coreless).replications(2),
            "may use the cores",
        ),
    ];
    for (experiment, phrase) in cases {
        let error = experiment.run().unwrap_err();
        assert_says(&format!("{error:?}"), &[phrase, "\nhelp: "]);
        assert!(
            error.is_usage() && !format!("{error:?}").contains("--"),
            "{error:?}"
        );
    }
}

#[test]
fn a_full_arena_names_the_method_that_enlarges_it() {
    let experiment = Experiment::new(small()).protocol(Protocol::Sequential);
    let error = experiment.memory(4096).run().unwrap_err();
    assert_says(error.help().unwrap(), &["`Experiment::memory("]);
}

#[test]
fn a_sweep_over_nothing_or_too_much_is_refused() {
    let refusal = |vary: Vary<(u32, u32)>| {
        let error = Experiment::sweep(vary, |_| small()).run().unwrap_err();
        format!("{error:?}")
    };
    let two = || Vary::new("a", 1..3);
    assert_says(
        &refusal(two().and("b", 1..1)),
        &["`b` is varied over no values"],
    );
    assert_says(&refusal(two().and("a", 1..3)), &["varied twice", "at once"]);
    assert_says(
        &refusal(Vary::new("a", 1..).and("b", 1..)),
        &["more than 100000"],
    );
}
