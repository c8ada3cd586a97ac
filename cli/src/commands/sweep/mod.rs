//! `causeway sweep`: a row of results for each combination of some values.
//!
//! Every combination runs with the same seeds, and a node's random streams come from its name. So
//! rows share their random numbers, and differ by what was varied rather than by chance.

mod grid;

use std::collections::BTreeSet;
use std::path::PathBuf;

use causeway_kernel::Time;
use causeway_models::Problem;
use causeway_platform::{Protocol, Settings};
use serde_json::{Value, json};

use crate::execute::{Finished, Run, Task, batch, interrupt};
use crate::failure::Failure;
use crate::options::{EngineOptions, ModelOptions, StatisticsOptions, values};
use crate::output::file::{OutputFile, keep_apart};
use crate::output::table::{Cell, Table};
use crate::output::{self, Format};
use crate::report;
use crate::results::{self, FORMAT};
use crate::subject::Subject;
use grid::{Point, Variation};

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

/// A combination that ran.
struct Row<'a> {
    point: &'a Point,
    subject: &'a Subject,
    finished: Finished,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let points = grid::points(&self.vary)?;
        let tasks = points.iter().map(|point| self.task(point));
        let tasks = tasks.collect::<Result<Vec<_>, _>>()?;
        self.check_measures(&tasks)?;
        keep_apart(&self.model.inputs(), self.report.as_deref().as_slice())?;
        let mut warnings = warn_before(&points, &tasks);

        interrupt::listen();
        let page = OutputFile::create_if(self.report.as_deref())?;
        let (mut rows, mut failures) = (Vec::new(), Vec::new());
        for ((point, task), end) in points
            .iter()
            .zip(&tasks)
            .zip(batch(&tasks, self.statistics))
        {
            let subject = &task.subject;
            match end {
                Some(Ok(finished)) => rows.push(Row {
                    point,
                    subject,
                    finished,
                }),
                Some(Err(failure)) => failures.push((point, failure)),
                None => {}
            }
        }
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
        if rows.is_empty() {
            return output::conclude(failures);
        }

        let printed = match self.format {
            Format::Table => output::print(&self.readable_table(&rows).to_text()),
            Format::Json => output::print_json(&self.to_json(&rows)),
            Format::Csv => output::print(&self.table(&rows, true).to_csv()),
        };
        for row in &rows {
            for warning in row.finished.warnings() {
                let warning = format!("{}: {warning}", grid::label(row.point));
                output::warn(&Problem::new(&warning));
                warnings.push(warning);
            }
        }
        if interrupt::requested() {
            let done = format!(
                "these are the results so far, in {} of {} rows",
                rows.len(),
                points.len()
            );
            output::note("interrupted", &done);
            warnings.push(format!("interrupted: {done}"));
        }
        let saved = page.map_or(Ok(()), |page| {
            let table = self.readable_table(&rows);
            page.save(&report::sweep(
                &rows[0].subject.name,
                &table,
                self.vary.len(),
                &warnings,
            ))
        });
        output::conclude(failures.chain(printed.err()).chain(saved.err()))
    }

    fn task(&self, point: &Point) -> Result<Task, Failure> {
        let subject = Subject::load(&self.model, point)?;
        let settings = self.engine.settings(&subject)?;
        let task = Task { subject, settings };
        task.allow(self.statistics)?;
        Ok(task)
    }

    /// Finds a mistyped `--measure` before the sweep, by way of runs one tick long.
    fn check_measures(&self, tasks: &[Task]) -> Result<(), Failure> {
        let mut known = BTreeSet::new();
        let unknown =
            |known: &BTreeSet<String>| self.measure.iter().find(|it| !known.contains(*it));
        for Task { subject, settings } in tasks {
            if unknown(&known).is_none() {
                break;
            }
            let mut run = Run::new(subject, Settings::default());
            (run.settings.protocol, run.settings.memory) = (Protocol::Sequential, settings.memory);
            run.until = Time::from_ticks(1);
            known.extend(
                figures(subject, &run.start()?)
                    .into_iter()
                    .map(|figure| figure.0),
            );
        }
        unknown(&known).map_or(Ok(()), |path| {
            let help = "without --measure, the header of --format csv names them all";
            let failure = Failure::usage(format!("the results have no measure `{path}`"));
            Err(failure.suggest(path, known.iter().map(String::as_str), help))
        })
    }

    /// The table for people, which has `desk waiting time` for `stations.desk.waiting_time`.
    fn readable_table(&self, rows: &[Row]) -> Table {
        let mut table = self.table(rows, false);
        for heading in &mut table.columns[self.vary.len()..] {
            let path = heading.strip_prefix("stations.").unwrap_or(heading);
            let (place, measure) = path.rsplit_once('.').unwrap_or(("", path));
            *heading = format!("{place} {}", measure.replace('_', " "))
                .trim_start()
                .to_owned();
        }
        table
    }

    /// The varied keys, then the measures that were asked for, or else `all` or the main ones.
    fn table(&self, rows: &[Row], all: bool) -> Table {
        let row = |row: &Row| {
            let mut figures = figures(row.subject, &row.finished);
            if !self.measure.is_empty() {
                let cell = |path| {
                    figures
                        .iter()
                        .find(|it| it.0 == path)
                        .map(|it| it.1.clone())
                };
                let named =
                    |path: &String| (path.clone(), cell(path.clone()).unwrap_or(Cell::Empty));
                figures = self.measure.iter().map(named).collect();
            } else if !all {
                figures = self.main_figures(row, figures);
            }
            if row.finished.interrupted {
                figures.push(("note".to_owned(), Cell::text("interrupted")));
            }
            // A parameter may share its name with a measure, as PHOLD's `events` does.
            for figure in &mut figures {
                if row.point.iter().any(|(key, _)| *key == figure.0) {
                    figure.0.insert_str(0, "results.");
                }
            }
            let keys = row
                .point
                .iter()
                .map(|(key, value)| (key.clone(), given(value)));
            keys.chain(figures).collect::<Vec<_>>()
        };
        let mut table = Table::of_rows(rows.iter().map(row));
        if !all && self.measure.is_empty() {
            let is_lossless = |name: &str, cell: &Cell| {
                name.ends_with("_rate") && cell.value().is_none_or(|rate| rate == 0.0)
            };
            table = table.without_columns(|name, cell| {
                name.starts_with("system.") && is_lossless(name, cell)
            });
        }
        table
    }

    /// For a network, the system's figures and those of the stations that were varied.
    fn main_figures(&self, row: &Row, mut figures: Vec<(String, Cell)>) -> Vec<(String, Cell)> {
        let Some(network) = row.finished.results.network() else {
            return figures;
        };
        let system = ["throughput", "response_time", "drop_rate", "abandon_rate"];
        let mut main = system.map(|name| format!("system.{name}")).to_vec();
        for Variation { key, .. } in &self.vary {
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

    fn to_json(&self, rows: &[Row]) -> Value {
        let run = |row: &Row| {
            let values = row
                .point
                .iter()
                .map(|(key, value)| (key, given(value).to_json()));
            let mut run = results::document(row.subject, &row.finished);
            run["values"] = values.collect();
            run
        };
        json!({
            "format": FORMAT,
            "model": rows[0].subject.name,
            "vary": self.vary.iter().map(|variation| &*variation.key).collect::<Value>(),
            "runs": rows.iter().map(run).collect::<Value>(),
        })
    }
}

/// A varied value: a number if it is one that a float holds exactly enough, or else text.
fn given(value: &str) -> Cell {
    let number = values::number(value).filter(|number| number.abs() < 9e15);
    number.map_or_else(|| Cell::text(value), Cell::Given)
}

fn figures(subject: &Subject, finished: &Finished) -> Vec<(String, Cell)> {
    let run = [
        ("until", Cell::Given(subject.unit.count(finished.end))),
        ("events", Cell::Count(finished.events)),
        ("digest", Cell::Text(results::digest(finished.digest))),
    ];
    let mut figures = finished.results.measures();
    figures.extend(run.map(|(name, cell)| (name.to_owned(), cell)));
    figures
}

/// Gives the warnings known before the runs, once if they hold for every combination.
fn warn_before(points: &[Point], tasks: &[Task]) -> Vec<String> {
    let mut common = tasks[0].subject.warnings.clone();
    common.retain(|warning| {
        tasks
            .iter()
            .all(|task| task.subject.warnings.contains(warning))
    });
    let mut warnings = common.clone();
    for (point, task) in points.iter().zip(tasks) {
        let own = task
            .subject
            .warnings
            .iter()
            .filter(|it| !common.contains(it));
        warnings.extend(
            own.map(|it| Problem::new(format!("{}: {}", grid::label(point), it.message()))),
        );
    }
    warnings.iter().for_each(output::warn);
    warnings.iter().map(|it| it.message().to_owned()).collect()
}
