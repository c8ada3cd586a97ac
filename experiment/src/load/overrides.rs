//! A user's changes to a model. The options `until`, `warmup` and `seed` are short for setting
//! `run.until`, `run.warmup` and `run.seed`, so that a sweep can vary them in any model.

use causeway_kernel::Time;
use causeway_models::internal::queueing::description::Warmup;
use causeway_models::internal::queueing::file::Inputs;

use super::source::Source;
use crate::failure::Failure;
use crate::header::Unit;
use crate::subject::{Family, Subject};
use crate::values;

const UNTIL: &str = "run.until";
const WARMUP: &str = "run.warmup";
const SEED: &str = "run.seed";

/// Keys and values, of which a key's last holds.
pub struct Overrides<'a> {
    /// What reads the model's files.
    pub inputs: &'a Inputs,
    /// The source that they come from.
    pub source: &'a Source,
    /// All of them, as a file's reader takes them.
    pub pairs: Vec<(String, String)>,
}

impl<'a> Overrides<'a> {
    pub(super) fn new(inputs: &'a Inputs, source: &'a Source, varied: &[(String, String)]) -> Self {
        let mut pairs = source.set.clone();
        let run = [
            (UNTIL, source.until.map(|until| format!("{until:?}"))),
            (WARMUP, source.warmup.clone()),
            (SEED, source.seed.map(|seed| seed.to_string())),
        ];
        for (key, value) in run {
            pairs.extend(value.map(|value| (key.to_owned(), value)));
        }
        pairs.extend_from_slice(varied);
        Self {
            inputs,
            source,
            pairs,
        }
    }

    /// Those that are a built-in model's parameters.
    pub(super) fn parameters(&self) -> Vec<(&str, &str)> {
        let pairs = self.pairs.iter().map(|(key, value)| (&**key, &**value));
        pairs
            .filter(|(key, _)| ![UNTIL, WARMUP, SEED].contains(key))
            .collect()
    }

    pub(super) fn until(&self) -> Result<Option<f64>, Failure> {
        self.read(UNTIL, values::horizon)
    }

    pub(super) fn seed(&self) -> Result<Option<u64>, Failure> {
        self.read(SEED, values::seed)
    }

    pub(super) fn warmup(&self) -> Result<Option<Warmup>, Failure> {
        self.read(WARMUP, |text| match values::number(text) {
            Some(time) if time >= 0.0 => Ok(Warmup::Time(time)),
            _ if text.eq_ignore_ascii_case("auto") => Ok(Warmup::Auto),
            _ => Err("expected a finite time from 0 up, or `auto`".to_owned()),
        })
    }

    fn read<T>(
        &self,
        key: &str,
        parse: fn(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Failure> {
        let given = self.pairs.iter().rfind(|pair| pair.0 == key);
        let read = given.map(|(_, text)| {
            let refuse = |help| Failure::usage(format!("`{key}` cannot be `{text}`")).help(help);
            parse(text).map_err(refuse)
        });
        read.transpose()
    }

    /// The subject for a model that has no warm-up, and by default ends at `until` with seed 1.
    pub(super) fn subject(
        &self,
        name: &str,
        until: Time,
        unit: Unit,
        family: impl Family + 'static,
    ) -> Result<Subject<'static>, Failure> {
        if self.warmup()?.is_some() {
            let message = format!("`{name}` has no statistics that a warm-up would change");
            return Err(Failure::usage(message).help("leave out --warmup"));
        }
        Ok(Subject {
            name: name.to_owned(),
            seed: self.seed()?.unwrap_or(1),
            until: self
                .until()?
                .map_or(Ok(until), |units| unit.horizon(units))?,
            unit,
            warnings: Vec::new(),
            family: Box::new(family),
        })
    }
}
