//! A sweep's rows as they come: written at once as JSON, or kept as the cells of a table.

use std::collections::BTreeMap;

use serde_json::json;

use super::grid::Point;
use crate::header::Header;
use crate::output::Format;
use crate::output::table::{Cell, Table, TableBuilder};
use crate::results::statistics::heading;
use crate::results::{self, FORMAT, Finished};
use crate::values;

/// A table for people shows no more of a Rust model's statistics, unless they are asked for.
pub(crate) const MOST_STATISTICS: usize = 8;

/// A combination that ran.
pub struct Row<'a> {
    /// Its place among all combinations.
    pub index: usize,
    /// Its values.
    pub point: &'a Point,
    /// Its subject.
    pub header: &'a Header,
    /// What came of it.
    pub finished: &'a Finished,
}

/// What is kept of the rows so far.
pub struct Rows<'a> {
    keys: &'a [String],
    /// The paths that `--measure` names.
    measures: &'a [String],
    format: Format,
    has_report: bool,
    /// The main figures, for the terminal and the report, and all of them, for CSV.
    readable: TableBuilder,
    complete: TableBuilder,
    /// The name of the first row's model.
    pub name: String,
    count: usize,
    /// For a Rust model, the heading of each statistic.
    headings: Option<BTreeMap<String, String>>,
}

impl<'a> Rows<'a> {
    /// No rows yet. Without `measures`, a table has the main figures and CSV has all.
    pub fn new(
        keys: &'a [String],
        measures: &'a [String],
        format: Format,
        has_report: bool,
    ) -> Self {
        Self {
            keys,
            measures,
            format,
            has_report,
            readable: TableBuilder::default(),
            complete: TableBuilder::default(),
            name: String::new(),
            count: 0,
            headings: None,
        }
    }

    /// Adds a row, and returns what can be written at once.
    pub fn add(&mut self, row: &Row) -> String {
        if self.count == 0 {
            self.name = row.header.name.clone();
        }
        if let Some(statistics) = row.finished.results.statistics() {
            let figures = statistics.summary.figures.iter();
            let headings = figures.map(|(name, figure)| (name.clone(), heading(name, figure)));
            self.headings.get_or_insert_default().extend(headings);
        }
        if self.format == Format::Table || self.has_report {
            self.readable.push(self.cells(row, false));
        }
        let mut text = String::new();
        match self.format {
            Format::Table => {}
            Format::Csv => self.complete.push(self.cells(row, true)),
            Format::Json => text = self.json(row),
        }
        self.count += 1;
        text
    }

    /// The table for people, and what is left to write.
    pub fn finish(mut self) -> (Table, String) {
        let readable = self.readable_table();
        let rest = match self.format {
            Format::Table => readable.to_text(),
            Format::Csv => std::mem::take(&mut self.complete).finish().to_csv(),
            Format::Json => "\n  ]\n}\n".to_owned(),
        };
        (readable, rest)
    }

    /// The JSON document up to the end of this row, from the end of the one before.
    fn json(&self, row: &Row) -> String {
        let mut text = ",".to_owned();
        if self.count == 0 {
            let empty =
                json!({"format": FORMAT, "model": self.name, "vary": self.keys, "runs": []});
            text = format!("{empty:#}");
            text.truncate(text.len() - "]\n}".len());
        }
        let values = row.point.iter();
        let mut run = results::document(row.header, row.finished);
        run["values"] = values
            .map(|(key, value)| (key, given(value).to_json()))
            .collect();
        // No string in JSON holds a line end of its own.
        text + &format!("\n{run:#}").replace('\n', "\n    ")
    }

    /// The table for people, which has `desk waiting time` for `stations.desk.waiting_time`.
    fn readable_table(&mut self) -> Table {
        let mut table = std::mem::take(&mut self.readable).finish();
        if let Some(headings) = &self.headings {
            for column in table.columns.iter_mut().skip(self.keys.len()) {
                if let Some(heading) = headings.get(column) {
                    column.clone_from(heading);
                }
            }
            return table;
        }
        if self.measures.is_empty() {
            let is_lossless = |name: &str, cell: &Cell| {
                name.ends_with("_rate") && cell.value().is_none_or(|rate| rate == 0.0)
            };
            table = table.without_columns(|name, cell| {
                name.starts_with("system.") && is_lossless(name, cell)
            });
        }
        for heading in table.columns.iter_mut().skip(self.keys.len()) {
            let path = heading.strip_prefix("stations.").unwrap_or(heading);
            let (place, measure) = path.rsplit_once('.').unwrap_or(("", path));
            *heading = format!("{place} {}", measure.replace('_', " "))
                .trim_start()
                .to_owned();
        }
        table
    }

    /// The varied keys, then the measures that were asked for, or else `all` or the main ones.
    fn cells(&self, row: &Row, all: bool) -> Vec<(String, Cell)> {
        let mut figures = figures(row.header, row.finished);
        if !self.measures.is_empty() {
            let named = |path: &String| {
                let found = figures.iter().find(|figure| figure.0 == *path);
                (path.clone(), found.map_or(Cell::Empty, |it| it.1.clone()))
            };
            figures = self.measures.iter().map(named).collect();
        } else if !all {
            figures = self.main_figures(row, figures);
        }
        if row.finished.interrupted.is_some() {
            add_own(&mut figures, "note", Cell::text("interrupted"));
        }
        // A parameter may share its name with a measure, as PHOLD's `events` does.
        for figure in &mut figures {
            if row.point.iter().any(|(key, _)| *key == figure.0) {
                figure.0.insert_str(0, "results.");
            }
        }
        let keys = row.point.iter();
        let keys = keys.map(|(key, value)| (key.clone(), given(value)));
        keys.chain(figures).collect()
    }

    /// For a network, the system's figures and those of the stations that were varied. For a Rust
    /// model, the means of its first statistics.
    fn main_figures(&self, row: &Row, mut figures: Vec<(String, Cell)>) -> Vec<(String, Cell)> {
        if let Some(statistics) = row.finished.results.statistics() {
            let first = statistics.summary.figures.iter().take(MOST_STATISTICS);
            return first
                .map(|(name, figure)| (name.clone(), figure.estimate.into()))
                .collect();
        }
        let Some(network) = row.finished.results.network() else {
            return figures;
        };
        let system = ["throughput", "response_time", "drop_rate", "abandon_rate"];
        let mut main = system.map(|name| format!("system.{name}")).to_vec();
        for key in self.keys {
            if let ["station", name, ..] = values::split_outside_brackets(key, '.')[..] {
                let name = name.trim_matches('"');
                main.extend(
                    ["utilization", "waiting_time"].map(|it| format!("stations.{name}.{it}")),
                );
            }
        }
        figures.retain(|figure| main.contains(&figure.0));
        let constraint = network.constraint.clone().map_or(Cell::Empty, Cell::Text);
        figures.push(("constraint".to_owned(), constraint));
        figures
    }
}

/// A varied value: a number if it is one that a float holds exactly enough, or else text.
fn given(value: &str) -> Cell {
    let number = values::number(value).filter(|number| number.abs() < 9e15);
    number.map_or_else(|| Cell::text(value), Cell::Given)
}

/// Every figure of a run, by the path that `--measure` takes.
pub fn figures(header: &Header, finished: &Finished) -> Vec<(String, Cell)> {
    let run = [
        (
            "until",
            header.end(finished.end).map_or(Cell::Empty, Cell::Given),
        ),
        ("events", Cell::Count(finished.events)),
        ("digest", Cell::Text(results::digest(finished.digest))),
    ];
    let mut figures = finished.results.measures();
    for (name, cell) in run {
        add_own(&mut figures, name, cell);
    }
    figures
}

/// Adds a figure of the run itself, whose name a Rust model may have given to a statistic.
fn add_own(figures: &mut Vec<(String, Cell)>, name: &str, cell: Cell) {
    let is_taken = figures.iter().any(|figure| figure.0 == name);
    let prefix = if is_taken { "run." } else { "" };
    figures.push((format!("{prefix}{name}"), cell));
}
