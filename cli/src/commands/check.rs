//! `causeway check`: what can be said of a model without running it.

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::check::check;
use causeway_experiment::internal::output::Format;

use crate::interrupt::front;
use crate::options::{EngineOptions, ModelOptions};
use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// How to print what is found
    #[arg(long, default_value = "table", value_parser = output::formats(), ignore_case = true)]
    format: Format,

    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    engine: EngineOptions,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let subject = self.model.source().load()?;
        subject.warnings.iter().for_each(output::warn);
        let settings = self.engine.settings(&subject)?;
        output::print(&check(&subject, settings, front(), self.format)?)
    }
}
