//! The report of a sweep: its table, and a chart for each measure.

use super::chart::{self, Bottom, Curve, MOST_CURVES, Point};
use super::markup;
use crate::front::Terms;
use crate::output::number;
use crate::output::table::{Cell, Table};

/// What the page of a sweep shows.
pub struct SweepPage<'a> {
    /// The model's name.
    pub name: &'a str,
    /// The rows. The first columns are the varied keys.
    pub table: &'a Table,
    /// The number of those.
    pub keys: usize,
    /// Reasons to doubt the rows.
    pub warnings: &'a [String],
    /// The length and the seed of the runs, or nothing.
    pub runs: &'a str,
    /// What to say of the table, if not that rows share their random numbers.
    pub caption: Option<&'a str>,
    /// The terms of its reader.
    pub terms: Terms,
}

impl SweepPage<'_> {
    /// The page.
    pub fn to_html(&self) -> String {
        let Self { table, keys, .. } = *self;
        let caption = self.caption.unwrap_or(
            "Rows share their random numbers, so their differences are surer than their intervals.",
        );
        let body = markup::remarks("warnings", self.warnings)
            + &markup::columns(&charts(table, keys))
            + &markup::section("Results", caption, &markup::table(table, self.terms));
        let rows = number::counted(table.rows.len() as u64, "combination");
        let mut subtitle = format!("{rows} of {}", table.columns[..keys].join(" and "));
        if !self.runs.is_empty() {
            subtitle += &format!("; {}", self.runs);
        }
        let has_names = (0..keys).any(|key| table.is_text(key));
        let style = match self.terms {
            Terms::Rust if !has_names => markup::PHONE_STYLE,
            Terms::Rust | Terms::Command => "",
        };
        markup::page(self.name, &subtitle, &body, style)
    }
}

/// A chart for each measure of such a table.
pub(super) fn charts(table: &Table, keys: usize) -> String {
    // The key with the most values runs along the bottom, and the others make the curves.
    let along = (0..keys)
        .rev()
        .max_by_key(|&key| distinct(table, key).len())
        .unwrap_or(0);
    let names = if table.is_text(along) {
        distinct(table, along)
    } else {
        Vec::new()
    };
    let bottom = Bottom {
        title: &table.columns[along],
        names: &names,
    };
    let mut charts = String::new();
    for measure in (keys..table.columns.len()).filter(|&column| !table.is_text(column)) {
        let title = &table.columns[measure];
        let curves = curves(table, keys, along, &names, measure);
        for group in curves.chunks(MOST_CURVES).take(4) {
            let caption = match curves.len() {
                ..=MOST_CURVES => String::new(),
                all => format!("{} of {all} curves.", group.len()),
            };
            charts += &markup::section(title, &caption, &chart::lines(title, &bottom, group));
        }
    }
    charts
}

fn label(cell: &Cell) -> String {
    cell.readable().0
}

/// A column's values, in the order in which they first appear.
fn distinct(table: &Table, column: usize) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    let labels = table.rows.iter().map(|row| label(&row[column]));
    labels.filter(|label| seen.insert(label.clone())).collect()
}

fn curves(
    table: &Table,
    keys: usize,
    along: usize,
    names: &[String],
    measure: usize,
) -> Vec<Curve> {
    let mut curves: Vec<Curve> = Vec::new();
    for row in &table.rows {
        let position = names.iter().position(|name| *name == label(&row[along]));
        let x = position
            .map(|position| position as f64)
            .or(row[along].value());
        let Some((x, y)) = x.zip(row[measure].value()) else {
            continue;
        };
        let setting = |key: usize| format!("{} = {}", table.columns[key], label(&row[key]));
        let others: Vec<String> = (0..keys).filter(|&key| key != along).map(setting).collect();
        let (name, half_width) = (others.join(", "), row[measure].half_width());
        let point = Point { x, y, half_width };
        match curves.iter_mut().find(|curve| curve.name == name) {
            Some(curve) => curve.points.push(point),
            None => curves.push(Curve {
                name,
                points: vec![point],
            }),
        }
    }
    for curve in &mut curves {
        curve
            .points
            .sort_by(|left, right| left.x.total_cmp(&right.x));
    }
    curves
}
