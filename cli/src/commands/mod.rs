//! The commands, one to a file. Their doc comments are the `--help` text.

mod check;
mod compare;
mod completions;
mod convert;
mod list;
mod new;
mod run;
mod study;
mod sweep;

use causeway_experiment::internal::Failure;
use causeway_models::internal::queueing::file::SCHEMA;
use clap::{CommandFactory, Parser, Subcommand};

use crate::output;

const EXAMPLES: &str = "\
Examples:
  causeway new clinic > clinic.toml
  causeway run clinic.toml --report clinic.html
  causeway sweep clinic.toml --vary station.doctor.servers=3,4,5
  causeway compare phold";

/// A parallel discrete-event simulator: one result on any protocol and core count
#[derive(Parser)]
#[command(name = "causeway", version, after_help = EXAMPLES, args_override_self = true)]
pub struct Causeway {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Simulate a model and print the results
    Run(Box<run::Arguments>),
    /// Validate a model, and show its topology, loads, lookahead and memory without running it
    Check(check::Arguments),
    /// Name the built-in models, the examples and the studies, with their parameters
    List(list::Arguments),
    /// Print a commented model file to start from
    New(new::Arguments),
    /// Run a model under every protocol, and show what each costs
    Compare(compare::Arguments),
    /// Run a model once for each combination of some values
    Sweep(sweep::Arguments),
    /// Repeat a paper's experiments, and show its findings beside ours
    Study(study::Arguments),
    /// Print a JMT network as a model file
    Convert(convert::Arguments),
    /// Print the JSON Schema of model files, for editors
    Schema,
    /// Print a script that completes commands and options in a shell
    Completions(completions::Arguments),
}

impl Command {
    /// Does what the command says.
    pub fn execute(self) -> Result<(), Failure> {
        match self {
            Self::Run(arguments) => arguments.execute(),
            Self::Check(arguments) => arguments.execute(),
            Self::List(arguments) => arguments.execute(),
            Self::New(arguments) => arguments.execute(),
            Self::Compare(arguments) => arguments.execute(),
            Self::Sweep(arguments) => arguments.execute(),
            Self::Study(arguments) => arguments.execute(),
            Self::Convert(arguments) => arguments.execute(),
            Self::Schema => output::print(SCHEMA),
            Self::Completions(arguments) => arguments.execute(Causeway::command()),
        }
    }
}
