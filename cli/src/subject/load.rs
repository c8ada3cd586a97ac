//! Finds out what kind of model MODEL names, and has it read or built.

use std::path::Path;

use causeway_models::internal::queueing::file::Inputs;

use super::family::Subject;
use super::overrides::Overrides;
use super::{catalogue, circuit, network};
use crate::failure::Failure;
use crate::options::ModelOptions;

impl Subject {
    /// Reads or builds the model, with `varied` on top of the options' own changes.
    pub fn load(options: &ModelOptions, varied: &[(String, String)]) -> Result<Self, Failure> {
        Self::load_with(&Inputs::default(), options, varied)
    }

    /// The same, but takes from `inputs` the files that it has, and adds the others.
    pub fn load_with(
        inputs: &Inputs,
        options: &ModelOptions,
        varied: &[(String, String)],
    ) -> Result<Self, Failure> {
        let overrides = Overrides::new(inputs, options, varied);
        let path = options.model.as_path();
        let entries = catalogue::entries();
        let name = path.to_string_lossy();
        let entry = entries
            .iter()
            .find(|entry| entry.name.eq_ignore_ascii_case(&name));
        let subject = match entry {
            Some(entry) if !path.is_file() => (entry.load)(entry.name, &overrides)?,
            _ if is_netlist(path) => circuit::from_file(path, &overrides)?,
            _ if path.extension().is_some() || path.exists() => {
                network::from_file(path, &overrides)?
            }
            _ => {
                let names = entries.iter().map(|entry| entry.name);
                let message = format!("there is no file or built-in model `{name}`");
                let help = "give a .toml, .jsimg or .bench file, or a name from `causeway list`";
                return Err(Failure::usage(message).suggest(&name, names, help));
            }
        };
        if options.vectors.is_some() {
            subject.must_be_circuit("--vectors")?;
        }
        if options.cycles.is_some() {
            subject.must_be_circuit("--cycles")?;
        }
        Ok(subject)
    }
}

fn is_netlist(path: &Path) -> bool {
    let extension = path.extension();
    extension.is_some_and(|extension| extension.eq_ignore_ascii_case("bench"))
}
