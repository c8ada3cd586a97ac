//! A row of results for each combination of some values.
//!
//! Every combination runs with the same seeds, and a node's random streams come from its name. So
//! rows share their random numbers, and differ by what was varied rather than by chance.

mod grid;
mod rows;

use std::collections::BTreeSet;
use std::sync::Arc;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_platform::{Protocol, Settings};

pub use self::grid::{Grid, Point, Variation, variation};
pub(crate) use self::grid::{MOST_POINTS, label};
pub(crate) use self::rows::{MOST_STATISTICS, figures};
pub use self::rows::{Row, Rows};
use crate::batch::{Effort, Task, Tasks, batch};
use crate::execute::Run;
use crate::failure::Failure;
use crate::front::{Front, Job};
use crate::header::Header;

/// Loads the combination with this index.
pub type Load<'a, 'm> = &'a (dyn Fn(usize) -> Result<Task<'m>, Failure> + Sync);

/// A sweep whose every combination is known to load.
pub struct Plan<'a, 'm> {
    points: &'a [Point],
    load: Load<'a, 'm>,
    effort: Effort,
    headers: Vec<Header>,
    /// What the combinations warn of before they run, once if it holds for all.
    pub warnings: Vec<Problem>,
}

/// What came of a sweep, beside its rows.
pub struct Swept {
    /// The number of rows.
    pub rows: usize,
    /// Their warnings, each with its combination.
    pub warnings: Vec<String>,
    /// The same for the combinations that failed.
    pub failures: Vec<Failure>,
    /// How far it had come, if it was interrupted.
    pub interruption: Option<String>,
    /// The first combination that an interruption left unfinished, and its first such replication.
    pub first_unfinished: Option<(usize, usize)>,
}

impl Tasks for Plan<'_, '_> {
    fn count(&self) -> usize {
        self.points.len()
    }

    fn load(&self, index: usize) -> Result<Arc<Task<'_>>, Failure> {
        (self.load)(index).map(Arc::new)
    }
}

impl<'a, 'm> Plan<'a, 'm> {
    /// Loads every combination once, so that a mistake in the last costs no runs.
    pub fn new(grid: &'a Grid, load: Load<'a, 'm>, effort: Effort) -> Result<Self, Failure> {
        let (mut headers, mut doubts) = (Vec::new(), Vec::new());
        for index in 0..grid.points.len() {
            let task = load(index)?;
            task.allow(effort)?;
            headers.push(Header::from(&task.subject));
            doubts.push(task.subject.warnings);
        }
        Ok(Self {
            points: &grid.points,
            load,
            effort,
            headers,
            warnings: merge_warnings(&grid.points, doubts),
        })
    }

    /// Runs the combinations, and passes those that gave results to `each`, in order.
    pub fn run(
        &self,
        front: Front,
        job: Option<&dyn Job>,
        each: &mut (dyn FnMut(Row) + Send),
    ) -> Result<Swept, Failure> {
        let (mut rows, mut warnings, mut failures) = (0, Vec::new(), Vec::new());
        // For each combination, the first replication that has not ended.
        let mut unfinished = vec![Some(1); self.points.len()];
        batch(self, self.effort, front, job, &mut |index, end| {
            unfinished[index] = end.as_ref().ok().and_then(|it| it.interrupted);
            let (point, header) = (&self.points[index], &self.headers[index]);
            match end {
                Ok(ref finished) => {
                    let labelled = |warning| format!("{}: {warning}", label(point));
                    warnings.extend(finished.warnings().into_iter().map(labelled));
                    rows += 1;
                    each(Row {
                        index,
                        point,
                        header,
                        finished,
                    });
                }
                Err(failure) => failures.push((point, failure)),
            }
        })?;
        let all = self.points.len();
        // What every row fails with is said once.
        if let [(_, first), rest @ ..] = &failures[..]
            && rest.len() + 1 == all
            && rest
                .iter()
                .all(|(_, other)| other.message() == first.message())
        {
            return Err(first.clone());
        }
        let labelled = |(point, failure): (&Point, Failure)| failure.within(&label(point));
        Ok(Swept {
            rows,
            warnings,
            failures: failures.into_iter().map(labelled).collect(),
            interruption: front
                .is_interrupted()
                .then(|| format!("these are the results so far, in {rows} of {all} rows")),
            first_unfinished: (0..)
                .zip(unfinished)
                .find_map(|(index, it)| Some((index, it?))),
        })
    }

    /// Everything that the report warns of.
    pub fn all_warnings(&self, swept: &Swept) -> Vec<String> {
        let before = self.warnings.iter().map(|it| it.message().to_owned());
        let interruption = swept.interruption.iter();
        let interruption = interruption.map(|done| format!("interrupted: {done}"));
        let warnings = before.chain(swept.warnings.iter().cloned());
        warnings.chain(interruption).collect()
    }

    /// Finds a mistyped measure before the sweep, by way of runs one tick long.
    pub fn check_measures(&self, measures: &[String], front: Front) -> Result<(), Failure> {
        let mut known = BTreeSet::new();
        let unknown = |known: &BTreeSet<String>| measures.iter().find(|it| !known.contains(*it));
        for index in 0..self.points.len() {
            if unknown(&known).is_none() {
                break;
            }
            let Task { subject, settings } = &(self.load)(index)?;
            let mut run = Run::new(subject, Settings::default(), front);
            (run.settings.protocol, run.settings.memory) = (Protocol::Sequential, settings.memory);
            run.until = Time::from_ticks(1);
            let figures = figures(&subject.into(), &subject.family.simulate(run)?);
            known.extend(figures.into_iter().map(|figure| figure.0));
        }
        unknown(&known).map_or(Ok(()), |path| {
            let help = "without --measure, the header of --format csv names them all";
            let failure = Failure::usage(format!("the results have no measure `{path}`"));
            Err(failure.suggest(path, known.iter().map(String::as_str), help))
        })
    }
}

/// The warnings that all combinations have, and then each one's own.
fn merge_warnings(points: &[Point], doubts: Vec<Vec<Problem>>) -> Vec<Problem> {
    let mut common = doubts[0].clone();
    common.retain(|warning| doubts.iter().all(|own| own.contains(warning)));
    let mut warnings = common.clone();
    for (point, own) in points.iter().zip(doubts) {
        let labelled = |it: &Problem| format!("{}: {}", label(point), it.message());
        let own = own.iter().filter(|it| !common.contains(it));
        warnings.extend(own.map(labelled).map(Problem::new));
    }
    warnings
}
