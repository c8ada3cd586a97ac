//! What came of an experiment on one model.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use causeway_kernel::statistics::{Estimate, Summary};
use causeway_models::Problem;
use causeway_models::internal::queueing::Outline;
use causeway_platform::Execution;

use super::error::Error;
use super::save::{Forms, display};
use crate::batch::{Effort, Task, replicate};
use crate::failure::Failure;
use crate::front::{Front, Terms};
use crate::header::Header;
use crate::output::Format;
use crate::report;
use crate::results::{Finished, render};
use crate::subject::Subject;
use crate::sweep::Point;

/// The figures of a run, or of its replications together.
///
/// It displays as a table, followed by its warnings.
#[derive(Clone)]
pub struct Results {
    pub(super) about: About,
    /// Its values, if it is a row of a sweep.
    pub(super) point: Point,
    pub(super) finished: Finished,
}

/// What results keep of their subject.
#[derive(Clone)]
pub(super) struct About {
    pub header: Header,
    outline: Option<Outline>,
    warnings: Vec<Problem>,
}

impl About {
    pub fn new(subject: &Subject) -> Self {
        Self {
            header: subject.into(),
            outline: subject.family.outline().cloned(),
            warnings: subject.warnings.clone(),
        }
    }
}

impl Results {
    pub(super) fn run(task: Task, effort: Effort, front: Front) -> Result<Self, Error> {
        task.allow(effort)?;
        let about = About::new(&task.subject);
        let Some(finished) = replicate(&Arc::new(task), effort, front, None)? else {
            return Err(Error::interrupted("replication 1"));
        };
        let results = Self {
            about,
            point: Point::new(),
            finished,
        };
        match results.finished.interrupted {
            Some(number) => {
                Err(Error::interrupted(&format!("replication {number}")).with_results(results))
            }
            None => Ok(results),
        }
    }

    /// One figure, with its interval if it has one.
    ///
    /// A statistic's name gives its mean, or for a counter its rate. After the name, `.count_per_run`
    /// gives its count, and `.p50`, `.p90`, `.p95` and `.p99` a histogram's percentiles. A model
    /// file's figures have their paths in the JSON, such as `stations.doctor.waiting_time`.
    ///
    /// # Errors
    /// If there is no such figure.
    pub fn estimate(&self, name: &str) -> Result<Estimate, Error> {
        let figures = self.finished.results.measures();
        let Some((_, cell)) = figures.iter().find(|figure| figure.0 == name) else {
            return Err(no_figure(name, figures.iter().map(|it| &*it.0)).into());
        };
        let mut estimate = Estimate::default();
        (estimate.mean, estimate.half_width) = (cell.value(), cell.half_width());
        Ok(estimate)
    }

    /// All of a Rust model's statistics; `None` for any other model.
    pub fn summary(&self) -> Option<&Summary> {
        Some(&self.finished.results.statistics()?.summary)
    }

    /// All of the figures of a queueing network from a file; `None` for any other model.
    pub fn network(&self) -> Option<&causeway_models::Results> {
        self.finished.results.network()
    }

    /// In a row of a sweep, the value that was varied under this name, as it displays.
    pub fn varied(&self, name: &str) -> Option<&str> {
        let found = self.point.iter().find(|(key, _)| key == name);
        found.map(|(_, value)| &**value)
    }

    /// The number of runs that the figures come from.
    pub fn replications(&self) -> u32 {
        self.finished.replications as u32
    }

    /// The committed events of all of them.
    pub fn events(&self) -> u64 {
        self.finished.events
    }

    /// The checksum of those events. That of a single run is its `Outcome`'s.
    pub fn digest(&self) -> u64 {
        self.finished.digest
    }

    /// How the runs were executed, which is all that may differ between two executions.
    pub fn engine(&self) -> &Execution {
        &self.finished.engine
    }

    /// Reasons to doubt the figures.
    pub fn warnings(&self) -> Vec<String> {
        let reword = |problem: &Problem| Terms::Rust.reword(problem.message());
        let before = self.about.warnings.iter().map(reword);
        before.chain(self.finished.warnings()).collect()
    }

    /// The document that `causeway run --format json` prints.
    pub fn to_json(&self) -> String {
        render(&self.about.header, &self.finished, Format::Json)
    }

    /// A row for each statistic or station, with every digit.
    pub fn to_csv(&self) -> String {
        render(&self.about.header, &self.finished, Format::Csv)
    }

    /// A page with tables and plots, which needs no script and no network.
    pub fn to_html(&self) -> String {
        let About {
            header, outline, ..
        } = &self.about;
        report::page(
            header,
            outline.as_ref(),
            &self.finished,
            &self.warnings(),
            Terms::Rust,
        )
    }

    /// Saves the page, the JSON, the CSV or the table, as the name ends in `.html`, `.json`, `.csv`
    /// or `.txt`. An older file is replaced only once the new one is whole.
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
}

/// The failure for a figure that is not among those that are `known`.
pub(super) fn no_figure<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Failure {
    const MOST_NAMES: usize = 20;
    let mut names = Vec::from_iter(known.clone().take(MOST_NAMES));
    names.extend(known.clone().nth(MOST_NAMES).map(|_| "and more"));
    let help = match names[..] {
        [] => "the model has no statistics".to_owned(),
        _ => format!("the figures are: {}", names.join(", ")),
    };
    Failure::usage(format!("the results have no figure `{name}`")).suggest(name, known, help)
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = render(&self.about.header, &self.finished, Format::Table);
        display(&text, &self.warnings(), f)
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Results")
            .field("name", &self.about.header.name)
            .field("replications", &self.replications())
            .field("digest", &format_args!("{:016x}", self.digest()))
            .finish_non_exhaustive()
    }
}
