//! What a study is made of: experiments, and their rows of command lines.

use super::measure::Measure;
use crate::output::table::Cell;

/// One paper's experiments.
#[derive(Clone, Copy)]
pub struct Study {
    /// The name by which it is run.
    pub name: &'static str,
    /// What it compares, in a line.
    pub summary: &'static str,
    /// The authors and the title.
    pub paper: &'static str,
    /// The nanoseconds of an event. The other costs are the reference ones.
    pub(super) event: u32,
    /// The experiments, in order.
    pub experiments: fn(Size) -> Vec<Experiment>,
}

/// How much of a study to run.
#[derive(Clone, Copy)]
pub enum Size {
    /// A few short runs of each experiment.
    Quick,
    /// All of it.
    Full,
}

impl Size {
    /// The one of two values that is for this size.
    pub fn pick<T>(self, quick: T, full: T) -> T {
        match self {
            Self::Quick => quick,
            Self::Full => full,
        }
    }
}

/// One table of a study.
pub struct Experiment {
    /// What is varied.
    pub title: &'static str,
    /// What the paper found.
    pub claim: &'static str,
    /// The headings of the columns that tell the rows apart.
    pub keys: &'static [&'static str],
    pub(super) measures: &'static [Measure],
    pub(super) rows: Vec<Row>,
}

pub(super) struct Row {
    pub(super) keys: Vec<Cell>,
    /// The arguments of `causeway run`.
    pub(super) line: String,
    /// Those of the run that it is compared with, if any.
    pub(super) base: Option<String>,
    /// The paper's figures, each with its heading.
    pub(super) paper: Vec<(&'static str, f64)>,
}

impl Experiment {
    pub(super) fn new(
        title: &'static str,
        claim: &'static str,
        keys: &'static [&'static str],
        measures: &'static [Measure],
    ) -> Self {
        Self {
            title,
            claim,
            keys,
            measures,
            rows: Vec::new(),
        }
    }

    /// The command lines of its rows, and of the runs that they are compared with.
    pub fn lines(&self) -> impl Iterator<Item = &String> {
        let rows = self.rows.iter();
        rows.flat_map(|row| [&row.line].into_iter().chain(&row.base))
    }

    /// Adds a row. A key that reads as a number is one.
    pub(super) fn row(&mut self, keys: &[&dyn ToString], line: String) -> &mut Row {
        let cell = |key: &&dyn ToString| {
            let text = key.to_string();
            text.parse().map_or(Cell::Text(text), Cell::Given)
        };
        self.rows.push(Row {
            keys: keys.iter().map(cell).collect(),
            line,
            base: None,
            paper: Vec::new(),
        });
        self.rows.last_mut().expect("a row has just been added")
    }
}

impl Row {
    pub(super) fn against(&mut self, base: String) -> &mut Self {
        self.base = Some(base);
        self
    }

    /// Sets a figure that the paper's text gives, if it gives one.
    pub(super) fn paper(&mut self, heading: &'static str, figure: Option<f64>) -> &mut Self {
        self.paper.extend(figure.map(|figure| (heading, figure)));
        self
    }
}

/// `--partition` lists that cut a `tandem` of 10 to 99 stations, source and sink included, into
/// runs of these sizes.
pub(super) fn tandem_lists(stations: u32, sizes: &[usize]) -> String {
    let stations = (1..=stations).map(|station| format!("s{station:02}"));
    let mut names = ["arrivals".into()]
        .into_iter()
        .chain(stations)
        .chain(["sink".into()]);
    let list = |&size: &usize| {
        let members: Vec<String> = names.by_ref().take(size).collect();
        format!("({})", members.join(" "))
    };
    sizes.iter().map(list).collect()
}
