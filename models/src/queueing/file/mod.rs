//! Reading and writing queueing networks: TOML model files, JMT files and their CSV data.
//!
//! Both formats are first turned into one tree of values that remember where they came from.
//! Overrides change that tree, and one builder checks it, so every rule is stated once and every
//! error points at the user's own line.

mod build;
mod census;
mod column;
mod examples;
mod fields;
mod inputs;
mod jmt;
mod number;
mod overrides;
mod syntax;
mod tree;
mod write;

/// What `std` would bring in by itself, were this crate not `no_std`.
mod prelude {
    pub use std::string::{String, ToString};
    pub use std::vec::Vec;
    pub use std::{format, vec};
}

use std::path::Path;

use self::inputs::Folder;
use self::prelude::*;
use self::tree::{Fault, Origin, Value};
use super::description::Description;
use crate::text::{Problem, Text};

pub use examples::{EXAMPLES, Example};
pub use inputs::Inputs;
pub use write::to_toml;

/// A JSON Schema of model files, for editors.
pub const SCHEMA: &str = include_str!("model.schema.json");

/// A network that was read, with what is doubtful about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The network.
    pub description: Description,
    /// Things that are allowed but were probably not meant.
    pub warnings: Vec<Problem>,
}

/// Reads a model file or a JMT file, whichever its contents show it to be.
///
/// Each override is a dotted path and a value, such as `("station.doctor.servers", "4")`. For a
/// JMT file the paths are those of its [`to_toml`] form.
pub fn read(path: &Path, overrides: &[(String, String)]) -> Result<Loaded, Problem> {
    read_with(&Inputs::default(), path, overrides)
}

/// Reads as [`read`] does, but takes from `inputs` the files that it has, and adds the others.
pub fn read_with(
    inputs: &Inputs,
    path: &Path,
    overrides: &[(String, String)],
) -> Result<Loaded, Problem> {
    let folder = path.parent().map(|path| Folder { path, inputs });
    load(&*inputs.text(path)?, folder, overrides)
}

/// Reads a file that is already in memory, as [`read`] does.
///
/// The data files that it names are looked for in `folder`, and refused if there is none.
pub fn read_bytes(
    name: &str,
    bytes: &[u8],
    folder: Option<&Path>,
    overrides: &[(String, String)],
) -> Result<Loaded, Problem> {
    let inputs = &Inputs::default();
    let folder = folder.map(|path| Folder { path, inputs });
    load(&Text::decode(name, bytes)?, folder, overrides)
}

fn load(
    text: &Text,
    folder: Option<Folder<'_>>,
    overrides: &[(String, String)],
) -> Result<Loaded, Problem> {
    if text.as_str().trim().is_empty() {
        return Err(Problem::new("the file is empty")
            .with_help("`causeway new clinic` prints a model to start from")
            .in_file(text.name()));
    }
    let stem = Path::new(text.name()).file_stem().unwrap_or_default();
    let reading = Reading {
        name: &stem.to_string_lossy(),
        text,
        folder,
        overrides,
    };
    if text.as_str().trim_start().starts_with('<') {
        reading.jmt_file()
    } else {
        reading.model_file()
    }
}

#[derive(Clone, Copy)]
struct Reading<'a> {
    name: &'a str,
    text: &'a Text,
    folder: Option<Folder<'a>>,
    overrides: &'a [(String, String)],
}

impl Reading<'_> {
    fn model_file(self) -> Result<Loaded, Problem> {
        let locate = |fault| self.locate(fault);
        census::refuse_excess(self.text.as_str()).map_err(locate)?;
        let mut tree = syntax::parse(self.text.as_str()).map_err(locate)?;
        overrides::apply(&mut tree, self.overrides).map_err(locate)?;
        self.finish(&tree, None, Vec::new())
    }

    fn jmt_file(self) -> Result<Loaded, Problem> {
        let translated = jmt::translate(self.text.as_str(), self.folder);
        let translated = translated.map_err(|fault| self.locate(fault))?;
        let of_translation =
            translated.warnings.len() + usize::from(self.text.encoding_warning().is_some());
        let loaded = self.finish(&translated.tree, translated.longest, translated.warnings)?;
        if self.overrides.is_empty() {
            return Ok(loaded);
        }
        // Overrides are written against what `convert` prints, so that is what they change.
        let name = format!("{} as converted", self.text.name());
        let text = &Text::decode(&name, to_toml(&loaded.description).as_bytes())?;
        let mut changed = Reading { text, ..self }.model_file()?;
        // An override may cure a doubt or raise one. One that stays points into the user's own file.
        let mut warnings = loaded.warnings;
        for doubt in warnings.split_off(of_translation.min(warnings.len())) {
            let mut now = changed.warnings.iter_mut();
            if let Some(same) = now.find(|it| it.message() == doubt.message()) {
                *same = doubt;
            }
        }
        changed.warnings.splice(..0, warnings);
        Ok(changed)
    }

    fn finish(
        self,
        tree: &Value,
        longest: Option<f64>,
        mut doubts: Vec<Fault>,
    ) -> Result<Loaded, Problem> {
        // Finding a line costs a pass over the file, and nobody reads a thousand warnings.
        const MOST_WARNINGS: usize = 20;
        let description = build::describe(self.name, tree, self.folder, longest, &mut doubts)
            .map_err(|fault| self.locate(fault))?;
        let unshown = doubts.len().saturating_sub(MOST_WARNINGS);
        let shown = doubts.into_iter().take(MOST_WARNINGS);
        let mut warnings = Vec::from_iter(self.text.encoding_warning());
        warnings.extend(shown.map(|doubt| self.locate(doubt)));
        if unshown > 0 {
            warnings.push(Problem::new(format!("and {unshown} more warnings")));
        }
        Ok(Loaded {
            description,
            warnings,
        })
    }

    fn locate(self, fault: Fault) -> Problem {
        let (origin, message, help) = match fault {
            Fault::Elsewhere(problem) => return problem,
            Fault::Here {
                origin,
                message,
                help,
            } => (origin, message, help),
        };
        let problem = match origin {
            Origin::File(start, end) => self.text.problem(start as usize..end as usize, message),
            Origin::Override(position) => {
                let (key, value) = &self.overrides[position];
                let option = match key.strip_prefix("run.") {
                    Some(name @ ("until" | "warmup" | "seed")) => format!("--{name} {value}"),
                    _ => format!("--set {key}={value}"),
                };
                Problem::new(message).in_file(&option)
            }
        };
        problem.with_help(help)
    }
}
