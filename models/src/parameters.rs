//! The parameters of built-in models: their descriptions, and the checking of values given as text.

use std::fmt::Display;
use std::format;
use std::ops::RangeInclusive;
use std::vec::Vec;

use crate::text::{Problem, nearest};

/// The description of a built-in model.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Builtin {
    /// The name by which it is run.
    pub name: &'static str,
    /// What it is, in a line.
    pub summary: &'static str,
    /// What can be set.
    pub parameters: &'static [Parameter],
}

/// One thing about a model that can be set.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// The key that sets it.
    pub name: &'static str,
    /// Its value if it is not set.
    pub default: &'static str,
    /// What it means, in a line.
    pub meaning: &'static str,
}

impl Parameter {
    pub(crate) const fn new(
        name: &'static str,
        default: &'static str,
        meaning: &'static str,
    ) -> Self {
        Self {
            name,
            default,
            meaning,
        }
    }
}

/// A model's parameters, with the user's values over the defaults. A key's last value holds.
pub(crate) struct Values<'a> {
    builtin: &'a Builtin,
    set: &'a [(&'a str, &'a str)],
}

impl<'a> Values<'a> {
    pub(crate) fn new(
        builtin: &'a Builtin,
        set: &'a [(&'a str, &'a str)],
    ) -> Result<Self, Problem> {
        let names: Vec<&str> = builtin.parameters.iter().map(|known| known.name).collect();
        let Some((key, _)) = set.iter().find(|(key, _)| !names.contains(&key.trim())) else {
            return Ok(Self { builtin, set });
        };
        let help = match nearest(key, names.iter().copied()) {
            Some(name) => format!("did you mean `{name}`?"),
            None => format!("its parameters are: {}", names.join(", ")),
        };
        let message = format!("`{}` has no parameter `{key}`", builtin.name);
        Err(Problem::new(message).with_help(help))
    }

    /// The value as it was written.
    pub(crate) fn text(&self, key: &str) -> &'a str {
        let given = self.set.iter().rfind(|(name, _)| name.trim() == key);
        given.map_or_else(|| self.parameter(key).default, |(_, value)| value.trim())
    }

    /// A number within `range`.
    pub(crate) fn number(&self, key: &str, range: RangeInclusive<f64>) -> Result<f64, Problem> {
        let number = self.parse(key).filter(|number| range.contains(number));
        number.ok_or_else(|| self.outside(key, "a number", &range))
    }

    /// A whole number within `range`, which may be written as `1e6` or `1_000_000`.
    pub(crate) fn whole<T>(&self, key: &str, range: RangeInclusive<T>) -> Result<T, Problem>
    where
        T: TryFrom<u64> + PartialOrd + Display,
    {
        const EXACT: RangeInclusive<f64> = 0.0..=(1_u64 << f64::MANTISSA_DIGITS) as f64;
        self.parse(key)
            .filter(|number| EXACT.contains(number) && number.fract() == 0.0)
            .and_then(|number| T::try_from(number as u64).ok())
            .filter(|number| range.contains(number))
            .ok_or_else(|| self.outside(key, "a whole number", &range))
    }

    /// As [`whole`](Self::whole), but `None` for `auto`.
    pub(crate) fn whole_or_auto<T>(
        &self,
        key: &str,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>, Problem>
    where
        T: TryFrom<u64> + PartialOrd + Display,
    {
        if self.text(key).eq_ignore_ascii_case("auto") {
            return Ok(None);
        }
        self.whole(key, range).map(Some)
    }

    pub(crate) fn flag(&self, key: &str) -> Result<bool, Problem> {
        match self.text(key).to_ascii_lowercase().as_str() {
            "true" | "on" | "yes" | "1" => Ok(true),
            "false" | "off" | "no" | "0" => Ok(false),
            _ => Err(self.must_be(key, "true or false")),
        }
    }

    /// The error for a value that is not `wanted`.
    pub(crate) fn must_be(&self, key: &str, wanted: &str) -> Problem {
        let Parameter {
            default, meaning, ..
        } = self.parameter(key);
        Problem::new(format!(
            "`{key}` must be {wanted}, not `{}`",
            self.text(key)
        ))
        .with_help(format!("`{key}`: {meaning} (default {default})"))
    }

    fn outside<T: Display>(&self, key: &str, kind: &str, range: &RangeInclusive<T>) -> Problem {
        let (least, most) = (range.start(), range.end());
        self.must_be(key, &format!("{kind} from {least} to {most}"))
    }

    fn parse(&self, key: &str) -> Option<f64> {
        self.text(key).replace('_', "").parse().ok()
    }

    fn parameter(&self, key: &str) -> &'static Parameter {
        let mut parameters = self.builtin.parameters.iter();
        let found = parameters.find(|parameter| parameter.name == key);
        found.expect("a model reads only the parameters that it lists")
    }
}
