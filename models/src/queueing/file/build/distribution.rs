//! Builds a distribution from its table, and loads the data files that it names.

use std::collections::HashMap;
use std::sync::Arc;

use unicode_normalization::UnicodeNormalization;

use super::effort;
use super::run::Extremes;
use crate::queueing::description::{Distribution, Shape, gaps, normal_mass};
use crate::queueing::file::column::Column;
use crate::queueing::file::fields::{Field, Table, means, normalize};
use crate::queueing::file::inputs::Folder;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Data, Fault, plain};

pub const COMMON_KEYS: &[&str] = &["dist", "shift"];

/// Each family and its parameters.
pub const FAMILIES: [(&str, &[&str]); 17] = [
    ("constant", &["value"]),
    ("exponential", &["mean", "rate"]),
    ("uniform", &["min", "max"]),
    ("triangular", &["min", "mode", "max"]),
    ("erlang", &["phases", "mean"]),
    ("gamma", &["shape", "scale", "mean"]),
    ("hyperexponential", &["shares", "means", "rates"]),
    ("coxian", &["means", "rates", "onward"]),
    ("lognormal", &["mean", "deviation", "mu", "sigma"]),
    ("normal", &["mean", "deviation", "min", "max"]),
    ("weibull", &["shape", "scale", "mean"]),
    ("pareto", &["shape", "scale", "mean"]),
    ("geometric", &["mean"]),
    ("poisson", &["mean"]),
    (
        "empirical",
        &["values", "shares", "file", "column", "decimal"],
    ),
    (
        "trace",
        &["values", "file", "column", "decimal", "cumulative"],
    ),
    ("markovian", &["silent", "emitting"]),
];

/// The most phases of a Markovian distribution, whose mean takes their cube to find.
const MAX_PHASES: usize = 200;

/// A file's path, a column of it, and the decimal mark if one was given.
type ColumnKey<'a> = (&'a str, Column, Option<char>);

/// Reads distributions, and keeps what is learnt on the way.
pub struct Distributions<'a> {
    folder: Option<Folder<'a>>,
    /// Many stations may draw on one column, which is read once.
    columns: HashMap<ColumnKey<'a>, Arc<[f64]>>,
    pub extremes: Extremes,
    pub warnings: Vec<Fault>,
}

impl<'a> Distributions<'a> {
    pub(super) fn new(folder: Option<Folder<'a>>) -> Self {
        Self {
            folder,
            columns: HashMap::new(),
            extremes: Extremes::default(),
            warnings: Vec::new(),
        }
    }

    /// A distribution of times, which the clock must be able to hold.
    pub fn time(&mut self, field: Field<'a>) -> Checked<Distribution> {
        let distribution = self.read(field)?;
        self.extremes.note_time(distribution.mean(), field.origin());
        Ok(distribution)
    }

    pub fn read(&mut self, field: Field<'a>) -> Checked<Distribution> {
        const EXAMPLE: &str = "write it like 2.5 or { dist = \"exponential\", mean = 2.5 }";
        let entries = match &field.value.data {
            Data::Table(entries) => entries,
            Data::Integer(_) | Data::Float(_) => {
                return Ok(Distribution::constant(field.not_negative()?));
            }
            _ => return Err(field.must_be("a number or a distribution", EXAMPLE)),
        };
        let Some(named) = entries.iter().find(|entry| means(&entry.key, "dist")) else {
            return Err(field.fault("has no `dist` to name its distribution", EXAMPLE));
        };
        let (family, keys) = Field::from(named).keyword(&FAMILIES.map(|all| (all.0, all)))?;
        let table = field.table("distribution", &[keys, COMMON_KEYS])?;
        let distribution = Distribution {
            shape: match family {
                "empirical" | "trace" => self.recorded(family, &table)?,
                "hyperexponential" | "coxian" | "markovian" => phased(family, &table)?,
                _ => simple(family, &table)?,
            },
            shift: table.optional("shift", Field::not_negative)?.unwrap_or(0.0),
        };
        if !distribution.mean().is_finite() {
            return Err(field.fault("has no finite mean", "check its parameters"));
        }
        self.warnings
            .extend(effort::check(field, &distribution.shape)?);
        Ok(distribution)
    }

    fn recorded(&mut self, family: &str, table: &Table<'a>) -> Checked<Shape> {
        for key in ["file", "column", "decimal"] {
            table.not_both("values", key)?;
        }
        let values = match table.get("file") {
            Some(file) => self.column(file, table)?,
            None => table
                .required("values")?
                .list_of(Field::not_negative)?
                .into(),
        };
        if let Some(field) = table.get("cumulative")
            && field.boolean()?
        {
            if let Some(position) = gaps(&values).position(|gap| gap < 0.0) {
                let complaint = format!("is set, but value {} goes back in time", position + 1);
                return Err(field.fault(&complaint, "sort the times"));
            }
            return Ok(Shape::Instants(values));
        }
        if family == "trace" {
            return Ok(Shape::Trace(values));
        }
        let shares = table.optional("shares", |field| shares(field, values.len()))?;
        Ok(Shape::Empirical { values, shares })
    }

    fn column(&mut self, file: Field<'a>, table: &Table<'a>) -> Checked<Arc<[f64]>> {
        let column = match table.get("column") {
            None => Column::Only,
            Some(field) => match &field.value.data {
                Data::Text(name) => Column::Named(name.clone()),
                _ => Column::At(field.count(1)? as usize - 1),
            },
        };
        let decimal =
            table.optional("decimal", |field| field.keyword(&[(".", '.'), (",", ',')]))?;
        let key = (file.text()?, column, decimal);
        if let Some(values) = self.columns.get(&key) {
            return Ok(values.clone());
        }
        let Some(folder) = self.folder else {
            let help = "save the model beside its data, or list the `values` in it";
            return Err(file.fault("cannot be read by a model that is in no folder", help));
        };
        // A model written on Windows runs anywhere.
        let written = key.0.replace('\\', "/");
        // Some file systems keep accents apart from their letters.
        let paths = [
            folder.path.join(&written),
            folder.path.join(written.nfd().to_string()),
        ];
        let Some(path) = paths.iter().find(|path| folder.inputs.has(path)) else {
            let message = format!("there is no file `{}`", paths[0].display());
            let help = "a path starts from the folder of the model file";
            return Err(file.origin().fault(message, help));
        };
        let read = folder.inputs.column(path, &key.1, decimal);
        let (values, warning) = read.map_err(Fault::Elsewhere)?;
        self.warnings.extend(warning.map(Fault::Elsewhere));
        Ok(self.columns.entry(key).or_insert(values).clone())
    }
}

fn shares(field: Field<'_>, count: usize) -> Checked<Vec<f64>> {
    let mut shares = field.list_of(Field::not_negative)?;
    if shares.len() != count {
        return Err(field.must_be(&format!("a list of {count}"), "give one share for each"));
    }
    normalize(&mut shares, field.origin(), "dist", "one of them")?;
    Ok(shares)
}

/// A number that must exceed `bound`.
fn above(field: Field<'_>, bound: f64, reason: &str) -> Checked<f64> {
    match field.number()? {
        number if number > bound => Ok(number),
        _ => Err(field.must_be(&format!("above {}", plain(bound)), reason)),
    }
}

fn simple(family: &str, table: &Table<'_>) -> Checked<Shape> {
    let positive = |key| table.required(key)?.positive();
    // `scale`, or the one that gives `mean` where a scale of 1 gives `unit_mean`.
    let scale = |unit_mean: f64| {
        table.not_both("scale", "mean")?;
        match table.get("mean") {
            Some(mean) if unit_mean.is_finite() => Ok(mean.positive()? / unit_mean),
            Some(mean) => Err(mean.fault("cannot be met with this `shape`", "raise `shape`")),
            None => positive("scale"),
        }
    };
    Ok(match family {
        "constant" => Shape::Constant(table.required("value")?.not_negative()?),
        "exponential" => {
            table.not_both("mean", "rate")?;
            let mean = match table.get("rate") {
                Some(rate) => 1.0 / rate.positive()?,
                None => positive("mean")?,
            };
            Shape::Exponential { mean }
        }
        "uniform" | "triangular" => bounded(family, table)?,
        "erlang" => Shape::Erlang {
            phases: table.required("phases")?.count(1)?,
            mean: positive("mean")?,
        },
        "gamma" => {
            let shape = positive("shape")?;
            let scale = scale(shape)?;
            Shape::Gamma { shape, scale }
        }
        "weibull" => {
            let shape = positive("shape")?;
            let scale = scale(libm::tgamma(1.0 + 1.0 / shape))?;
            Shape::Weibull { shape, scale }
        }
        "pareto" => {
            let shape = above(table.required("shape")?, 1.0, "or else there is no mean")?;
            let scale = scale(shape / (shape - 1.0))?;
            Shape::Pareto { shape, scale }
        }
        "lognormal" => lognormal(table)?,
        "normal" => normal(table)?,
        "geometric" => match (table.required("mean")?, positive("mean")?) {
            (_, mean) if mean >= 1.0 => Shape::Geometric { mean },
            (field, _) => return Err(field.must_be("at least 1", "its least value is 1")),
        },
        _ => Shape::Poisson {
            mean: positive("mean")?,
        },
    })
}

fn bounded(family: &str, table: &Table<'_>) -> Checked<Shape> {
    let min = table.required("min")?.not_negative()?;
    let upper = table.required("max")?;
    let max = upper.number()?;
    if max < min {
        return Err(upper.must_be(&format!("at least {}", plain(min)), "it is below `min`"));
    }
    let mut shape = Shape::Uniform { min, max };
    if family == "triangular" {
        let peak = table.required("mode")?;
        let mode = peak.number()?;
        if !(min..=max).contains(&mode) {
            return Err(peak.must_be("from `min` to `max`", "it is the likeliest value"));
        }
        shape = Shape::Triangular { min, mode, max };
    }
    Ok(if min == max {
        Shape::Constant(min)
    } else {
        shape
    })
}

fn lognormal(table: &Table<'_>) -> Checked<Shape> {
    if table.get("mu").or(table.get("sigma")).is_some() {
        let (mu, sigma) = (table.required("mu")?, table.required("sigma")?);
        table.not_both("mu", "mean")?;
        table.not_both("sigma", "deviation")?;
        let (mu, sigma) = (mu.number()?, sigma.positive()?);
        return Ok(Shape::Lognormal { mu, sigma });
    }
    let mean = table.required("mean")?.positive()?;
    let spread = table.required("deviation")?.positive()? / mean;
    let variance = libm::log1p(spread * spread);
    if variance == 0.0 {
        return Ok(Shape::Constant(mean));
    }
    Ok(Shape::Lognormal {
        mu: libm::log(mean) - variance / 2.0,
        sigma: libm::sqrt(variance),
    })
}

fn normal(table: &Table<'_>) -> Checked<Shape> {
    let mean = table.required("mean")?.number()?;
    let deviation = table.required("deviation")?.positive()?;
    let min = table.optional("min", Field::not_negative)?.unwrap_or(0.0);
    let max = table.optional("max", |field| above(field, min, "it must exceed `min`"))?;
    let standard = |value: f64| (value - mean) / deviation;
    // Draws outside the range are thrown away, so too narrow a range would take for ever.
    if normal_mass(standard(min), standard(max.unwrap_or(f64::INFINITY))) < 0.01 {
        return Err(table.origin.fault(
            "under 1% of this normal distribution lies in its range",
            "values below `min` (0 if absent) and above `max` are cut off: move `mean` towards them",
        ));
    }
    Ok(Shape::Normal {
        mean,
        deviation,
        min,
        max,
    })
}

fn phased(family: &str, table: &Table<'_>) -> Checked<Shape> {
    if family == "markovian" {
        return markovian(table);
    }
    table.not_both("means", "rates")?;
    let means = match table.get("rates") {
        Some(rates) => rates.list_of(|rate| Ok(1.0 / rate.positive()?))?,
        None => table.required("means")?.list_of(Field::positive)?,
    };
    if family == "hyperexponential" {
        let shares = shares(table.required("shares")?, means.len())?;
        return Ok(Shape::Hyperexponential(
            shares.into_iter().zip(means).collect(),
        ));
    }
    if let ([mean], None) = (means.as_slice(), table.get("onward")) {
        return Ok(Shape::Exponential { mean: *mean });
    }
    let field = table.required("onward")?;
    let mut onward = field.list_of(Field::probability)?;
    if onward.len() + 1 != means.len() {
        let help = "give the probability of going on after each phase but the last";
        return Err(field.must_be(&format!("a list of {}", means.len() - 1), help));
    }
    onward.push(0.0);
    Ok(Shape::Coxian(means.into_iter().zip(onward).collect()))
}

fn markovian(table: &Table<'_>) -> Checked<Shape> {
    let first = table.required("silent")?;
    let phases = first.items()?.len();
    if phases > MAX_PHASES {
        let complaint =
            format!("has {phases} phases, over the limit of {MAX_PHASES} for a `markovian`");
        return Err(first.fault(&complaint, "fit the distribution with fewer phases"));
    }
    let matrix = |key| {
        let field = table.required(key)?;
        let rows = field.list_of(|row| row.list_of(Field::not_negative))?;
        if rows.len() != phases || rows.iter().any(|row| row.len() != phases) {
            let help = "give both matrices a row and a column for each phase";
            return Err(field.fault("is not a square matrix of the right size", help));
        }
        Ok(rows)
    };
    let (mut silent, emitting) = (matrix("silent")?, matrix("emitting")?);
    // A silent step to the same phase changes nothing.
    for (phase, row) in silent.iter_mut().enumerate() {
        row[phase] = 0.0;
    }
    let rate = |from: usize, to: usize| silent[from][to] + emitting[from][to];
    let mut leads_back = vec![0];
    let mut next = 0;
    while let Some(&to) = leads_back.get(next) {
        let new = (0..phases).filter(|&from| rate(from, to) > 0.0 && !leads_back.contains(&from));
        leads_back.append(&mut new.collect());
        next += 1;
    }
    if leads_back.len() < phases {
        let message = "some phases of this distribution never lead back to the first";
        return Err(table
            .origin
            .fault(message, "check the rates between phases"));
    }
    Ok(Shape::Markovian { silent, emitting })
}
