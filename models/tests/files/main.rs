//! Model files, their CSV data and JMT files: what they mean, and how they are refused.

#![cfg(feature = "std")]

mod columns;
mod doubts;
mod encodings;
mod jmt;
mod jmt_files;
mod limits;
mod meanings;
mod overrides;
mod refusals;
mod round_trip;

use causeway_models::Problem;
use causeway_models::internal::queueing::description::{Description, Kind, Node, Station};
use causeway_models::internal::queueing::file::{Loaded, read_bytes};

const CLINIC: &str = include_str!("../../networks/clinic.toml");

fn load(text: &str) -> Result<Loaded, Problem> {
    read_bytes("model.toml", text.as_bytes(), None, &[])
}

#[track_caller]
fn describe(text: &str) -> Description {
    load(text)
        .unwrap_or_else(|problem| panic!("{problem}"))
        .description
}

/// The clinic with one piece of its text replaced.
#[track_caller]
fn clinic_with(old: &str, new: &str) -> String {
    assert!(CLINIC.contains(old), "the clinic has no `{old}`");
    CLINIC.replacen(old, new, 1)
}

fn node<'a>(description: &'a Description, name: &str) -> &'a Node {
    &description.nodes[description.node_named(name).unwrap()]
}

fn station<'a>(description: &'a Description, name: &str) -> &'a Station {
    match &node(description, name).kind {
        Kind::Station(station) => station,
        other => panic!("`{name}` is a {}", other.name()),
    }
}

/// Checks that a problem, as shown, has each of these pieces, and a cure.
#[track_caller]
fn assert_says(problem: &Problem, pieces: &[&str]) {
    let shown = problem.to_string();
    for piece in pieces {
        assert!(shown.contains(piece), "no `{piece}` in: {shown}");
    }
    assert!(problem.help().is_some(), "no cure in: {shown}");
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let tolerance = 1e-6 * expected.abs();
    assert!(
        (found - expected).abs() <= tolerance,
        "{found}, not {expected}"
    );
}
