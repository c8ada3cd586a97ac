//! Many independent runs: replications, the points of a sweep, or both.
//!
//! Whole runs share the cores better than any protocol does, so each gets one worker unless the
//! user chose a parallel protocol. Runs are combined in their own order, not as they finish.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Instant;

use causeway_kernel::Stream;
use causeway_platform::internal::{available_cores, default_memory};
use causeway_platform::{Protocol, Settings};

use super::run::MOST_GROWTH;
use super::spread::{Errand, Spread};
use super::{Finished, Progress, Run, interrupt};
use crate::failure::Failure;
use crate::options::StatisticsOptions;
use crate::output::number;
use crate::results::Results;
use crate::results::engine;
use crate::subject::Subject;

/// A subject, and how to execute it.
pub struct Task {
    /// What is run.
    pub subject: Subject,
    /// How.
    pub settings: Settings,
}

impl Task {
    /// Refuses statistics that the subject cannot give.
    pub fn allow(&self, statistics: StatisticsOptions) -> Result<(), Failure> {
        let Subject { name, family, .. } = &self.subject;
        if statistics.replications > 1 && family.is_circuit() {
            let message = format!("`{name}` is a circuit, whose outputs cannot be averaged");
            return Err(Failure::usage(message).help("use --cycles in place of --replications"));
        }
        if statistics.precision.is_some() && family.outline().is_none() {
            let message = format!("--precision is for queueing networks, and `{name}` is none");
            return Err(Failure::usage(message).help("set the length of the run with --until"));
        }
        Ok(())
    }
}

/// Each task's replications combined; `None` if Ctrl-C came before its first began.
///
/// With one replication, a precision lengthens the run. With more, it doubles their number.
pub fn batch(
    tasks: &[Task],
    statistics: StatisticsOptions,
) -> Vec<Option<Result<Finished, Failure>>> {
    let first_count = statistics.replications as usize;
    let (by_length, by_number) = match first_count {
        1 => (statistics.precision, None),
        _ => (None, statistics.precision),
    };
    let spread = match Spread::new(tasks) {
        Ok(spread) => spread,
        Err(failure) => return vec![Some(Err(failure))],
    };
    let mut gathered: Vec<Gathered> = tasks.iter().map(|_| Gathered::default()).collect();
    loop {
        let mut turns = Vec::new();
        for (task, gathered) in gathered.iter().enumerate() {
            let wanted = gathered.wanted(first_count, by_number);
            turns.extend((gathered.runs.len()..wanted).map(|replication| (task, replication)));
        }
        match &spread {
            Some(spread) => turns = spread.agree(&turns),
            None => turns.retain(|_| !interrupt::requested()),
        }
        if turns.is_empty() {
            break;
        }
        let began = Instant::now();
        let (lanes, ends) = match &spread {
            Some(spread) => spread.run(tasks, &turns, by_length),
            None => run_turns(tasks, &turns, by_length, &Errand::default()),
        };
        let seconds_each = began.elapsed().as_secs_f64() / turns.len() as f64;
        for (turn, end) in ends {
            let (task, replication) = turns[turn];
            let gathered = &mut gathered[task];
            gathered.lanes = gathered.lanes.max(lanes);
            gathered.seconds += seconds_each;
            match end {
                Ok(finished) => gathered.runs.push(finished),
                Err(failure) if first_count == 1 || failure.is_usage() => {
                    gathered.failure = Some(failure)
                }
                Err(failure) => {
                    let seed = seed_of(tasks[task].subject.seed, replication);
                    let place = format!("replication {}, --seed {seed}", replication + 1);
                    gathered.failure.get_or_insert(failure.within(&place));
                }
            }
        }
    }
    let conclude = |gathered: Gathered| gathered.conclude(first_count, by_number);
    gathered.into_iter().map(conclude).collect()
}

/// The first replication is the plain run. The others' seeds are drawn, since with `seed + 1` the
/// batches of neighbouring seeds would share runs. Every task gets the same ones.
pub(super) fn seed_of(seed: u64, replication: usize) -> u64 {
    match replication {
        0 => seed,
        _ => Stream::new(seed, replication as u64).bits() >> 11,
    }
}

/// A task, and a replication of it.
pub(super) type Turn = (usize, usize);
pub(super) type End = (usize, Result<Finished, Failure>);

/// Runs each turn. Returns how many ran at once, and their ends.
pub(super) fn run_turns(
    tasks: &[Task],
    turns: &[Turn],
    precision: Option<f64>,
    errand: &Errand,
) -> (usize, Vec<End>) {
    let lanes = lanes(&errand.settings(&tasks[0].settings)).min(turns.len());
    let progress = Progress::new(turns.len());
    let next = AtomicUsize::new(0);
    let first_failed: Vec<_> = tasks.iter().map(|_| AtomicUsize::new(usize::MAX)).collect();
    let work = |lane: usize| {
        let mut ends = Vec::new();
        while !interrupt::requested() {
            let turn = next.fetch_add(1, Ordering::Relaxed);
            let Some(&(task, replication)) = turns.get(turn) else {
                break;
            };
            if first_failed[task].load(Ordering::Relaxed) < replication {
                continue;
            }
            let Task { subject, settings } = &tasks[task];
            let settings = &errand.settings(settings);
            let mut run = Run::new(subject, settings.clone());
            run.role = errand.role(turn);
            if turns.len() > 1 && is_divisible(settings) {
                run.settings.workers = Some(1);
                run.settings.cores = settings
                    .cores
                    .as_ref()
                    .map(|cores| vec![cores[lane % cores.len()]]);
            }
            if lanes > 1 {
                // Otherwise overloaded runs would together exhaust the machine.
                run.settings.memory.get_or_insert(default_memory() / lanes);
            }
            run.seed = seed_of(subject.seed, replication);
            run.precision = precision;
            run.progress = Some(progress.share());
            let end = run.start();
            if end.is_err() {
                first_failed[task].fetch_min(replication, Ordering::Relaxed);
            }
            ends.push((turn, end));
        }
        ends
    };
    let mut ends = thread::scope(|scope| {
        // A lane that gets no thread leaves its turns to the others.
        let spawn = |lane| thread::Builder::new().spawn_scoped(scope, move || work(lane));
        let others: Vec<_> = (1..lanes).flat_map(spawn).collect();
        let mut ends = work(0);
        for other in others {
            ends.extend(
                other
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            );
        }
        ends
    });
    ends.sort_by_key(|end| end.0);
    (lanes, ends)
}

/// Whether the workers may be handed out, one to each run.
fn is_divisible(settings: &Settings) -> bool {
    matches!(settings.protocol, Protocol::Auto | Protocol::Sequential)
        && settings.interleave.is_none()
}

/// How many runs may go on at once.
pub(super) fn lanes(settings: &Settings) -> usize {
    if !is_divisible(settings) {
        return 1;
    }
    let cores = settings
        .cores
        .as_ref()
        .map_or_else(available_cores, Vec::len);
    settings.workers.map_or(cores, |workers| workers.min(cores))
}

/// The replications of one task so far.
#[derive(Default)]
struct Gathered {
    runs: Vec<Finished>,
    failure: Option<Failure>,
    lanes: usize,
    /// The task's share of the wall time.
    seconds: f64,
}

impl Gathered {
    /// How many replications there should be after the next round.
    fn wanted(&self, first_count: usize, precision: Option<f64>) -> usize {
        let count = self.runs.len();
        let may_double = self.failure.is_none() && count < first_count.max(MOST_GROWTH as usize);
        match precision {
            _ if self.failure.is_none() && count < first_count => first_count,
            Some(wanted) if may_double && !self.results().is_within(wanted) => 2 * count,
            _ => count,
        }
    }

    fn results(&self) -> Results {
        Results::combine(self.runs.iter().map(|run| &run.results))
    }

    fn conclude(
        mut self,
        first_count: usize,
        precision: Option<f64>,
    ) -> Option<Result<Finished, Failure>> {
        if let Some(failure) = self.failure {
            return Some(Err(failure));
        }
        // Runs of unequal length cannot be averaged, so one cut short counts only if it is alone.
        if self.runs.iter().all(|run| run.interrupted) || first_count == 1 {
            return self.runs.into_iter().next().map(Ok);
        }
        self.runs.retain(|run| !run.interrupted);
        let interrupted = self.wanted(first_count, precision) > self.runs.len();
        let results = self.results();
        let mut runs = self.runs.into_iter();
        let mut all = runs.next()?;
        for run in runs {
            all.digest = Stream::new(all.digest, run.digest).bits();
            all.events += run.events;
            all.replications += 1;
            engine::add(&mut all.engine, &run.engine);
        }
        if let Some(wanted) = precision.filter(|&wanted| !interrupted && !results.is_within(wanted))
        {
            let count = number::count(all.replications as u64);
            all.doubts
                .push(results.imprecision(wanted, &format!("after {count} replications")));
        }
        engine::side_by_side(&mut all.engine, self.lanes, self.seconds);
        Some(Ok(Finished {
            results,
            interrupted,
            ..all
        }))
    }
}
