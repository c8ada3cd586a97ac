//! Numbers and tables as text, and the files that they are saved in.

pub mod file;
pub mod number;
pub mod paths;
pub mod table;

use serde_json::{Value, json};

/// The forms in which results are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Aligned columns, for people.
    Table,
    /// One document.
    Json,
    /// One table with a header.
    Csv,
}

/// A document as it is written.
pub fn json_text(document: &Value) -> String {
    format!("{document:#}\n")
}

/// A number for JSON, without a fraction if it has none.
pub fn plain(number: f64) -> Value {
    if number.fract() == 0.0 && number.abs() < 9e15 {
        json!(number as i64)
    } else {
        json!(number)
    }
}

/// Text with its control characters spelled out, so that a name cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}
