//! `causeway compare`: one model under every protocol.

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::compare::Comparison;
use causeway_experiment::internal::output::Format;
use clap::value_parser;

use crate::interrupt::{self, front};
use crate::options::{EngineOptions, ModelOptions, ProjectionOptions};
use crate::output;

#[derive(clap::Args)]
#[command(mut_arg("protocol", |protocol| protocol.hide(true)))]
pub struct Arguments {
    /// How to print the comparison
    #[arg(long, default_value = "table", value_parser = output::formats(), ignore_case = true)]
    format: Format,

    /// Run each protocol this many times, and keep its fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    repeats: u16,

    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    engine: EngineOptions,

    #[command(flatten)]
    projection: ProjectionOptions,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        if self.engine.protocol.is_some() {
            let failure = Failure::usage("`compare` runs every protocol");
            return Err(failure.help("leave out --protocol, or use `causeway run`"));
        }
        let subject = self.model.source().load()?;
        subject.warnings.iter().for_each(output::warn);
        interrupt::listen();
        let given = self.engine.settings(&subject)?;
        let given = self.projection.apply(given, &subject)?;
        let comparison = Comparison::run(&subject, given, self.repeats, front())?;
        output::print(&comparison.render(self.format))?;
        output::conclude(comparison.faults())
    }
}
