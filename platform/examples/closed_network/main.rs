//! The closed network of Bagrodia, Takai and Jha, *Performance Evaluation of Conservative Algorithms
//! in Parallel Simulation Languages*, with the server of their Figure 2.
//!
//! `cargo run --release --example closed_network`

mod model;

use causeway_platform::component::units;
use causeway_platform::{Error, Simulation, Time};
use model::{Network, Server, Switch};

/// The messages of 100,000 units of time.
fn messages(switches: u32) -> Result<u64, Error> {
    let end = Time::ZERO + units(100_000.0);
    let outcome = Simulation::new(Network { switches }).until(end).run()?;
    let switched: u64 = outcome
        .components()
        .map(|switch: &Switch| switch.sent)
        .sum();
    let served: u64 = outcome
        .components()
        .map(|server: &Server| server.sent)
        .sum();
    Ok(switched + served)
}

fn main() -> Result<(), Error> {
    for switches in [16, 32, 64] {
        println!("{switches} switches: {} messages", messages(switches)?);
    }
    Ok(())
}

#[cfg(test)]
#[path = "../support/checks.rs"]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks::{assert_near, assert_one_result};
    use super::*;

    #[test]
    fn the_messages_are_within_two_percent_of_the_papers_table_2() {
        for (switches, published) in [(16, 1_177e3), (32, 1_193e3), (64, 1_229e3)] {
            assert_near(messages(switches).unwrap() as f64, published, 0.02);
        }
    }

    #[test]
    fn it_has_one_result_and_resumes() {
        let rolled_back = assert_one_result(&Network { switches: 16 }, 600.0);
        assert!(rolled_back > 0);
    }
}
