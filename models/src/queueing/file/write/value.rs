//! The TOML text of single values.

use crate::queueing::description::{Distribution, Schedule, Shape};
use crate::queueing::file::prelude::*;

/// The shortest text that reads back as the same bits.
pub fn number(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        format!("{value}")
    } else {
        format!("{value:?}")
    }
}

pub fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            _ if character.is_control() || character == '\u{FEFF}' => {
                quoted += &format!("\\u{:04X}", u32::from(character));
            }
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}

pub fn key(name: &str) -> String {
    let is_bare = |byte: u8| byte.is_ascii_alphanumeric() || b"_-".contains(&byte);
    if !name.is_empty() && name.bytes().all(is_bare) {
        name.to_string()
    } else {
        quoted(name)
    }
}

/// The keyword among `choices` that stands for `value`.
pub fn keyword<T: PartialEq>(choices: &[(&str, T)], value: T) -> String {
    let choice = choices.iter().find(|choice| choice.1 == value);
    quoted(choice.map_or("", |choice| choice.0))
}

pub fn count_or(count: Option<u32>, none: &str) -> String {
    count.map_or(quoted(none), |count| count.to_string())
}

pub fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

pub fn table<'a>(entries: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let entry = |(name, value)| format!("{} = {value}", key(name));
    let entries: Vec<String> = entries.into_iter().map(entry).collect();
    format!("{{ {} }}", entries.join(", "))
}

pub fn pairs<A: Copy + Into<f64>, B: Copy + Into<f64>>(pairs: &[(A, B)]) -> String {
    list(
        pairs
            .iter()
            .map(|&(from, value)| numbers(&[from.into(), value.into()])),
    )
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    list(values.into_iter().copied().map(number))
}

pub fn schedule<T: Copy + Into<f64>>(schedule: &Schedule<T>) -> String {
    let period = schedule.period.map(|period| ("period", number(period)));
    table(
        [("schedule", pairs(&schedule.steps))]
            .into_iter()
            .chain(period),
    )
}

pub fn distribution(Distribution { shape, shift }: &Distribution) -> String {
    if let (Shape::Constant(value), 0.0) = (shape, *shift) {
        return number(*value);
    }
    let (family, parameters) = parameters(shape);
    let shift = (*shift != 0.0).then(|| ("shift", number(*shift)));
    table(
        [("dist", quoted(family))]
            .into_iter()
            .chain(parameters)
            .chain(shift),
    )
}

fn parameters(shape: &Shape) -> (&'static str, Vec<(&'static str, String)>) {
    let plain = |values: &[(&'static str, f64)]| -> Vec<_> {
        values
            .iter()
            .map(|&(name, value)| (name, number(value)))
            .collect()
    };
    let scaled = |shape, scale| plain(&[("shape", shape), ("scale", scale)]);
    let firsts = |pairs: &[(f64, f64)]| numbers(pairs.iter().map(|pair| &pair.0));
    let seconds = |pairs: &[(f64, f64)]| numbers(pairs.iter().map(|pair| &pair.1));
    let matrix = |rows: &[Vec<f64>]| list(rows.iter().map(numbers));
    match *shape {
        Shape::Constant(value) => ("constant", plain(&[("value", value)])),
        Shape::Exponential { mean } => {
            // Whichever is shorter is likely to be what the user typed.
            let rate = 1.0 / mean;
            let as_rate = 1.0 / rate == mean && number(rate).len() + 4 < number(mean).len();
            let parameter = if as_rate {
                ("rate", rate)
            } else {
                ("mean", mean)
            };
            ("exponential", plain(&[parameter]))
        }
        Shape::Uniform { min, max } => ("uniform", plain(&[("min", min), ("max", max)])),
        Shape::Triangular { min, mode, max } => (
            "triangular",
            plain(&[("min", min), ("mode", mode), ("max", max)]),
        ),
        Shape::Erlang { phases, mean } => (
            "erlang",
            plain(&[("phases", phases.into()), ("mean", mean)]),
        ),
        Shape::Gamma { shape, scale } => ("gamma", scaled(shape, scale)),
        Shape::Weibull { shape, scale } => ("weibull", scaled(shape, scale)),
        Shape::Pareto { shape, scale } => ("pareto", scaled(shape, scale)),
        Shape::Lognormal { mu, sigma } => ("lognormal", plain(&[("mu", mu), ("sigma", sigma)])),
        Shape::Geometric { mean } => ("geometric", plain(&[("mean", mean)])),
        Shape::Poisson { mean } => ("poisson", plain(&[("mean", mean)])),
        Shape::Normal {
            mean,
            deviation,
            min,
            max,
        } => {
            let mut values = vec![("mean", mean), ("deviation", deviation), ("min", min)];
            values.extend(max.map(|max| ("max", max)));
            ("normal", plain(&values))
        }
        Shape::Hyperexponential(ref branches) => {
            let parameters = vec![("shares", firsts(branches)), ("means", seconds(branches))];
            ("hyperexponential", parameters)
        }
        Shape::Coxian(ref phases) => {
            let mut parameters = vec![("means", firsts(phases))];
            if let [earlier @ .., _] = phases.as_slice()
                && !earlier.is_empty()
            {
                parameters.push(("onward", seconds(earlier)));
            }
            ("coxian", parameters)
        }
        Shape::Empirical {
            ref values,
            ref shares,
        } => {
            let mut parameters = vec![("values", numbers(values.iter()))];
            parameters.extend(shares.as_ref().map(|shares| ("shares", numbers(shares))));
            ("empirical", parameters)
        }
        Shape::Trace(ref values) => ("trace", vec![("values", numbers(values.iter()))]),
        Shape::Instants(ref instants) => {
            let values = ("values", numbers(instants.iter()));
            ("trace", vec![values, ("cumulative", "true".into())])
        }
        Shape::Markovian {
            ref silent,
            ref emitting,
        } => {
            let parameters = vec![("silent", matrix(silent)), ("emitting", matrix(emitting))];
            ("markovian", parameters)
        }
    }
}
