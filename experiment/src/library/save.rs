//! Writes results where a user asks: to a file in the form that its name says, or to a formatter.

use std::fmt;
use std::path::Path;

use crate::failure::Failure;
use crate::output::file::OutputFile;
use crate::output::printable;

/// Results that can be written in every form.
pub(super) struct Forms<T> {
    pub html: fn(&T) -> String,
    pub json: fn(&T) -> String,
    pub csv: fn(&T) -> String,
}

impl<T: fmt::Display> Forms<T> {
    pub fn save(&self, results: &T, path: &Path) -> Result<(), Failure> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let text = match extension.to_str() {
            Some("html") => (self.html)(results),
            Some("json") => (self.json)(results),
            Some("csv") => (self.csv)(results),
            Some("txt") => format!("{results}\n"),
            _ => {
                let message = format!("the name `{}` does not say what to save", path.display());
                return Err(Failure::usage(message).help("end it in .html, .json, .csv or .txt"));
            }
        };
        OutputFile::create(path)?.save(&text)
    }
}

/// Writes tables and then their warnings, with no line end after the last.
pub(super) fn display(text: &str, warnings: &[String], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str(text.trim_end())?;
    let mut warnings = warnings.iter();
    warnings.try_for_each(|warning| write!(f, "\nwarning: {}", printable(warning)))
}
