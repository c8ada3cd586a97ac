//! The values of a model, each with the place it came from, and faults found in them.

use core::ops::Range;

use super::prelude::*;
use crate::text::{Problem, nearest};

/// Where a value was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Between these byte offsets of the file, which the size limit keeps small.
    File(u32, u32),
    /// In the override at this position.
    Override(usize),
}

impl From<Range<usize>> for Origin {
    fn from(span: Range<usize>) -> Self {
        Self::File(span.start as u32, span.end as u32)
    }
}

impl Origin {
    pub fn fault(self, message: impl Into<String>, help: impl Into<String>) -> Fault {
        Fault::Here {
            origin: self,
            message: message.into(),
            help: help.into(),
        }
    }

    /// A word that is none of `known`, with the nearest of them as the cure.
    pub fn unknown<'a>(
        self,
        message: String,
        word: &str,
        known: impl Iterator<Item = &'a str> + Clone,
    ) -> Fault {
        const MOST_LISTED: usize = 20;
        let listed = known.clone().take(MOST_LISTED + 1);
        let listed: Vec<String> = listed.map(|name| format!("`{name}`")).collect();
        let help = match nearest(word, known) {
            Some(name) => format!("did you mean `{name}`?"),
            None if (1..=MOST_LISTED).contains(&listed.len()) => {
                format!("use one of {}", listed.join(", "))
            }
            None => "define it, or correct the name".to_string(),
        };
        self.fault(message, help)
    }

    pub fn value(self, data: impl Into<Data>) -> Value {
        Value {
            data: data.into(),
            origin: self,
        }
    }

    pub fn table<K: Into<String>>(self, entries: impl IntoIterator<Item = (K, Value)>) -> Value {
        let entries = entries.into_iter().map(|(key, value)| Entry {
            key: key.into(),
            origin: value.origin,
            value,
        });
        self.value(Data::Table(entries.collect()))
    }

    pub fn list(self, items: impl IntoIterator<Item = Value>) -> Value {
        self.value(Data::List(items.into_iter().collect()))
    }
}

/// An error or a warning that has not yet been given its line.
#[derive(Debug)]
pub enum Fault {
    Here {
        origin: Origin,
        message: String,
        help: String,
    },
    /// In a data file.
    Elsewhere(Problem),
}

pub type Checked<T> = Result<T, Fault>;

#[derive(Clone, Debug)]
pub struct Value {
    pub data: Data,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    Integer(i128),
    Float(f64),
    Text(String),
    Boolean(bool),
    List(Vec<Value>),
    /// In the order written.
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    /// Of the key.
    pub origin: Origin,
    pub value: Value,
}

// What is said is equal, wherever it is said.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.data == other.data
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key && self.value == other.value
    }
}

impl From<f64> for Data {
    fn from(number: f64) -> Self {
        Self::Float(number)
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Self::Text(text.to_string())
    }
}

/// Whether two keywords are the same but for letter case and the mark between their words.
pub fn same_keyword(one: &str, other: &str) -> bool {
    let plain = |byte: u8| match byte {
        b'-' | b' ' => b'_',
        _ => byte.to_ascii_lowercase(),
    };
    let (one, other) = (one.trim().bytes(), other.bytes());
    one.map(plain).eq(other.map(plain))
}

/// A number as a person would write it, without the noise of binary fractions.
pub fn plain(number: f64) -> String {
    let rounded: f64 = format!("{number:.8e}").parse().unwrap_or(number);
    if rounded == 0.0 || (1e-6..1e15).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

impl Value {
    /// The entries, if this is a table.
    pub fn entries(&self) -> Option<&[Entry]> {
        match &self.data {
            Data::Table(entries) => Some(entries),
            _ => None,
        }
    }

    /// The value under a keyword, if this is a table that has it.
    pub fn get(&self, keyword: &str) -> Option<&Value> {
        let mut entries = self.entries()?.iter();
        let entry = entries.find(|entry| same_keyword(&entry.key, keyword))?;
        Some(&entry.value)
    }
}
