//! Serves so many customers at a bank, and prints the share who gave up, and then all its figures.
//!
//! `cargo run --release --example bank -- 2000000`

mod model;

use std::process::ExitCode;

use causeway_platform::Simulation;
use model::Bank;

fn main() -> ExitCode {
    let argument = std::env::args().nth(1);
    let Ok(customers @ 1..) = argument.map_or(Ok(1_000_000), |text| text.parse()) else {
        eprintln!("give the number of customers, from 1 to {}", u32::MAX);
        return ExitCode::from(2);
    };
    let bank = Bank::new(customers);
    match Simulation::borrowing(&bank).run() {
        Ok(outcome) => {
            let summary = outcome.summary(&bank);
            println!("{:.4}\n\n{summary}", summary["gave_up"].mean());
            let rate = f64::from(customers) / outcome.engine.seconds / 1e6;
            println!(
                "digest {:016x}, {rate:.2} million customers/s",
                outcome.digest
            );
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
#[path = "../support/checks.rs"]
mod checks;

#[cfg(test)]
mod tests {
    use super::checks::{assert_near, assert_one_result};
    use super::*;

    /// The number of customers is a birth-and-death process, Palm's M/M/5+M.
    #[test]
    fn the_figures_are_those_of_erlang_a() {
        let mut weights = vec![1.0];
        for present in 1..200_u32 {
            let leaving = f64::from(present.min(5)) + f64::from(present.saturating_sub(5)) / 2.0;
            weights.push(weights[weights.len() - 1] * 5.0 / leaving);
        }
        let in_line = (weights.iter().skip(5).zip(0..)).map(|(weight, n)| weight * f64::from(n));
        let waiting = in_line.sum::<f64>() / weights.iter().sum::<f64>();
        let gave_up = waiting / 2.0 / 5.0;
        assert_near(gave_up, 0.1461, 0.001);

        let bank = Bank::new(400_000);
        let outcome = Simulation::borrowing(&bank).run().unwrap();
        let summary = outcome.summary(&bank);
        assert_eq!(summary["gave_up"].count, 400_000);
        assert_near(summary["gave_up"].mean(), gave_up, 0.025);
        assert_near(summary["tellers.waiting"].mean(), waiting, 0.025);
        assert_near(summary["tellers.utilization"].mean(), 1.0 - gave_up, 0.005);
        assert_eq!(outcome.waiting(), []);
    }

    #[test]
    fn it_has_one_result_and_resumes() {
        assert_one_result(&Bank::new(3_000), 500.0);
    }
}
