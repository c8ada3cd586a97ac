//! A summary as plain text.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt;

use super::{Figure, Kind, Summary};

const HEADS: [&str; 8] = [
    "statistic",
    "mean",
    "±",
    "count",
    "p50",
    "p90",
    "p95",
    "p99",
];

/// To four significant digits.
fn number(value: Option<f64>) -> String {
    match value {
        None => String::new(),
        Some(0.0) => "0".into(),
        Some(value) if !(1e-4..1e9).contains(&value.abs()) => format!("{value:.3e}"),
        Some(value) => {
            let decimals = 3.0 - libm::floor(libm::log10(value.abs()));
            format!("{value:.*}", decimals as usize)
        }
    }
}

fn row((name, figure): (&String, &Figure)) -> Vec<String> {
    let (name, count) = match figure.kind {
        Kind::Counter => (format!("{name} (rate)"), figure.count.to_string()),
        Kind::TimeAverage => (name.clone(), String::new()),
        Kind::Mean | Kind::Histogram => (name.clone(), figure.count.to_string()),
    };
    let estimate = figure.estimate;
    let mut row = vec![
        name,
        number(estimate.mean),
        number(estimate.half_width),
        count,
    ];
    let percentiles = figure
        .percentiles
        .iter()
        .flat_map(|of| [of.p50, of.p90, of.p95, of.p99]);
    row.extend(percentiles.map(Some).map(number));
    row
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows: Vec<_> = self.figures.iter().map(row).collect();
        let columns = rows.iter().map(Vec::len).max().unwrap_or(1);
        rows.insert(
            0,
            HEADS[..columns].iter().map(ToString::to_string).collect(),
        );
        let mut widths = [0; HEADS.len()];
        for (column, cell) in rows.iter().flat_map(|row| row.iter().enumerate()) {
            widths[column] = widths[column].max(cell.chars().count());
        }
        let line = |row: &Vec<String>| {
            let mut line = format!("{:1$}", row[0], widths[0]);
            line.extend(
                row.iter()
                    .zip(widths)
                    .skip(1)
                    .map(|(cell, width)| format!("  {cell:>width$}")),
            );
            line.trim_end().to_string()
        };
        let warnings = self
            .warnings
            .iter()
            .map(|warning| format!("warning: {warning}"));
        let lines: Vec<_> = rows.iter().map(line).chain(warnings).collect();
        f.write_str(&lines.join("\n"))
    }
}
