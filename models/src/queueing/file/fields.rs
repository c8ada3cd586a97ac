//! Typed access to the values of a model, with an error for each way of getting one wrong.

use super::prelude::*;
use super::tree::{Checked, Data, Entry, Fault, Origin, Value, plain, same_keyword};

/// The largest count of servers, jobs, places or phases.
pub const MAX_COUNT: u32 = 1_000_000_000;

/// Other spellings of keywords, and the ones that the reference uses.
const SPELLINGS: [(&str, &str); 16] = [
    ("balk", "baulk"),
    ("balk_rate", "baulk_rate"),
    ("distribution", "dist"),
    ("sd", "deviation"),
    ("std", "deviation"),
    ("stddev", "deviation"),
    ("deterministic", "constant"),
    ("exp", "exponential"),
    ("truncated_normal", "normal"),
    ("fifo", "fcfs"),
    ("lifo", "lcfs"),
    ("inf", "infinite"),
    ("unlimited", "infinite"),
    ("jsq", "shortest_queue"),
    ("utilisation", "utilization"),
    ("least_utilisation", "least_utilization"),
];

/// Whether `word` is `keyword`, in any accepted spelling.
pub fn means(word: &str, keyword: &str) -> bool {
    let respelt =
        |&(other, usual): &(&str, &str)| same_keyword(word, other) && same_keyword(keyword, usual);
    same_keyword(word, keyword) || SPELLINGS.iter().any(respelt)
}

/// A value and the key it is under, which errors call it by.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub key: &'a str,
    pub value: &'a Value,
}

impl<'a> From<&'a Entry> for Field<'a> {
    fn from(entry: &'a Entry) -> Self {
        Self {
            key: &entry.key,
            value: &entry.value,
        }
    }
}

impl<'a> Field<'a> {
    pub fn origin(self) -> Origin {
        self.value.origin
    }

    /// A fault whose message goes on from this field's key.
    pub fn fault(self, complaint: &str, help: impl Into<String>) -> Fault {
        self.origin()
            .fault(format!("`{}` {complaint}", self.key), help)
    }

    pub fn must_be(self, wanted: &str, help: impl Into<String>) -> Fault {
        let found = match &self.value.data {
            Data::Integer(number) => number.to_string(),
            Data::Float(number) => plain(*number),
            Data::Text(text) => format!("the text \"{text}\""),
            Data::Boolean(truth) => truth.to_string(),
            Data::List(items) => format!("a list of {}", items.len()),
            Data::Table(_) => "a table".to_string(),
        };
        self.fault(&format!("must be {wanted}, not {found}"), help)
    }

    pub fn number(self) -> Checked<f64> {
        match self.value.data {
            Data::Integer(number) => Ok(number as f64),
            // Adding 0 makes -0 plain 0.
            Data::Float(number) if number.is_finite() => Ok(number + 0.0),
            Data::Float(_) => Err(self.must_be("a finite number", "write an ordinary number")),
            _ => Err(self.must_be(
                "a number",
                "write it like 2.5: with a decimal point, and no quotes or unit",
            )),
        }
    }

    fn number_where(self, allowed: fn(f64) -> bool, wanted: &str, help: &str) -> Checked<f64> {
        let number = self.number()?;
        if allowed(number) {
            Ok(number)
        } else {
            Err(self.must_be(wanted, help))
        }
    }

    pub fn not_negative(self) -> Checked<f64> {
        self.number_where(|x| x >= 0.0, "0 or more", "it cannot be negative")
    }

    pub fn positive(self) -> Checked<f64> {
        self.number_where(|x| x > 0.0, "above 0", "write a positive number")
    }

    pub fn probability(self) -> Checked<f64> {
        let allowed = |x| (0.0..=1.0).contains(&x);
        self.number_where(allowed, "from 0 to 1", "write 70% as 0.7")
    }

    pub fn whole(self, least: i128, most: i128) -> Checked<i128> {
        let number = match self.value.data {
            Data::Integer(number) => Some(number),
            Data::Float(number) if number.fract() == 0.0 => Some(number as i128),
            _ => None,
        };
        let help = || format!("write one from {least} to {most}, without quotes");
        match number {
            None => Err(self.must_be("a whole number", help())),
            Some(number) if number < least => {
                Err(self.must_be(&format!("at least {least}"), help()))
            }
            Some(number) if number > most => Err(self.must_be(&format!("at most {most}"), help())),
            Some(number) => Ok(number),
        }
    }

    pub fn count(self, least: u32) -> Checked<u32> {
        Ok(self.whole(least.into(), MAX_COUNT.into())? as u32)
    }

    /// A count, or nothing if the value is the word `none`.
    pub fn count_or(self, none: &str, least: u32) -> Checked<Option<u32>> {
        match self.value.data {
            _ if self.is(none) => Ok(None),
            Data::Text(_) => Err(self.must_be(
                &format!("a whole number or \"{none}\""),
                "write a number without quotes",
            )),
            _ => self.count(least).map(Some),
        }
    }

    pub fn boolean(self) -> Checked<bool> {
        match self.value.data {
            Data::Boolean(truth) => Ok(truth),
            _ => Err(self.must_be("true or false", "write it without quotes")),
        }
    }

    pub fn text(self) -> Checked<&'a str> {
        match &self.value.data {
            Data::Text(text) => Ok(text),
            _ => Err(self.must_be("a name", "write it in quotes")),
        }
    }

    pub fn is(self, keyword: &str) -> bool {
        matches!(&self.value.data, Data::Text(text) if means(text, keyword))
    }

    pub fn keyword<T: Copy>(self, choices: &[(&'static str, T)]) -> Checked<T> {
        let word = self.text()?;
        match choices.iter().find(|choice| means(word, choice.0)) {
            Some(choice) => Ok(choice.1),
            None => {
                let message = format!("`{}` cannot be \"{word}\"", self.key);
                let known = choices.iter().map(|choice| choice.0);
                Err(self.origin().unknown(message, word, known))
            }
        }
    }

    /// The items of a list that is not empty.
    pub fn items(self) -> Checked<impl ExactSizeIterator<Item = Field<'a>>> {
        match &self.value.data {
            Data::List(items) if items.is_empty() => {
                Err(self.fault("is empty", "list at least one value"))
            }
            Data::List(items) => Ok(items.iter().map(move |value| Field { value, ..self })),
            _ => Err(self.must_be("a list", "write it in square brackets")),
        }
    }

    pub fn list_of<T>(self, read: impl Fn(Self) -> Checked<T>) -> Checked<Vec<T>> {
        self.items()?.map(read).collect()
    }

    /// A list of `[from, value]` pairs in which `from` increases.
    pub fn steps<K: PartialOrd, T>(
        self,
        example: &str,
        read_from: impl Fn(Self) -> Checked<K>,
        mut read_value: impl FnMut(Self) -> Checked<T>,
    ) -> Checked<Vec<(K, T)>> {
        let misshapen = |field: Self| field.must_be("a list of pairs", format!("like {example}"));
        let Data::List(items) = &self.value.data else {
            return Err(misshapen(self));
        };
        let mut steps: Vec<(K, T)> = Vec::new();
        for value in items {
            let item = Field { value, ..self };
            let pair = match &value.data {
                Data::List(pair) if pair.len() == 2 => pair,
                _ => return Err(misshapen(item)),
            };
            let [from, value] = [&pair[0], &pair[1]].map(|value| Field { value, ..self });
            let from = read_from(from)?;
            if steps.last().is_some_and(|last| last.0 >= from) {
                let help = "each pair must start later than the one before it";
                return Err(item.fault("is out of order", help));
            }
            steps.push((from, read_value(value)?));
        }
        Ok(steps)
    }

    /// The entries of a table whose keys are the user's names.
    pub fn entries(self, example: &str) -> Checked<&'a [Entry]> {
        let entries = self.value.entries();
        entries.ok_or_else(|| self.must_be("a table", format!("write it like {example}")))
    }

    /// A table with no keys but those `known`. `what` says what it describes.
    pub fn table(self, what: &'static str, known: &[&[&'static str]]) -> Checked<Table<'a>> {
        let known = known.iter().flat_map(|group| group.iter().copied());
        let Some(entries) = self.value.entries() else {
            let help = format!("give the {what} a heading of its own, with its keys below");
            return Err(self.must_be("a table", help));
        };
        let mut fields: Vec<(&'static str, Field<'a>)> = Vec::with_capacity(entries.len());
        for entry in entries {
            let key = &entry.key;
            let exact = known.clone().find(|known| key == known);
            let Some(keyword) = exact.or_else(|| known.clone().find(|known| means(key, known)))
            else {
                let message = format!("unknown key `{key}` in this {what}");
                return Err(match known.clone().next() {
                    Some(_) => entry.origin.unknown(message, key, known),
                    None => entry.origin.fault(message, format!("a {what} has no keys")),
                });
            };
            if fields.iter().any(|field| field.0 == keyword) {
                let message = format!("`{keyword}` is given twice, in different spellings");
                return Err(entry.origin.fault(message, "remove one of them"));
            }
            fields.push((keyword, entry.into()));
        }
        Ok(Table {
            fields,
            what,
            origin: self.origin(),
        })
    }
}

/// A table whose keys have been checked.
pub struct Table<'a> {
    fields: Vec<(&'static str, Field<'a>)>,
    what: &'static str,
    pub origin: Origin,
}

impl<'a> Table<'a> {
    pub fn get(&self, keyword: &str) -> Option<Field<'a>> {
        let found = self.fields.iter().find(|field| field.0 == keyword);
        found.map(|field| field.1)
    }

    pub fn optional<T>(
        &self,
        keyword: &str,
        read: impl FnOnce(Field<'a>) -> Checked<T>,
    ) -> Checked<Option<T>> {
        self.get(keyword).map(read).transpose()
    }

    pub fn required(&self, keyword: &str) -> Checked<Field<'a>> {
        self.get(keyword).ok_or_else(|| {
            let message = format!("this {} has no `{keyword}`", self.what);
            self.origin.fault(message, format!("add `{keyword} = …`"))
        })
    }

    /// Refuses a table that has both of two keys.
    pub fn not_both(&self, one: &str, other: &str) -> Checked<()> {
        match (self.get(one), self.get(other)) {
            (Some(_), Some(field)) => {
                Err(field.fault(&format!("cannot go with `{one}`"), "remove one of them"))
            }
            _ => Ok(()),
        }
    }
}

/// Checks that shares add up to 1, and spreads any rounding error among them.
///
/// Shares that are already as exact as binary fractions allow are left alone, so that reading
/// what was written from them changes no bit.
pub fn normalize<'a>(
    shares: impl IntoIterator<Item = &'a mut f64>,
    origin: Origin,
    owner: &str,
    shortfall: &str,
) -> Checked<()> {
    let shares: Vec<&mut f64> = shares.into_iter().collect();
    let total: f64 = shares.iter().map(|share| **share).sum::<f64>() + 0.0;
    let gap = (total - 1.0).abs();
    if gap > 2e-6 {
        let help = if (total - 100.0).abs() < 1.0 {
            "shares are fractions: write 70% as 0.7".to_string()
        } else if total < 1.0 {
            format!("add {} to {shortfall}", plain(gap))
        } else {
            format!("take {} off them", plain(gap))
        };
        let total = plain(total);
        let message = format!("the shares of `{owner}` add up to {total}, not 1");
        return Err(origin.fault(message, help));
    }
    if gap > 1e-9 {
        shares.into_iter().for_each(|share| *share /= total);
    }
    Ok(())
}
