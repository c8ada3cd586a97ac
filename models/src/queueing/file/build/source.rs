//! Builds the streams of a source, and the schedules that rates and staffing follow.

use super::{Builder, Layers};
use crate::queueing::description::{Arrivals, Class, ClassIndex, Distribution, Schedule, Stream};
use crate::queueing::file::fields::{Field, Table, normalize};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Entry, Value, plain};

pub const STREAM_KEYS: &[&str] = &["interarrival", "rate", "batch"];
pub const SCHEDULE_KEYS: &[&str] = &["schedule", "period"];

/// The largest mean size of a batch.
const MAX_BATCH: f64 = 1e6;

/// Whether `class` holds a table per class, rather than a name or shares.
fn has_class_tables(class: &Value) -> bool {
    let is_table = |entry: &Entry| entry.value.entries().is_some();
    class.entries().is_some_and(|all| all.iter().any(is_table))
}

/// Whether the source with this table makes jobs without saying of which class.
pub fn is_unclassed(source: &Value) -> bool {
    let has_arrivals = source.get("interarrival").or(source.get("rate")).is_some();
    let has_share = |entry: &Entry| entry.value.get("share").is_some();
    let names_class = source.get("class").is_some_and(|class| {
        !has_class_tables(class) || class.entries().unwrap_or_default().iter().any(has_share)
    });
    has_arrivals && !names_class
}

pub fn schedule<'a, T>(
    field: Field<'a>,
    read: impl FnMut(Field<'a>) -> Checked<T>,
) -> Checked<Schedule<T>> {
    let table = field.table("schedule", &[SCHEDULE_KEYS])?;
    let list = table.required("schedule")?;
    let steps = list.steps("[[0, 2], [480, 5]]", Field::not_negative, read)?;
    if steps.first().is_none_or(|first| first.0 != 0.0) {
        return Err(list.fault("must start at time 0", "add a first pair [0, …]"));
    }
    let last = steps.last().map_or(0.0, |step| step.0);
    let period = table.optional("period", |field| match field.positive()? {
        period if period > last => Ok(period),
        _ => Err(field.must_be(
            &format!("above {}", plain(last)),
            "the schedule starts again after its period, so every step must come before that",
        )),
    })?;
    Ok(Schedule { steps, period })
}

impl<'a> Builder<'a> {
    pub(super) fn source_layers(
        &self,
        usual: Table<'a>,
        per_class: &[&[&'static str]],
    ) -> Checked<Layers<'a>> {
        match usual.get("class") {
            Some(class) if has_class_tables(class.value) => self.layers(usual, per_class),
            _ => Ok(Layers {
                usual,
                classes: Vec::new(),
            }),
        }
    }

    pub(super) fn streams(&mut self, name: &str, layers: &Layers<'a>) -> Checked<Vec<Stream>> {
        let usual = &layers.usual;
        let mut streams = Vec::new();
        let mut shares = Vec::new();
        for (class, table) in &layers.classes {
            for own in STREAM_KEYS {
                table.not_both(own, "share")?;
            }
            match table.get("share") {
                Some(share) => shares.push((*class, share.not_negative()?)),
                None => streams.push(self.stream(table, vec![(*class, 1.0)])?),
            }
        }
        let has_keys = STREAM_KEYS.iter().any(|key| usual.get(key).is_some());
        if has_keys || !shares.is_empty() || streams.is_empty() {
            let mut stream = self.stream(usual, Vec::new())?;
            stream.classes = match usual.get("class") {
                Some(field) if layers.classes.is_empty() => self.class_shares(name, field)?,
                _ if shares.is_empty() => {
                    vec![(self.classes.find(Class::DEFAULT_NAME, usual.origin)?, 1.0)]
                }
                _ => {
                    shares.retain(|share| share.1 > 0.0);
                    let weights = shares.iter_mut().map(|share| &mut share.1);
                    normalize(weights, usual.origin, name, "a class")?;
                    shares
                }
            };
            if streams.iter().any(|own| own.classes == stream.classes) {
                let message = format!("`{name}` has two streams of one class");
                return Err(usual.origin.fault(message, "give each its own source"));
            }
            streams.push(stream);
        }
        streams.sort_by_key(|stream| (stream.classes.len() == 1, stream.classes[0].0));
        Ok(streams)
    }

    fn stream(&mut self, table: &Table<'a>, classes: Vec<(ClassIndex, f64)>) -> Checked<Stream> {
        table.not_both("interarrival", "rate")?;
        let arrivals = match (table.get("interarrival"), table.get("rate")) {
            (Some(field), _) => {
                let gap = self.distributions.time(field)?;
                self.distributions
                    .extremes
                    .note_gap(gap.mean(), field.origin());
                Arrivals::Interarrival(gap)
            }
            (_, Some(field)) => self.rate(field)?,
            _ => {
                return Err(table.origin.fault(
                    "nothing says when these jobs arrive",
                    "add `interarrival = { dist = \"exponential\", mean = 2 }` or `rate = 0.5`",
                ));
            }
        };
        let batch = table.optional("batch", |field| {
            let batch = self.distributions.read(field)?;
            if field.value.entries().is_none() {
                field.count(1)?;
            }
            match batch.mean() {
                mean if mean > 0.0 && mean <= MAX_BATCH => Ok(batch),
                _ => Err(field.fault(
                    &format!("must have a mean above 0 and at most {MAX_BATCH}"),
                    "it is the number of jobs that arrive together",
                )),
            }
        })?;
        Ok(Stream {
            classes,
            arrivals,
            batch,
        })
    }

    fn rate(&mut self, field: Field<'a>) -> Checked<Arrivals> {
        let extremes = &mut self.distributions.extremes;
        if field.value.entries().is_none() {
            let mean = 1.0 / field.positive()?;
            extremes.note_gap(mean, field.origin());
            return Ok(Arrivals::Interarrival(Distribution::exponential(mean)));
        }
        let rates = schedule(field, Field::not_negative)?;
        let highest = rates.steps.iter().fold(0.0, |most, step| step.1.max(most));
        if highest == 0.0 {
            return Err(field.fault("is 0 at all times", "give some step a rate above 0"));
        }
        extremes.note_gap(1.0 / highest, field.origin());
        extremes.note_schedule(&rates, field.origin());
        Ok(Arrivals::Rate(rates))
    }
}
