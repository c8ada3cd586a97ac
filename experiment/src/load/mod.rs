//! Finds out what kind of model a name or a path stands for, and has it read or built.
//!
//! A new kind of model implements [`Family`](crate::subject::Family) in a file here, and gets an
//! entry in [`catalogue`]. Each kind's engine is compiled here, and nowhere else.

mod benchmark;
pub mod catalogue;
mod circuit;
mod network;
mod overrides;
mod source;

use std::path::Path;

pub use causeway_models::internal::queueing::file::Inputs;

pub use self::network::example_text;
use self::overrides::Overrides;
pub use self::source::Source;
use crate::failure::Failure;
use crate::subject::Subject;

impl Source {
    /// Reads or builds the model.
    pub fn load(&self) -> Result<Subject<'static>, Failure> {
        self.load_with(&Inputs::default(), &[])
    }

    /// The same with `varied` on top of its own changes. It takes from `inputs` the files that
    /// those have, and adds the others.
    pub fn load_with(
        &self,
        inputs: &Inputs,
        varied: &[(String, String)],
    ) -> Result<Subject<'static>, Failure> {
        let overrides = Overrides::new(inputs, self, varied);
        let path = self.model.as_path();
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
        if self.vectors.is_some() {
            subject.must_be_circuit("--vectors")?;
        }
        if self.cycles.is_some() {
            subject.must_be_circuit("--cycles")?;
        }
        Ok(subject)
    }
}

fn is_netlist(path: &Path) -> bool {
    let extension = path.extension();
    extension.is_some_and(|extension| extension.eq_ignore_ascii_case("bench"))
}
