//! Translates JMT's distributions and the strategies that draw service times from them.

use std::sync::Arc;

use super::expression::evaluate;
use super::xml::Element;
use super::{Keys, Model, whole};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Fault, Value};
use crate::text::{Problem, Text};

/// Distributions whose parameters are ours under other names, in JMT's order.
const RENAMED: [(&str, (&str, &[&str])); 9] = [
    ("Exponential", ("exponential", &["rate"])),
    ("DeterministicDistr", ("constant", &["value"])),
    ("Uniform", ("uniform", &["min", "max"])),
    // JMT calls the second `lambda`, but draws with it as a scale.
    ("GammaDistr", ("gamma", &["shape", "scale"])),
    // JMT too draws again until the value is positive.
    ("Normal", ("normal", &["mean", "deviation"])),
    ("Lognormal", ("lognormal", &["mu", "sigma"])),
    ("Pareto", ("pareto", &["shape", "scale"])),
    ("Weibull", ("weibull", &["scale", "shape"])),
    ("Poisson", ("poisson", &["mean"])),
];

/// The most loads for which a load-dependent mean is worked out one by one.
const MAX_LOADS: i64 = 2_000;

type Matrix = Vec<Vec<f64>>;

fn numbers<const N: usize>(parameters: Element<'_>) -> Checked<[f64; N]> {
    let mut numbers = [0.0; N];
    for (number, argument) in numbers.iter_mut().zip(parameters.arguments::<N>()?) {
        *number = argument.number()?;
    }
    Ok(numbers)
}

fn matrix(rows: Element<'_>) -> Checked<Matrix> {
    let row = |row: Element<'_>| row.parameters().map(Element::number).collect();
    rows.parameters().map(row).collect()
}

/// The silent and emitting rates of a distribution that is a Markovian arrival process.
fn rates(family: Element<'_>, parameters: Element<'_>) -> Checked<[Matrix; 2]> {
    if family.has_class("MMPP2Distr") {
        let [first, second, leave_first, leave_second] = numbers(parameters)?;
        let silent = vec![vec![0.0, leave_first], vec![leave_second, 0.0]];
        return Ok([silent, vec![vec![first, 0.0], vec![0.0, second]]]);
    }
    let [one, other] = parameters.arguments()?.map(matrix);
    let (mut silent, mut emitting) = (one?, other?);
    if family.has_class("PhaseTypeDistr") {
        let mut initial = core::mem::replace(&mut silent, emitting).concat();
        let phases = initial.len();
        if silent.len() != phases || silent.iter().any(|row| row.len() != phases) {
            return Err(parameters.malformed("has a matrix and a vector of different sizes"));
        }
        // The chain starts in phase 0, so that must be a phase in which a draw can start.
        if let Some(first) = initial.iter().position(|&share| share > 0.0) {
            initial.swap(0, first);
            silent.swap(0, first);
            silent.iter_mut().for_each(|row| row.swap(0, first));
        }
        let restart = |row: &Vec<f64>| {
            let ending = (-row.iter().sum::<f64>()).max(0.0);
            initial.iter().map(|share| ending * share).collect()
        };
        emitting = silent.iter().map(restart).collect();
    }
    for (phase, row) in silent.iter_mut().enumerate() {
        row.iter_mut()
            .skip(phase)
            .take(1)
            .for_each(|rate| *rate = 0.0);
    }
    Ok([silent, emitting])
}

impl<'a> Model<'a> {
    /// A distribution from its two elements: the family and its parameters.
    pub(super) fn distribution(&self, [family, parameters]: [Element<'a>; 2]) -> Checked<Value> {
        let origin = parameters.origin();
        let list = |numbers: &[f64]| origin.list(numbers.iter().map(|&it| origin.value(it)));
        let (name, mut keys): (&str, Keys) = if let Some((name, keys)) = family.classify(&RENAMED) {
            if parameters.parameters().count() != keys.len() {
                return Err(parameters.malformed(&format!("needs {} parameters", keys.len())));
            }
            let values = keys.iter().zip(parameters.parameters());
            let values = values.map(|(&key, it)| Ok((key, it.origin().value(it.number()?))));
            (name, values.collect::<Checked<_>>()?)
        } else if family.has_class("Erlang") {
            let [rate, phases] = numbers(parameters)?;
            let mean = origin.value(phases / rate);
            (
                "erlang",
                vec![("phases", origin.value(phases)), ("mean", mean)],
            )
        } else if family.has_class("HyperExp") {
            let [share, first, second] = numbers(parameters)?;
            let shares = list(&[share, 1.0 - share]);
            (
                "hyperexponential",
                vec![("shares", shares), ("rates", list(&[first, second]))],
            )
        } else if family.has_class("CoxianDistr") {
            // The third is the probability of ending after the first phase.
            let [first, second, ending] = numbers(parameters)?;
            let onward = list(&[1.0 - ending]);
            (
                "coxian",
                vec![("rates", list(&[first, second])), ("onward", onward)],
            )
        } else if ["MMPP2Distr", "MAPDistr", "PhaseTypeDistr"]
            .iter()
            .any(|it| family.has_class(it))
        {
            let rates = rates(family, parameters)?;
            let rates = rates.map(|rows| origin.list(rows.iter().map(|row| list(row))));
            (
                "markovian",
                ["silent", "emitting"].into_iter().zip(rates).collect(),
            )
        } else if family.has_class("Replayer") {
            let [file] = parameters.arguments()?;
            ("trace", vec![("values", list(&self.replayed(file)?))])
        } else {
            return Err(family.unsupported(&format!("the distribution `{}`", family.class())));
        };
        keys.push(("dist", origin.value(name)));
        Ok(origin.table(keys))
    }

    /// The numbers in a replayer's file, which is looked for beside the model if it has moved.
    fn replayed(&self, file: Element<'a>) -> Checked<Arc<[f64]>> {
        let written = file.string()?.replace('\\', "/");
        let name = written.rsplit('/').next().unwrap_or_default();
        let found = self.folder.and_then(|folder| {
            let places = [folder.path.join(&written), folder.path.join(name)];
            let path = places.into_iter().find(|path| folder.inputs.has(path))?;
            Some((folder.inputs, path))
        });
        let Some((inputs, path)) = found else {
            let message = format!("the replayer{} has lost `{written}`", file.whereabouts());
            return Err(file
                .origin()
                .fault(message, format!("put `{name}` beside the model")));
        };
        inputs.list(&path, times).map_err(Fault::Elsewhere)
    }

    /// The time that a strategy takes whatever the load; nothing if it is disabled.
    pub(super) fn time(&self, strategy: Element<'a>) -> Checked<Option<Value>> {
        if strategy.has_class("ServiceTimeStrategy") {
            self.distribution(strategy.arguments()?).map(Some)
        } else if strategy.has_class("ZeroServiceTimeStrategy") {
            Ok(Some(strategy.origin().value(0.0)))
        } else if strategy.has_class("DisabledServiceTimeStrategy") {
            Ok(None)
        } else {
            Err(strategy.unsupported(&format!("times drawn by `{}`", strategy.class())))
        }
    }

    /// The keys for a class's service at a station that never holds more than `most_jobs`.
    pub(super) fn service(
        &self,
        strategy: Element<'a>,
        most_jobs: Option<i64>,
    ) -> Checked<Option<Keys>> {
        if !strategy.has_class("LoadDependentStrategy") {
            return Ok(self.time(strategy)?.map(|time| vec![("service", time)]));
        }
        let mut ranges = Vec::new();
        for range in strategy.parameters().flat_map(Element::parameters) {
            let parts: Vec<Element<'a>> = range.parameters().collect();
            let (from, pair, function) = match parts[..] {
                [from, family, parameters] => (from, [family, parameters], None),
                [from, family, parameters, mean] => (from, [family, parameters], Some(mean)),
                _ => return Err(range.malformed("has neither 3 nor 4 parameters")),
            };
            let function = function.filter(|it| it.value_text().is_some_and(|it| it != "null"));
            ranges.push((from.whole()?, pair, function));
        }
        ranges.sort_by_key(|range| range.0);
        let mut steps: Vec<(i64, Value)> = Vec::new();
        for (position, &(from, pair, function)) in ranges.iter().enumerate() {
            let from = if position == 0 { 1 } else { from.max(1) };
            let before_next = ranges
                .get(position + 1)
                .map(|next| next.0.saturating_sub(1));
            let last = before_next
                .into_iter()
                .chain(most_jobs.map(|most| most.max(1)))
                .min();
            match function {
                _ if last.is_some_and(|last| last < from) => {}
                None => steps.push((from, self.distribution(pair)?)),
                Some(function) => {
                    for (load, mean) in means(function, from, last)? {
                        steps.push((load, with_mean(pair, mean)?));
                    }
                }
            }
        }
        let origin = strategy.origin();
        let mut steps = steps.into_iter();
        let (_, first) = steps
            .next()
            .ok_or_else(|| strategy.malformed("has no ranges"))?;
        let later = steps.map(|(load, time)| origin.list([whole(origin, load), time]));
        Ok(Some(vec![
            ("service", first),
            ("service_by_load", origin.list(later)),
        ]))
    }
}

/// The values of a function of the load from `first` to `last`, each with the load it starts at.
fn means(function: Element<'_>, first: i64, last: Option<i64>) -> Checked<Vec<(i64, f64)>> {
    let text = function.string()?;
    let mean = |load: i64| {
        let unreadable = || function.unsupported(&format!("the mean `{text}` for n = {load}"));
        evaluate(text, load as f64).ok_or_else(unreadable)
    };
    let end = last
        .unwrap_or(i64::MAX)
        .min(first.saturating_add(MAX_LOADS));
    let mut means = Vec::new();
    for load in first..=end {
        means.push((load, mean(load)?));
    }
    means.dedup_by_key(|step| step.1);
    // The last value stands for all higher loads, so the function must have settled by then.
    for factor in [2, 7, 1_000] {
        let later = end
            .saturating_mul(factor)
            .saturating_add(1)
            .min(last.unwrap_or(i64::MAX));
        if mean(later)? != mean(end)? {
            let feature = format!("a mean, `{text}`, that goes on changing past {end} jobs");
            return Err(function.unsupported(&feature));
        }
    }
    Ok(means)
}

fn with_mean([family, parameters]: [Element<'_>; 2], mean: f64) -> Checked<Value> {
    let origin = parameters.origin();
    let mean = origin.value(mean);
    if family.has_class("DeterministicDistr") {
        Ok(mean)
    } else if family.has_class("Exponential") {
        Ok(origin.table([("dist", origin.value("exponential")), ("mean", mean)]))
    } else if family.has_class("Erlang") {
        let [_, phases] = numbers(parameters)?;
        let phases = origin.value(phases);
        Ok(origin.table([
            ("dist", origin.value("erlang")),
            ("phases", phases),
            ("mean", mean),
        ]))
    } else {
        Err(family.unsupported(&format!("a load-dependent mean for `{}`", family.class())))
    }
}

/// The numbers in a replayer's file.
fn times(text: &Text) -> Result<Vec<f64>, Problem> {
    let mut values = Vec::new();
    let mut start = 0;
    for piece in text.as_str().split_inclusive(char::is_whitespace) {
        match piece.trim().parse::<f64>() {
            Ok(value) if value.is_finite() && value >= 0.0 => values.push(value),
            _ if piece.trim().is_empty() => {}
            _ => {
                let problem = text.problem(start..start + piece.len(), "this is not a time");
                let help = "a replayer's file holds only numbers like 2.5, none negative";
                return Err(problem.with_help(help));
            }
        }
        start += piece.len();
    }
    Ok(values)
}
