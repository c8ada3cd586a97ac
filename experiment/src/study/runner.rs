//! Runs a study's command lines across the cores, checks their digests, and fills in its tables.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

use causeway_models::Estimate;
use causeway_platform::internal::{available_cores, default_memory};
use causeway_platform::{Protocol, Settings};

use super::experiment::{Experiment, Row, Study};
use super::measure::Sample;
use crate::batch::Task;
use crate::execute::{Meter, Run};
use crate::failure::Failure;
use crate::front::Front;
use crate::load::Source;
use crate::output::number;
use crate::output::table::{Cell, Table};
use crate::results;
use crate::results::Finished;
use crate::subject::Subject;

/// What came of a study.
pub struct Findings<'a> {
    /// The study.
    pub study: &'a Study,
    /// The runs behind each figure.
    pub replications: u32,
    /// The runs in all.
    pub runs: usize,
    /// The experiments that were finished.
    pub each: Vec<Finding<'a>>,
    costs: String,
}

/// What came of one experiment.
pub struct Finding<'a> {
    /// Its place in the study.
    pub number: usize,
    /// The experiment.
    pub experiment: &'a Experiment,
    /// Its keys, our figures and the paper's.
    pub table: Table,
    /// For each row, the arguments of `causeway run` that repeat its first replication.
    pub commands: Vec<String>,
}

impl Findings<'_> {
    /// How the figures were reached, in a sentence.
    pub fn method(&self) -> String {
        format!(
            "All figures are projected on virtual workers with --cost {}: means of {}, with 95% intervals.",
            self.costs,
            number::counted(self.replications.into(), "replication"),
        )
    }
}

/// Reads the arguments of `causeway run`, and loads what they name.
pub type ReadLine = fn(&str) -> Result<(Source, Task<'static>), Failure>;

/// The runs of a study, which share the sequential runs that they are checked against.
struct Runner<'a> {
    read_line: ReadLine,
    front: Front<'a>,
    study_costs: String,
    user_costs: String,
    memory: usize,
    digests: Mutex<BTreeMap<String, u64>>,
}

impl Runner<'_> {
    /// The line in full. An experiment's costs replace the study's, and the user's replace both.
    fn command(&self, line: &str, seed: u32) -> String {
        let (model, options) = line.split_once(' ').unwrap_or((line, ""));
        let user = self
            .user_costs
            .strip_prefix(',')
            .map(|costs| format!(" --cost {costs}"));
        let (study, user) = (&self.study_costs, user.unwrap_or_default());
        format!("{model} --seed {seed} --cost {study} {options}{user}")
    }

    /// `None` if Ctrl-C cut it short.
    fn sample(&self, command: &str) -> Result<Option<Sample>, Failure> {
        let (
            source,
            Task {
                subject,
                mut settings,
            },
        ) = (self.read_line)(command)?;
        settings
            .projection
            .iter_mut()
            .for_each(|it| it.critical_path = false);
        let Some(finished) = self.run(&subject, settings)? else {
            return Ok(None);
        };
        let Some(expected) = self.sequential_digest(&source, &subject)? else {
            return Ok(None);
        };
        check(finished.digest, expected)?;
        let until = subject.unit.count(finished.end);
        let network = finished.results.network();
        let throughput = network.and_then(|network| network.system.throughput.mean);
        Ok(finished.engine.projected.clone().map(|projected| Sample {
            events: finished.events,
            until,
            departures: throughput.map(|rate| rate * until),
            engine: finished.engine,
            projected,
        }))
    }

    fn run(&self, subject: &Subject, mut settings: Settings) -> Result<Option<Finished>, Failure> {
        settings.memory = Some(self.memory);
        let finished = subject
            .family
            .simulate(Run::new(subject, settings, self.front))?;
        Ok(finished.interrupted.is_none().then_some(finished))
    }

    fn sequential_digest(
        &self,
        source: &Source,
        subject: &Subject,
    ) -> Result<Option<u64>, Failure> {
        let digests = || self.digests.lock().unwrap_or_else(PoisonError::into_inner);
        let key = format!("{source:?}");
        if let Some(&digest) = digests().get(&key) {
            return Ok(Some(digest));
        }
        let mut settings = Settings::default();
        settings.protocol = Protocol::Sequential;
        let digest = self.run(subject, settings)?.map(|finished| finished.digest);
        digests().extend(digest.map(|digest| (key, digest)));
        Ok(digest)
    }

    /// Runs each command, until one fails or Ctrl-C comes.
    fn samples<'a>(&self, commands: &'a [String]) -> Result<BTreeMap<&'a str, Sample>, Failure> {
        let meter = Meter::new(commands.len(), self.front);
        let (next, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
        let work = || {
            let mut samples = Vec::new();
            while let Some(command) = commands.get(next.fetch_add(1, Ordering::Relaxed))
                && !self.front.is_interrupted()
                && !has_failed.load(Ordering::Relaxed)
            {
                let sample = self.sample(command).map_err(|failure| {
                    has_failed.store(true, Ordering::Relaxed);
                    failure.within(&format!("causeway run {command}"))
                })?;
                meter
                    .share()
                    .show(1.0, sample.as_ref().map_or(0, |sample| sample.events));
                samples.extend(sample.map(|sample| (command.as_str(), sample)));
            }
            Ok::<_, Failure>(samples)
        };
        thread::scope(|scope| {
            // A thread that the system refuses leaves its runs to the others.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, work);
            let others: Vec<_> = (1..available_cores()).flat_map(spawn).collect();
            let mut samples = BTreeMap::from_iter(work()?);
            for other in others {
                samples.extend(
                    other
                        .join()
                        .unwrap_or_else(|it| std::panic::resume_unwind(it))?,
                );
            }
            Ok(samples)
        })
    }
}

fn check(digest: u64, expected: u64) -> Result<(), Failure> {
    if digest == expected {
        return Ok(());
    }
    let [digest, expected] = [digest, expected].map(results::digest);
    let failure = Failure::run(format!("the digest is {digest}, not {expected}"));
    Err(failure.help("this is a defect of Causeway: please report it with this command"))
}

/// Runs the numbered experiments. `user_costs` is empty, or a list that starts with a comma.
pub fn run_study<'a>(
    study: &'a Study,
    experiments: &'a [(usize, Experiment)],
    user_costs: &str,
    replications: u32,
    read_line: ReadLine,
    front: Front,
) -> Result<Findings<'a>, Failure> {
    let runner = Runner {
        read_line,
        front,
        study_costs: format!("reference,event={}", study.event),
        user_costs: user_costs.to_owned(),
        memory: default_memory() / available_cores(),
        digests: Mutex::default(),
    };
    let lines = experiments.iter().flat_map(|(_, it)| it.lines());
    let mut seen = BTreeSet::new();
    let commands: Vec<String> = lines
        .filter(|line| seen.insert(*line))
        .flat_map(|line| (1..=replications).map(|seed| runner.command(line, seed)))
        .collect();
    let samples = runner.samples(&commands)?;

    let replicated = |line: &str| -> Option<Vec<&Sample>> {
        let sample = |seed| samples.get(runner.command(line, seed).as_str());
        (1..=replications).map(sample).collect()
    };
    let finding = |(number, experiment): &'a (usize, Experiment)| {
        let cells = |row: &Row| {
            let bases = replicated(row.base.as_ref().unwrap_or(&row.line))?;
            Some(cells(experiment, row, &replicated(&row.line)?, &bases))
        };
        let rows: Option<Vec<_>> = experiment.rows.iter().map(cells).collect();
        Some(Finding {
            number: *number,
            experiment,
            table: Table::of_rows(rows?),
            commands: experiment
                .rows
                .iter()
                .map(|row| runner.command(&row.line, 1))
                .collect(),
        })
    };
    Ok(Findings {
        study,
        replications,
        runs: samples.len(),
        each: experiments.iter().filter_map(finding).collect(),
        costs: runner.study_costs.clone() + user_costs,
    })
}

/// A run and its base share a seed, so each pair gives one value of a ratio.
fn cells(
    experiment: &Experiment,
    row: &Row,
    runs: &[&Sample],
    bases: &[&Sample],
) -> Vec<(&'static str, Cell)> {
    let keys = experiment.keys.iter().copied().zip(row.keys.clone());
    let ours = experiment.measures.iter().map(|&(heading, measure)| {
        let values = runs.iter().zip(bases).map(|(run, base)| measure(run, base));
        let estimate = Estimate::across(values.filter(|value| value.is_finite()));
        (heading, Cell::Interval(estimate.mean, estimate.half_width))
    });
    let paper = row
        .paper
        .iter()
        .map(|&(heading, figure)| (heading, Cell::Given(figure)));
    keys.chain(ours).chain(paper).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_digest_that_differs_fails_the_study() {
        assert!(check(7, 7).is_ok());
        assert!(!check(7, 8).unwrap_err().is_usage());
    }
}
