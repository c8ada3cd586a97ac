//! A Rust model's statistics as tables and JSON.

use causeway_kernel::statistics::{self, Estimate, Figure, Kind, Summary};
use serde_json::{Value, json};

use super::network::{PERCENTILES, percentiles};
use crate::output::table::{Cell, Table};

/// The name under which a statistic's count is found, in JSON, CSV and paths.
const COUNT: &str = "count_per_run";

/// The statistics of one run, or of its replications together.
#[derive(Clone)]
pub struct Statistics {
    /// The figures.
    pub summary: Summary,
    /// Each figure's count in one run, in their order. The summary has the total over all runs.
    counts: Vec<Estimate>,
}

impl Statistics {
    /// Those of one run.
    pub fn of_run(summary: Summary) -> Self {
        let count = |figure: &Figure| Estimate::across([figure.count as f64]);
        Self {
            counts: summary.figures.values().map(count).collect(),
            summary,
        }
    }

    /// Each statistic's name, figure and count; a time average counts nothing.
    fn rows(&self) -> impl Iterator<Item = (&str, &Figure, Option<Estimate>)> {
        let figures = self.summary.figures.iter().zip(&self.counts);
        figures.map(|((name, figure), &count)| {
            let has_count = figure.kind != Kind::TimeAverage;
            (&**name, figure, has_count.then_some(count))
        })
    }

    fn count_cell(&self, figure: &Figure, count: Option<Estimate>) -> Cell {
        match count {
            None => Cell::Empty,
            Some(_) if self.summary.runs == 1 => Cell::Count(figure.count),
            Some(count) => count.into(),
        }
    }

    /// A row for each statistic, after the columns that `labels` fills.
    fn table_with(&self, columns: &[&str], labels: fn(&str, &Figure) -> Vec<Cell>) -> Table {
        let mut table = Table::new(columns.iter().copied().chain(PERCENTILES));
        for (name, figure, count) in self.rows() {
            let mut cells = labels(name, figure);
            cells.extend([figure.estimate.into(), self.count_cell(figure, count)]);
            cells.extend(percentiles(figure.percentiles.as_ref()));
            table.push(cells);
        }
        table
    }

    /// The table for people.
    pub fn table(&self) -> Table {
        let count = match self.summary.runs {
            1 => "count",
            _ => "count per run",
        };
        let labels = |name: &str, figure: &Figure| vec![Cell::Text(heading(name, figure))];
        self.table_with(&["statistic", "mean", count], labels)
            .without_empty_columns()
    }

    /// What the table's reader has to know, in a sentence or two.
    pub fn caption(&self) -> String {
        let has_rates = self.rows().any(|row| row.1.kind == Kind::Counter);
        let rates = if has_rates {
            "A rate is per unit of time. "
        } else {
            ""
        };
        format!("{rates}Intervals are at 95% confidence.")
    }

    pub(super) fn csv_table(&self) -> Table {
        self.table_with(&["statistic", "kind", "mean", COUNT], |name, figure| {
            let kind = json!(figure.kind);
            vec![
                Cell::text(name),
                Cell::text(kind.as_str().unwrap_or_default()),
            ]
        })
    }

    pub(super) fn measures(&self) -> Vec<(String, Cell)> {
        let mut measures = Vec::new();
        for (name, figure, count) in self.rows() {
            measures.push((name.to_owned(), figure.estimate.into()));
            if count.is_some() {
                measures.push((format!("{name}.{COUNT}"), self.count_cell(figure, count)));
            }
            if figure.kind == Kind::Histogram {
                let names = PERCENTILES.map(|percentile| format!("{name}.{percentile}"));
                measures.extend(
                    names
                        .into_iter()
                        .zip(percentiles(figure.percentiles.as_ref())),
                );
            }
        }
        measures
    }

    pub(super) fn to_json(&self) -> Value {
        let mut json = json!(self.summary);
        for (name, _, count) in self.rows() {
            json["figures"][name][COUNT] = json!(count);
        }
        json
    }
}

/// A statistic's name above or beside its estimate, which for a counter is no count.
pub fn heading(name: &str, figure: &Figure) -> String {
    match figure.kind {
        Kind::Counter => format!("{name} (rate)"),
        _ => name.to_owned(),
    }
}

/// The statistics of independent runs of one model, added in their order.
#[derive(Default)]
pub(super) struct Replications {
    summaries: statistics::Replications,
    /// Each figure's count in each run.
    counts: Vec<Vec<f64>>,
}

impl Replications {
    pub fn add(&mut self, run: &Statistics) {
        self.summaries.add(&run.summary);
        self.counts.resize_with(run.counts.len(), Vec::new);
        for (counts, count) in self.counts.iter_mut().zip(&run.counts) {
            counts.extend(count.mean);
        }
    }

    pub fn results(&self) -> Statistics {
        let estimate = |counts: &Vec<f64>| Estimate::across(counts.iter().copied());
        Statistics {
            summary: self.summaries.summary(),
            counts: self.counts.iter().map(estimate).collect(),
        }
    }
}
