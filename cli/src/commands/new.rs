//! `causeway new`: an example's model file.

use crate::failure::Failure;
use crate::output;
use crate::subject::example_text;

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
