//! Parses TOML into the tree of values, and says how to cure the usual slips.

use core::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::prelude::*;
use super::tree::{Checked, Data, Entry, Origin, Value};

pub fn parse(text: &str) -> Checked<Value> {
    match DeTable::parse(text) {
        Ok(table) => {
            let entries = entries(table.into_inner(), &Origin::from)?;
            Ok(Origin::from(0..0).value(entries))
        }
        Err(error) => {
            let span = error.span().unwrap_or(0..0);
            let help = cure(text, span.start, error.message());
            let message = format!("this is not valid TOML: {}", error.message().trim());
            Err(Origin::from(span).fault(message, help))
        }
    }
}

/// One value on its own, all of it said to come from `origin`.
pub fn parse_value(text: &str, origin: Origin) -> Option<Value> {
    convert(DeValue::parse(text).ok()?, &|_| origin).ok()
}

type Locate<'a> = &'a dyn Fn(Range<usize>) -> Origin;

fn entries(table: DeTable<'_>, locate: Locate<'_>) -> Checked<Data> {
    let mut pairs: Vec<_> = table.into_iter().collect();
    pairs.sort_by_key(|(key, _)| key.span().start);
    let entries = pairs.into_iter().map(|(key, value)| {
        Ok(Entry {
            origin: locate(key.span()),
            key: key.into_inner().into_owned(),
            value: convert(value, locate)?,
        })
    });
    Ok(Data::Table(entries.collect::<Checked<_>>()?))
}

// The parser's own limit on nesting bounds this recursion.
fn convert(value: Spanned<DeValue<'_>>, locate: Locate<'_>) -> Checked<Value> {
    let origin = locate(value.span());
    let unreadable = || origin.fault("this number is too large", "write a smaller one");
    let data = match value.into_inner() {
        DeValue::String(text) => Data::Text(text.into_owned()),
        DeValue::Integer(number) => {
            let number = i128::from_str_radix(number.as_str(), number.radix());
            Data::Integer(number.map_err(|_| unreadable())?)
        }
        DeValue::Float(number) => Data::Float(number.as_str().parse().map_err(|_| unreadable())?),
        DeValue::Boolean(truth) => Data::Boolean(truth),
        DeValue::Datetime(_) => {
            return Err(origin.fault(
                "a model has no dates or times of day",
                "write a plain number in the model's time unit: 08:30 is 510 minutes",
            ));
        }
        DeValue::Array(items) => {
            let items = items.into_iter().map(|item| convert(item, locate));
            Data::List(items.collect::<Checked<_>>()?)
        }
        DeValue::Table(table) => entries(table, locate)?,
    };
    Ok(origin.value(data))
}

fn cure(text: &str, at: usize, message: &str) -> &'static str {
    let (before, after) = text.split_at_checked(at).unwrap_or((text, ""));
    let start = before.rfind('\n').map_or(0, |at| at + 1);
    let end = before.len() + after.find('\n').unwrap_or(after.len());
    let line = text[start..end].split('#').next().unwrap_or_default();
    let has = |pattern: fn(&[u8]) -> bool| line.as_bytes().windows(3).any(pattern);
    let count = |mark: char| line.matches(mark).count();
    if message.contains("recurs") {
        "lists and tables may be nested at most 80 deep"
    } else if message.contains("duplicate") {
        "this is already defined above: remove or rename one of the two"
    } else if line.contains(['“', '”', '„', '‘', '’']) {
        "use straight quotes (\"), not the curly ones of a word processor"
    } else if line.contains(['\u{A0}', '\u{202F}', '\u{200B}']) {
        "this line has a no-break or invisible space: type it again with plain spaces"
    } else if line.contains(['−', '–']) {
        "use a plain hyphen (-) as a minus sign"
    } else if message.contains("escape") {
        "write a path with / between its folders, or in single quotes"
    } else if has(|part| matches!(part, [b'0'..=b'9', b',', b'0'..=b'9'])) && count('[') == 0 {
        "write numbers with a decimal point and no commas: 0.9, 100_000"
    } else if has(|part| matches!(part, [b' ' | b'=', b'.', b'0'..=b'9'])) {
        "put a 0 before the decimal point: 0.5"
    } else if count('"') % 2 == 1 {
        "close the quotes"
    } else if count('{') != count('}') || count('[') != count(']') {
        "each [ needs its ], and each { its }"
    } else if line.trim_start().starts_with('[') || message.contains("unquoted key") {
        "put a name with spaces or accents in quotes: [station.\"x-ray café\"]"
    } else if line.trim_start().starts_with("```") {
        "remove this line, which was copied with the model"
    } else if line.contains('%') {
        "write 70% as 0.7"
    } else {
        "write `key = value`, with words in quotes and numbers without units; # starts a comment"
    }
}
