//! `causeway convert`: a JMT network as a model file.

use std::path::PathBuf;

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::values;
use causeway_models::internal::queueing::file;

use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// A .jsimg file, or a model file to print in a standard form
    file: PathBuf,

    /// Set a dotted path in the model first: station.doctor.servers=4
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment)]
    set: Vec<(String, String)>,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let loaded = file::read(&self.file, &self.set)?;
        loaded.warnings.iter().for_each(output::warn);
        output::print(&file::to_toml(&loaded.description))
    }
}
