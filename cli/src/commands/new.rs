//! `causeway new`: an example's model file.

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::load::example_text;

use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// An example from `causeway list`
    #[arg(default_value = "clinic")]
    example: String,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        output::print(example_text(&self.example)?)
    }
}
