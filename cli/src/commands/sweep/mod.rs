//! `causeway sweep`: a row of results for each combination of some values.
//!
//! Every combination runs with the same seeds, and a node's random streams come from its name. So
//! rows share their random numbers, and differ by what was varied rather than by chance.

mod grid;
mod rows;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_platform::{Protocol, Settings};

use crate::batch::{Task, Tasks, batch};
use crate::execute::{Run, interrupt};
use crate::failure::Failure;
use crate::header::Header;
use crate::options::{EngineOptions, ModelOptions, StatisticsOptions};
use crate::output::file::OutputFile;
use crate::output::paths::keep_apart;
use crate::output::{self, Format};
use crate::report;
use crate::subject::{Inputs, Subject};
use grid::{Point, Variation};
use rows::{Row, Rows};

#[derive(clap::Args)]
pub struct Arguments {
    /// A key as for --set, and its values: load=0.5,0.7 or servers=1..5 or load=0.5..0.9:0.1
    #[arg(long, value_name = "KEY=A,B,C", required = true, value_parser = grid::variation)]
    vary: Vec<Variation>,

    /// A column to show, by its path in the results: stations.doctor.waiting_time
    #[arg(long, value_name = "PATH")]
    measure: Vec<String>,

    /// How to print the rows
    #[arg(long, default_value = "table", ignore_case = true)]
    format: Format,

    /// Save a self-contained page with the rows and their curves
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    statistics: StatisticsOptions,

    #[command(flatten)]
    engine: EngineOptions,

    /// Under mpirun: spread the runs over the ranks
    #[arg(long = "mpi", help_heading = "Clusters")]
    _mpi: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let points = grid::points(&self.vary)?;
        let inputs = Inputs::default();
        let tasks = Tasks {
            count: points.len(),
            load: &|index| self.task(&inputs, &points[index]).map(Arc::new),
        };
        // Every combination is loaded once beforehand, so that a mistake in the last costs no runs.
        let (mut headers, mut doubts) = (Vec::new(), Vec::new());
        for point in &points {
            let subject = self.task(&inputs, point)?.subject;
            headers.push(Header::from(&subject));
            doubts.push(subject.warnings);
        }
        self.check_measures(tasks)?;
        keep_apart(&inputs.paths(), self.report.as_deref().as_slice())?;
        let mut warnings = warn_before(&points, doubts);

        interrupt::listen();
        let page = OutputFile::create_if(self.report.as_deref())?;
        let mut rows = Rows::new(&self.vary, &self.measure, self.format, page.is_some());
        let (mut failures, mut of_rows) = (Vec::new(), Vec::new());
        batch(tasks, self.statistics, &mut |index, end| {
            let (point, header) = (&points[index], &headers[index]);
            match &end {
                Ok(finished) => {
                    rows.add(&Row {
                        point,
                        header,
                        finished,
                    });
                    let labelled = |warning| format!("{}: {warning}", grid::label(point));
                    of_rows.extend(finished.warnings().into_iter().map(labelled));
                }
                Err(failure) => failures.push((point, failure.clone())),
            }
        })?;
        // What every row fails with is said once.
        if let [(_, first), rest @ ..] = &failures[..]
            && rest.len() + 1 == points.len()
            && rest
                .iter()
                .all(|(_, other)| other.message() == first.message())
        {
            return Err(first.clone());
        }
        let failures = failures
            .into_iter()
            .map(|(point, failure)| failure.within(&grid::label(point)));
        if rows.count == 0 {
            return output::conclude(failures);
        }

        let (name, count) = (rows.name.clone(), rows.count);
        let (table, printed) = rows.finish();
        for warning in of_rows {
            output::warn(&Problem::new(&warning));
            warnings.push(warning);
        }
        if interrupt::requested() {
            let all = points.len();
            let done = format!("these are the results so far, in {count} of {all} rows");
            output::note("interrupted", &done);
            warnings.push(format!("interrupted: {done}"));
        }
        let saved = page.map_or(Ok(()), |page| {
            page.save(&report::sweep(&name, &table, self.vary.len(), &warnings))
        });
        output::conclude(failures.chain(printed.err()).chain(saved.err()))
    }

    fn task(&self, inputs: &Inputs, point: &Point) -> Result<Task, Failure> {
        let subject = Subject::load_with(inputs, &self.model, point)?;
        let settings = self.engine.settings(&subject)?;
        let task = Task { subject, settings };
        task.allow(self.statistics)?;
        Ok(task)
    }

    /// Finds a mistyped `--measure` before the sweep, by way of runs one tick long.
    fn check_measures(&self, tasks: Tasks) -> Result<(), Failure> {
        let mut known = BTreeSet::new();
        let unknown =
            |known: &BTreeSet<String>| self.measure.iter().find(|it| !known.contains(*it));
        for index in 0..tasks.count {
            if unknown(&known).is_none() {
                break;
            }
            let Task { subject, settings } = &*(tasks.load)(index)?;
            let mut run = Run::new(subject, Settings::default());
            (run.settings.protocol, run.settings.memory) = (Protocol::Sequential, settings.memory);
            run.until = Time::from_ticks(1);
            let figures = rows::figures(&subject.into(), &subject.family.simulate(run)?);
            known.extend(figures.into_iter().map(|figure| figure.0));
        }
        unknown(&known).map_or(Ok(()), |path| {
            let help = "without --measure, the header of --format csv names them all";
            let failure = Failure::usage(format!("the results have no measure `{path}`"));
            Err(failure.suggest(path, known.iter().map(String::as_str), help))
        })
    }
}

/// Gives the warnings that each combination has before it runs, once if they hold for all.
fn warn_before(points: &[Point], doubts: Vec<Vec<Problem>>) -> Vec<String> {
    let mut common = doubts[0].clone();
    common.retain(|warning| doubts.iter().all(|own| own.contains(warning)));
    let mut warnings = common.clone();
    for (point, own) in points.iter().zip(doubts) {
        let labelled = |it: &Problem| format!("{}: {}", grid::label(point), it.message());
        let own = own.iter().filter(|it| !common.contains(it));
        warnings.extend(own.map(labelled).map(Problem::new));
    }
    warnings.iter().for_each(output::warn);
    warnings.iter().map(|it| it.message().to_owned()).collect()
}
