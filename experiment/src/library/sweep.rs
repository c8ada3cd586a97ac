//! What came of an experiment on a model for each of some values.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use super::error::Error;
use super::results::{About, Results, no_figure};
use super::save::{Forms, display};
use crate::batch::Effort;
use crate::front::{Front, Terms};
use crate::output::table::Table;
use crate::output::{Format, printable};
use crate::report::SweepPage;
use crate::results::headline_parts;
use crate::sweep::{Grid, Load, MOST_STATISTICS, Plan, Row, Rows, Variation, figures, label};

/// The results for each combination of some values.
///
/// It displays as a table with a row for each, followed by their warnings.
#[derive(Clone, Debug)]
pub struct Sweep {
    keys: Vec<String>,
    /// A user is never given a sweep without any.
    rows: Vec<Results>,
    warnings: Vec<String>,
    /// The figures that were selected, if any were.
    selected: Vec<String>,
}

impl Sweep {
    pub(super) fn run(
        variations: &[Variation],
        load: Load,
        effort: Effort,
        front: Front,
    ) -> Result<Self, Error> {
        let grid = Grid::new(variations)?;
        let abouts = vec![OnceLock::new(); grid.points.len()];
        let load = |index: usize| {
            let task = load(index).map_err(|it| it.within(&label(&grid.points[index])))?;
            abouts[index].get_or_init(|| About::new(&task.subject));
            Ok(task)
        };
        let plan = Plan::new(&grid, &load, effort)?;
        let mut rows = Vec::new();
        let mut swept = plan.run(front, None, &mut |row| {
            rows.extend(abouts[row.index].get().map(|about| Results {
                about: about.clone(),
                point: row.point.clone(),
                finished: row.finished.clone(),
            }));
        })?;

        if swept.first_unfinished.is_none() {
            // A request to stop that came as the last run ended has cost nothing.
            swept.interruption = None;
        }

        let mut errors = Vec::from_iter(swept.failures.iter().cloned().map(Error::from));
        let warnings = plan.all_warnings(&swept).into_iter();
        let mut warnings = Vec::from_iter(warnings.map(|it| Terms::Rust.reword(&it)));
        warnings.extend(
            errors
                .iter()
                .map(|error| format!("a row is missing: {error}")),
        );
        if let Some((index, replication)) = swept.first_unfinished {
            let row = label(&grid.points[index]);
            errors.insert(
                0,
                Error::interrupted(&format!("{row}: replication {replication}")),
            );
        }
        let sweep = Self {
            keys: grid.keys.clone(),
            rows,
            warnings,
            selected: Vec::new(),
        };
        match errors.into_iter().next() {
            Some(error) => Err(error.with_sweep(sweep)),
            None => Ok(sweep),
        }
    }

    /// The results of each combination, in the order of the values.
    pub fn rows(&self) -> &[Results] {
        &self.rows
    }

    /// Reasons to doubt the figures, each with the row that it concerns.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    /// Chooses the columns of the table, the plots and the CSV, by the names that
    /// [`Results::estimate`] takes. Otherwise the table and the plots have the means of a Rust
    /// model's first eight statistics or a network's main figures, and the CSV has every figure.
    ///
    /// # Errors
    /// If no row has such a figure. The sweep is then as it was.
    pub fn select(
        &mut self,
        names: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<(), Error> {
        let selected = Vec::from_iter(names.into_iter().map(Into::into));
        let of_row = |row: &Results| figures(&row.about.header, &row.finished);
        let known = BTreeSet::from_iter(self.rows.iter().flat_map(of_row).map(|it| it.0));
        if let Some(name) = selected.iter().find(|name| !known.contains(*name)) {
            return Err(no_figure(name, known.iter().map(String::as_str)).into());
        }
        self.selected = selected;
        Ok(())
    }

    /// The document that `causeway sweep --format json` prints.
    pub fn to_json(&self) -> String {
        self.render(Format::Json).1
    }

    /// A row for each combination, with every digit.
    pub fn to_csv(&self) -> String {
        self.render(Format::Csv).1
    }

    /// A page with the table and a plot of each figure, which needs no script and no network.
    pub fn to_html(&self) -> String {
        let page = SweepPage {
            name: &self.rows[0].about.header.name,
            table: &self.render(Format::Table).0,
            keys: self.keys.len(),
            warnings: &self.warnings,
            runs: &self.common_runs(),
            caption: Some(&self.caption()),
            terms: Terms::Rust,
        };
        page.to_html()
    }

    /// Saves the page, the JSON, the CSV or the table, as [`Results::save`] does.
    ///
    /// # Errors
    /// If the name has another ending, or the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let forms = Forms {
            html: Self::to_html,
            json: Self::to_json,
            csv: Self::to_csv,
        };
        Ok(forms.save(self, path.as_ref())?)
    }

    /// The table for people, if that is the format, and the text.
    fn render(&self, format: Format) -> (Table, String) {
        let mut rows = Rows::new(&self.keys, &self.selected, format, false);
        let mut text = String::new();
        for (index, row) in self.rows.iter().enumerate() {
            text += &rows.add(&Row {
                index,
                point: &row.point,
                header: &row.about.header,
                finished: &row.finished,
            });
        }
        let (table, rest) = rows.finish();
        (table, text + &rest)
    }

    /// The number, length and seed of the runs, as far as all rows agree on them.
    fn common_runs(&self) -> String {
        let parts = |row: &Results| headline_parts(&row.about.header, &row.finished);
        let mut common = parts(&self.rows[0]);
        for own in self.rows.iter().map(parts) {
            common.retain(|part| own.contains(part));
        }
        common.join(", ")
    }

    fn caption(&self) -> String {
        let summaries = self.rows.iter().flat_map(Results::summary);
        let most = summaries.map(|it| it.figures.len()).max().unwrap_or(0);
        let caption = match self.rows[0].finished.results.statistics() {
            Some(statistics) => statistics.caption(),
            None => "Intervals are at 95% confidence.".to_owned(),
        };
        if most <= MOST_STATISTICS || !self.selected.is_empty() {
            return caption;
        }
        format!(
            "{caption} These are {MOST_STATISTICS} of {most} statistics: \
             `Sweep::select` chooses others, and the CSV has all."
        )
    }
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = printable(&self.rows[0].about.header.name);
        let (runs, table) = (self.common_runs(), self.render(Format::Table).1);
        let text = format!("{name}: {runs}\n\n{table}\n{}", self.caption());
        display(&text, &self.warnings, f)
    }
}
