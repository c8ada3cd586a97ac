//! One table for the terminal, CSV and the report. Whatever a user named stays text in each.

use std::collections::HashMap;

use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::{number, printable};

/// One value of a table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// No value.
    Empty,
    /// A name or a remark.
    Text(String),
    /// A whole number.
    Count(u64),
    /// A measured number.
    Number(f64),
    /// A number that the user gave, shown without rounding.
    Given(f64),
    /// A mean and the half-width of its confidence interval.
    Interval(Option<f64>, Option<f64>),
}

impl Cell {
    /// A name or a remark.
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    /// The number in it, if there is one.
    pub fn value(&self) -> Option<f64> {
        match *self {
            Self::Empty | Self::Text(_) => None,
            Self::Count(count) => Some(count as f64),
            Self::Number(value) | Self::Given(value) => Some(value),
            Self::Interval(mean, _) => mean,
        }
    }

    /// The half-width of that number's interval, if it has one.
    pub fn half_width(&self) -> Option<f64> {
        match *self {
            Self::Interval(_, half_width) => half_width,
            _ => None,
        }
    }

    /// The value as people read it, and its half-width if it has one.
    pub fn readable(&self) -> (String, Option<String>) {
        match *self {
            Self::Empty | Self::Interval(None, _) => ("-".to_owned(), None),
            Self::Text(ref text) => (printable(text), None),
            Self::Count(count) => (number::count(count), None),
            Self::Given(value) => (number::short(value), None),
            Self::Number(value) | Self::Interval(Some(value), None) => {
                (number::rounded(value), None)
            }
            Self::Interval(Some(mean), Some(half_width)) => {
                let (mean, half_width) = number::interval(mean, half_width);
                (mean, Some(half_width))
            }
        }
    }

    /// The value in JSON.
    pub fn to_json(&self) -> Value {
        match self {
            Self::Empty => Value::Null,
            Self::Text(text) => json!(text),
            Self::Count(count) => json!(count),
            Self::Number(value) => json!(value),
            Self::Given(value) => super::plain(*value),
            Self::Interval(mean, half_width) => json!({"mean": mean, "half_width": half_width}),
        }
    }

    /// The value as a field of CSV, and its half-width.
    fn fields(&self) -> [String; 2] {
        let exact = |value: Option<f64>| value.map_or_else(String::new, |value| value.to_string());
        match *self {
            Self::Empty => Default::default(),
            Self::Text(ref text) => [csv_text(text), String::new()],
            Self::Count(count) => [count.to_string(), String::new()],
            Self::Number(value) | Self::Given(value) => [value.to_string(), String::new()],
            Self::Interval(mean, half_width) => [exact(mean), exact(half_width)],
        }
    }
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Self {
        let finite = value.filter(|value| value.is_finite());
        finite.map_or(Self::Empty, Self::Number)
    }
}

/// Named columns over rows of cells.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The names of the columns.
    pub columns: Vec<String>,
    /// The rows, each as long as `columns`.
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    /// A table with no rows yet.
    pub fn new(columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            columns: columns.into_iter().map(Into::into).collect(),
            rows: Vec::new(),
        }
    }

    /// A table with a column for every name that a cell of any row has.
    pub fn of_rows(
        rows: impl IntoIterator<Item = impl IntoIterator<Item = (impl Into<String>, Cell)>>,
    ) -> Self {
        let mut builder = TableBuilder::default();
        rows.into_iter().for_each(|row| builder.push(row));
        builder.finish()
    }

    /// Adds a row, and fills it up with empty cells.
    pub fn push(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let mut row: Vec<Cell> = cells.into_iter().collect();
        row.resize(self.columns.len(), Cell::Empty);
        self.rows.push(row);
    }

    /// Whether a column holds text, which is aligned on the left.
    pub fn is_text(&self, column: usize) -> bool {
        self.any(column, |cell| matches!(cell, Cell::Text(_)))
    }

    fn any(&self, column: usize, test: impl Fn(&Cell) -> bool) -> bool {
        self.rows.iter().any(|row| test(&row[column]))
    }

    /// The table without the columns that have no value in any row.
    pub fn without_empty_columns(self) -> Self {
        self.without_columns(|_, cell| matches!(cell, Cell::Empty | Cell::Interval(None, _)))
    }

    /// The table without the columns whose every cell is idle, given the column's name.
    pub fn without_columns(mut self, is_idle: impl Fn(&str, &Cell) -> bool) -> Self {
        for column in (0..self.columns.len()).rev() {
            if !self.any(column, |cell| !is_idle(&self.columns[column], cell)) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// Aligned columns under a rule.
    pub fn to_text(&self) -> String {
        let columns: Vec<_> = (0..self.columns.len()).map(|c| self.aligned(c)).collect();
        let mut text = String::new();
        for line in 0..self.rows.len() + 2 {
            let cells: Vec<&str> = columns.iter().map(|lines| lines[line].as_str()).collect();
            text += cells.join("  ").trim_end();
            text.push('\n');
        }
        text
    }

    /// The lines of one column, all of one width, with each `±` under the one above.
    fn aligned(&self, column: usize) -> Vec<String> {
        let cells: Vec<_> = self.rows.iter().map(|row| row[column].readable()).collect();
        let half_widths = cells.iter().flat_map(|(_, half_width)| half_width);
        let tail = half_widths.map(|text| text.len() + 3).max().unwrap_or(0);
        let mut lines = vec![printable(&self.columns[column])];
        for (value, half_width) in cells {
            let half_width = half_width.map_or_else(String::new, |text| format!(" ± {text}"));
            lines.push(format!("{value}{half_width:tail$}"));
        }
        let width = lines.iter().map(|line| line.width()).max().unwrap_or(0);
        let is_text = self.is_text(column);
        for line in &mut lines {
            let padding = " ".repeat(width - line.width());
            line.insert_str(if is_text { line.len() } else { 0 }, &padding);
        }
        lines.insert(1, "─".repeat(width));
        lines
    }

    /// CSV with a header. A column of intervals becomes two, the second ending in `_half_width`.
    pub fn to_csv(&self) -> String {
        let widths: Vec<usize> = (0..self.columns.len())
            .map(|column| self.any(column, |cell| matches!(cell, Cell::Interval(..))))
            .map(|has_intervals| 1 + usize::from(has_intervals))
            .collect();
        let line = |cells: &mut dyn Iterator<Item = [String; 2]>| {
            let fields = cells.zip(&widths);
            let fields = fields.flat_map(|(fields, &width)| fields.into_iter().take(width));
            fields.collect::<Vec<_>>().join(",") + "\n"
        };
        let header = |name: &String| [csv_text(name), csv_text(&format!("{name}_half_width"))];
        let mut csv = line(&mut self.columns.iter().map(header));
        for row in &self.rows {
            csv += &line(&mut row.iter().map(Cell::fields));
        }
        csv
    }
}

/// A table that gains a column whenever a row has a cell with a new name.
#[derive(Default)]
pub struct TableBuilder {
    table: Table,
    positions: HashMap<String, usize>,
}

impl TableBuilder {
    /// Adds a row of named cells.
    pub fn push(&mut self, cells: impl IntoIterator<Item = (impl Into<String>, Cell)>) {
        let mut row = vec![Cell::Empty; self.table.columns.len()];
        for (name, cell) in cells {
            let position = self.positions.entry(name.into());
            let position = *position.or_insert_with_key(|name: &String| {
                self.table.columns.push(name.clone());
                row.push(Cell::Empty);
                row.len() - 1
            });
            row[position] = cell;
        }
        self.table.rows.push(row);
    }

    /// The table, in which earlier rows are empty in later columns.
    pub fn finish(mut self) -> Table {
        for row in &mut self.table.rows {
            row.resize(self.table.columns.len(), Cell::Empty);
        }
        self.table
    }
}

/// Text as a field of CSV. An apostrophe keeps a spreadsheet from taking it for a formula.
pub fn csv_text(text: &str) -> String {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let guard = if is_formula { "'" } else { "" };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample() -> Table {
        let mut table = Table::new(["name", "wait"]);
        table.push([Cell::text("受付"), Cell::Interval(Some(12.5), Some(1.25))]);
        table.push([Cell::text("=a,\"b\""), Cell::Interval(Some(0.5), None)]);
        table
    }

    #[test]
    fn wide_letters_keep_the_columns_straight() {
        let text = sample().to_text();
        let widths: Vec<_> = text.lines().take(3).map(UnicodeWidthStr::width).collect();
        assert_eq!(widths, [20, 20, 20]);
    }

    #[test]
    fn csv_splits_intervals_and_disarms_formulas() {
        let expected = "name,wait,wait_half_width\n受付,12.5,1.25\n\"'=a,\"\"b\"\"\",0.5,\n";
        assert_eq!(sample().to_csv(), expected);
    }
}
