//! Applies `--set` overrides: a dotted path into the model, and a new value for it.

use unicode_normalization::UnicodeNormalization;

use super::build::SECTIONS;
use super::fields::means;
use super::prelude::*;
use super::syntax::parse_value;
use super::tree::{Checked, Data, Entry, Origin, Value};

/// Keys that say the same thing in two ways, so that setting one withdraws the other.
const ALTERNATIVES: [[&str; 2]; 3] = [
    ["mean", "rate"],
    ["interarrival", "rate"],
    ["values", "file"],
];

/// No key of a model lies deeper than this.
const MAX_DEPTH: usize = 8;

pub fn apply(tree: &mut Value, overrides: &[(String, String)]) -> Checked<()> {
    for (position, (key, text)) in overrides.iter().enumerate() {
        let origin = Origin::Override(position);
        let path = split(key);
        if !(2..=MAX_DEPTH).contains(&path.len()) || path.iter().any(String::is_empty) {
            return Err(origin.fault(
                format!("`{key}` is not a path into a model file"),
                "name the heading and the key, like station.doctor.servers=4",
            ));
        }
        set(tree, &path, value(&text.trim().nfc().to_string(), origin))?;
    }
    Ok(())
}

/// A shell strips quotes, so what is not TOML is a number such as `.5`, or else a word.
fn value(text: &str, origin: Origin) -> Value {
    parse_value(text, origin).unwrap_or_else(|| match text.parse::<f64>() {
        Ok(number) if number.is_finite() => origin.value(number),
        _ => origin.value(text),
    })
}

/// Splits at the dots that are outside double quotes.
fn split(key: &str) -> Vec<String> {
    let mut parts = Vec::new();
    let mut part = String::new();
    let mut quoted = false;
    for character in key.trim().nfc() {
        match character {
            '"' => quoted = !quoted,
            '.' if !quoted => parts.push(core::mem::take(&mut part)),
            _ => part.push(character),
        }
    }
    parts.push(part);
    parts
}

fn set(tree: &mut Value, path: &[String], new: Value) -> Checked<()> {
    let origin = new.origin;
    if !SECTIONS.iter().any(|section| means(&path[0], section)) {
        let message = format!("a model has no `{}` section", path[0]);
        return Err(origin.unknown(message, &path[0], SECTIONS.into_iter()));
    }
    let mut place = tree;
    let mut keys_are_names = false;
    for (depth, part) in path.iter().enumerate() {
        let Data::Table(entries) = &mut place.data else {
            let parent = path[..depth].join(".");
            return Err(origin.fault(
                format!("`{parent}` is a single value, with no `{part}` in it"),
                format!("set `{parent}` itself"),
            ));
        };
        let is_last = depth + 1 == path.len();
        if is_last && !keys_are_names {
            let pairs = ALTERNATIVES.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
            for (_, other) in pairs.filter(|pair| means(part, pair.0)) {
                entries.retain(|entry| !means(&entry.key, other));
            }
        }
        let found = entries.iter().position(|entry| match keys_are_names {
            true => entry.key == *part,
            false => means(part, &entry.key) || means(&entry.key, part),
        });
        // A misspelt name would otherwise make a new node that no job visits.
        if found.is_none() && depth == 1 && keys_are_names && !is_last {
            let message = format!("there is no {} named `{part}`", path[0]);
            let known = entries.iter().map(|entry| entry.key.as_str());
            return Err(origin.unknown(message, part, known));
        }
        let position = found.unwrap_or_else(|| {
            entries.push(Entry {
                key: part.clone(),
                origin,
                value: origin.value(Data::Table(Vec::new())),
            });
            entries.len() - 1
        });
        keys_are_names = match depth {
            0 => !means(part, "run"),
            _ => !keys_are_names && ["class", "to", "switch"].iter().any(|key| means(part, key)),
        };
        place = &mut entries[position].value;
    }
    *place = new;
    Ok(())
}
