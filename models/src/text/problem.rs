//! An error or warning about input: what is wrong, where, and what to do.

use core::fmt;
use core::ops::Range;
use std::boxed::Box;
use std::string::{String, ToString};

/// Something wrong with an input.
///
/// It displays as a block that is meant to follow `error: ` or `warning: `:
///
/// ```text
/// the shares of `desk` add up to 0.9, not 1
///   ┌─ clinic.toml:12:6
/// 12│ to = { doctor = 0.7, home = 0.2 }
///   = help: add 0.1 to a route, or send it to a sink
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem(Box<Parts>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Parts {
    message: String,
    help: Option<String>,
    file: Option<String>,
    excerpt: Option<Excerpt>,
}

/// The line that a problem is on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excerpt {
    /// The line's number, from 1.
    pub line: usize,
    /// The number of the first character at fault, from 1.
    pub column: usize,
    /// The line, or the part of a very long one around the fault.
    pub text: String,
    /// The bytes of `text` that are at fault.
    pub span: Range<usize>,
}

impl Excerpt {
    pub(super) fn of(contents: &str, span: Range<usize>) -> Self {
        const BEFORE: usize = 100;
        const AFTER: usize = 140;
        let boundary = |offset: usize| {
            let mut earlier = (0..=offset.min(contents.len())).rev();
            earlier
                .find(|&at| contents.is_char_boundary(at))
                .unwrap_or(0)
        };
        // A fault at the very end belongs to the last line that has something on it.
        let start = boundary(span.start.min(contents.trim_end().len()));
        let line_start = contents[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = contents[start..].find('\n');
        let line_end = line_end.map_or(contents.len(), |at| start + at);
        let from = boundary(start.saturating_sub(BEFORE)).max(line_start);
        let to = boundary(start + AFTER).min(line_end);
        Self {
            line: contents[..line_start].matches('\n').count() + 1,
            column: contents[line_start..start].chars().count() + 1,
            text: contents[from..to].to_string(),
            span: start - from..boundary(span.end).clamp(start, to) - from,
        }
    }
}

impl Problem {
    /// A problem that is in no particular file.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Parts {
            message: message.into(),
            ..Parts::default()
        }))
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Names the file, or the option, that it is in.
    #[must_use]
    pub fn in_file(mut self, file: &str) -> Self {
        self.0.file = Some(file.to_string());
        self
    }

    pub(super) fn with_excerpt(mut self, excerpt: Excerpt) -> Self {
        self.0.excerpt = Some(excerpt);
        self
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The file, or the option, that it is in.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line that it is on.
    pub fn excerpt(&self) -> Option<&Excerpt> {
        self.0.excerpt.as_ref()
    }
}

/// Text from a file, without the control characters that a terminal would obey.
struct Printable<'a>(&'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '\t' => f.write_str(" "),
            _ if character.is_control() => write!(f, "{}", character.escape_default()),
            _ => write!(f, "{character}"),
        })
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", Printable(self.message()))?;
        let digits = self.excerpt().map_or(0, |at| at.line.to_string().len());
        let margin = digits.max(2);
        if let Some(file) = self.file() {
            write!(f, "\n{:margin$}┌─ {}", "", Printable(file))?;
        }
        if let Some(Excerpt {
            line, column, text, ..
        }) = self.excerpt()
        {
            write!(f, ":{line}:{column}\n{line:margin$}│ {}", Printable(text))?;
        }
        if let Some(help) = self.help() {
            write!(f, "\n{:margin$}= help: {}", "", Printable(help))?;
        }
        Ok(())
    }
}

impl core::error::Error for Problem {}
