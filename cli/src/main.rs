//! The `causeway` command.
//!
//! A command in [`commands`] loads a [`subject`], has [`execute`] simulate it, and shows the
//! [`results`] through [`output`] or in a [`report`].

mod commands;
mod execute;
mod failure;
mod options;
mod output;
mod report;
mod results;
mod study;
mod subject;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let done = commands::Causeway::parse().command.execute();
    if let Err(failure) = &done {
        output::report(failure);
    }
    match done {
        _ if execute::interrupt::requested() => ExitCode::from(failure::INTERRUPTED),
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure.status()),
    }
}
