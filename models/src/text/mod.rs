//! Input files as people save them, and errors that point into them.
//!
//! Every reader starts from a [`Text`], so encodings, line ends and the size limit are dealt with
//! once.

mod decode;
mod problem;

use core::ops::Range;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, vec};

pub use problem::{Excerpt, Problem};

/// The size of the largest file that is read, in bytes.
pub const MAX_FILE_BYTES: u64 = 128 << 20;

/// A file's name and its contents, decoded and with `\n` for every line end.
#[derive(Clone, Debug)]
pub struct Text {
    name: String,
    contents: String,
    /// Where the first character is that was decoded by a guess at the code page.
    guessed_at: Option<usize>,
}

impl Text {
    /// Reads and decodes a file.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let name = path.display().to_string();
        let unreadable = |error: io::Error| {
            let help = match error.kind() {
                io::ErrorKind::NotFound => "check the spelling, and the folder it is in",
                io::ErrorKind::IsADirectory => "name a file inside that folder",
                _ => "check that you may read it and that no other program has locked it",
            };
            Problem::new(format!("cannot read `{name}`: {error}")).with_help(help)
        };
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > MAX_FILE_BYTES {
            return Err(too_large(&name));
        }
        // A pipe has no length to check beforehand.
        let mut bytes = Vec::new();
        let mut limited = file.take(MAX_FILE_BYTES + 1);
        limited.read_to_end(&mut bytes).map_err(unreadable)?;
        Self::decode(&name, &bytes)
    }

    /// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Anything else is in
    /// the encoding that its XML declaration names, or is taken to be Windows-1252.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, Problem> {
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(too_large(name));
        }
        let decoded = decode::decode(bytes).map_err(|problem| problem.in_file(name))?;
        let contents = decode::tidy(decoded.text);
        let guessed_at = contents.find(|c: char| !c.is_ascii());
        let text = Self {
            name: name.to_string(),
            guessed_at: guessed_at.filter(|_| decoded.guessed),
            contents,
        };
        if text.contents.contains('\0') {
            return Err(Problem::new("this is not a text file")
                .with_help("save it as plain text, in UTF-8")
                .in_file(name));
        }
        let damage = text.contents.find(char::REPLACEMENT_CHARACTER);
        match damage.filter(|_| decoded.damaged) {
            Some(at) => Err(text
                .problem(at..at, "a character here is not in the file's encoding")
                .with_help("type it again and save the file as UTF-8")),
            None => Ok(text),
        }
    }

    /// The file's name, as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded contents.
    pub fn as_str(&self) -> &str {
        &self.contents
    }

    /// A problem with the part of [`Self::as_str`] at these byte offsets.
    pub fn problem(&self, span: Range<usize>, message: impl Into<String>) -> Problem {
        Problem::new(message)
            .in_file(&self.name)
            .with_excerpt(Excerpt::of(&self.contents, span))
    }

    /// A warning, if the encoding had to be guessed.
    pub fn encoding_warning(&self) -> Option<Problem> {
        let at = self.guessed_at?;
        let message = "the file is not UTF-8, so it was read as Windows-1252";
        let help = "if letters look wrong, save it as UTF-8";
        Some(self.problem(at..at, message).with_help(help))
    }
}

fn too_large(name: &str) -> Problem {
    let limit = MAX_FILE_BYTES >> 20;
    Problem::new(format!("the file is over the limit of {limit} MiB"))
        .with_help("check that it is the file you meant")
        .in_file(name)
}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Comparing costs the product of the lengths, and nobody mistypes a word this long.
    const LONGEST: usize = 256;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_lowercase();
    let allowed = (word.chars().count() / 3).max(1);
    let mut close = vec![];
    for candidate in candidates {
        let lower = candidate.to_lowercase();
        let shortened = word.len() >= 3 && lower.starts_with(&word);
        if shortened {
            close.push((allowed.min(lower.len() - word.len()), candidate));
        } else if lower.len().abs_diff(word.len()) <= 2 * allowed {
            close.push((strsim::osa_distance(&word, &lower), candidate));
        }
    }
    let best = close.into_iter().min_by_key(|entry| entry.0)?;
    (best.0 <= allowed).then_some(best.1)
}
