//! The `causeway` command.
//!
//! A command in [`commands`] reads its [`options`], has `causeway_experiment` do the work, and prints
//! what comes of it through [`output`].

mod cluster;
mod commands;
mod interrupt;
mod options;
mod output;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let done = match (commands::Causeway::try_parse(), cluster::enter()) {
        (Ok(causeway), entered) => entered.and_then(|()| causeway.command.execute()),
        (Err(usage), _) => {
            // With its output gone there is nowhere left to complain.
            return cluster::leave(usage.exit_code() as u8, |_| drop(usage.print())).into();
        }
    };
    let status = match &done {
        _ if interrupt::requested() => interrupt::INTERRUPTED,
        Ok(()) => 0,
        Err(failure) if failure.is_usage() => 2,
        Err(_) => 1,
    };
    let report = |rank: Option<usize>| match (done, rank) {
        (Ok(()), _) => {}
        (Err(failure), None) => output::report(&failure),
        (Err(failure), Some(rank)) => output::report_of_rank(rank, &failure),
    };
    cluster::leave(status, report).into()
}
