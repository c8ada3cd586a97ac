//! `causeway new`: an example's model file.

use crate::failure::Failure;
use crate::output;
use crate::subject::catalogue;

#[derive(clap::Args)]
pub struct Arguments {
    /// An example from `causeway list`
    #[arg(default_value = "clinic")]
    example: String,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        output::print(catalogue::example(&self.example)?)
    }
}
