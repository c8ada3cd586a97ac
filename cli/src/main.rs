//! The `causeway` command.
//!
//! A command in [`commands`] loads a [`subject`], has [`execute`] simulate it once or [`batch`] many
//! times, and shows the [`results`] through [`output`] or in a [`report`].

mod batch;
mod commands;
mod execute;
mod failure;
mod header;
mod options;
mod output;
mod report;
mod results;
mod study;
mod subject;

use std::process::ExitCode;

use clap::Parser;

use execute::cluster;

fn main() -> ExitCode {
    let done = match (commands::Causeway::try_parse(), cluster::enter()) {
        (Ok(causeway), entered) => entered.and_then(|()| causeway.command.execute()),
        (Err(usage), _) => {
            // With its output gone there is nowhere left to complain.
            return cluster::leave(usage.exit_code() as u8, |_| drop(usage.print())).into();
        }
    };
    let status = match &done {
        _ if execute::interrupt::requested() => failure::INTERRUPTED,
        Ok(()) => 0,
        Err(failure) => failure.status(),
    };
    let report = |rank: Option<usize>| match (done, rank) {
        (Ok(()), _) => {}
        (Err(failure), None) => output::report(&failure),
        (Err(failure), Some(rank)) => output::report_of_rank(rank, &failure),
    };
    cluster::leave(status, report).into()
}
