//! A network as a user of the library reads and runs it.

use causeway_models::{Network, Results};
use causeway_platform::Simulation;

use crate::assert_agrees;

const CLINIC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/networks/clinic.toml");

fn run(network: &Network) -> Results {
    let simulation = Simulation::new(network.model()).seed(network.seed());
    let outcome = simulation.until(network.until()).run().unwrap();
    network.results(outcome.end, |process| outcome.tallies(process))
}

#[test]
fn a_file_with_a_changed_key_obeys_the_utilization_law() {
    let network = Network::read(CLINIC, &[("station.doctor.servers", "4")]).unwrap();
    assert_eq!(Some(network.until()), network.time(100_000.0));
    let doctors = run(&network).stations["doctor"].utilization;
    assert_agrees(doctors, 0.7 / 1.25 * 4.0 / 4.0);
}

#[test]
fn a_built_in_network_has_the_load_that_is_set() {
    let network = Network::builtin("tandem", &[("stations", "2"), ("load", "0.5")]).unwrap();
    assert_agrees(run(&network).stations["s1"].utilization, 0.5);
}

#[test]
fn text_with_an_overloaded_station_gives_a_warning_that_names_it() {
    let text = std::fs::read_to_string(CLINIC).unwrap();
    let network = Network::parse("clinic", &text, &[("station.doctor.servers", "1")]).unwrap();
    assert!(network.warnings()[0].message().contains("doctor"));
}
