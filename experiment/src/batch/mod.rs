//! Many independent runs: replications, the points of a sweep, or both.
//!
//! Runs are combined in their own order, not as they finish, so the results do not depend on the
//! cores. Each is folded in and dropped as soon as those before it have been.

mod combined;
mod dealer;
mod local;
mod spread;
mod task;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Instant;

use self::combined::Combined;
use self::dealer::End;
use self::local::Local;
use self::spread::Spread;
use self::task::Trial;
pub use self::task::{Effort, Task, Tasks};
use crate::execute::Meter;
use crate::failure::Failure;
use crate::front::{Front, Job};
use crate::results::Finished;

/// Tasks are taken in groups of about this many runs. Cores wait for each other only between two.
const GROUP_RUNS: usize = 4096;
/// Under a precision a group is smaller, since its tasks may all have to wait for the first.
const GROUP_TASKS_UNDER_PRECISION: usize = 64;

/// Runs the replications of one task. `None` if Ctrl-C came before anything was simulated.
pub fn replicate(
    task: &Arc<Task>,
    effort: Effort,
    front: Front,
    job: Option<&dyn Job>,
) -> Result<Option<Finished>, Failure> {
    let mut combined = None;
    batch(task, effort, front, job, &mut |_, end| combined = Some(end))?;
    combined.transpose()
}

/// Runs the tasks, and passes each one's index and combined replications to `each`, in order.
/// A task that Ctrl-C prevented is left out.
///
/// With one replication, a precision lengthens the run. With more, it doubles their number.
pub(crate) fn batch(
    tasks: &dyn Tasks,
    effort: Effort,
    front: Front,
    job: Option<&dyn Job>,
    each: &mut (dyn FnMut(usize, End) + Send),
) -> Result<(), Failure> {
    let replications = effort.replications as usize;
    let (by_length, by_number) = match replications {
        1 => (effort.precision, None),
        _ => (None, effort.precision),
    };
    let settings = tasks.load(0)?.settings.clone();
    let spread = job.map(|job| Spread::new(job, tasks)).transpose()?;
    let resources = spread
        .as_ref()
        .map(|it| it.resources(settings.cores.as_deref()));
    let ranks = spread.as_ref().map_or(1, Spread::ranks);
    let local = Local {
        tasks,
        front,
        is_replicated: replications > 1,
        precision: by_length,
        meter: &Meter::new((tasks.count() * replications).div_ceil(ranks), front),
        threads: local::threads(&settings, resources.as_ref()),
        resources,
    };
    let size = match by_number {
        Some(_) => GROUP_TASKS_UNDER_PRECISION,
        None => GROUP_RUNS.div_ceil(replications),
    };
    let mut each = |index, end| local.meter.suspend(|| each(index, end));
    for first in (0..tasks.count()).step_by(size) {
        let indices = first..tasks.count().min(first + size);
        let waiting = indices.map(|_| Combined::new(replications, by_number));
        let mut group = Group {
            first,
            waiting: waiting.collect(),
            each: &mut each,
        };
        let is_whole = group.run(&local, spread.as_ref());
        group.pass_on(|_| true);
        if !is_whole {
            break;
        }
    }
    Ok(())
}

/// Consecutive tasks that have not been passed on yet.
struct Group<'a> {
    first: usize,
    waiting: VecDeque<Combined>,
    each: &'a mut (dyn FnMut(usize, End) + Send),
}

impl Group<'_> {
    /// Runs round after round until no replication is missing. Returns false after Ctrl-C.
    fn run(&mut self, local: &Local, spread: Option<&Spread>) -> bool {
        let mut is_first_round = true;
        loop {
            let trials = match spread {
                Some(spread) => spread.agree(&self.missing(), local.front),
                None => (!local.front.is_interrupted()).then(|| self.missing()),
            };
            let Some(trials) = trials else {
                return false;
            };
            if trials.is_empty() {
                return true;
            }
            if !std::mem::take(&mut is_first_round) {
                let ranks = spread.map_or(1, Spread::ranks);
                local.meter.add_runs(trials.len().div_ceil(ranks));
            }
            self.run_round(&trials, local, spread);
        }
    }

    fn missing(&self) -> Vec<Trial> {
        let of_task = |(task, combined): (usize, &Combined)| {
            let missing = combined.missing();
            missing.map(move |replication| Trial { task, replication })
        };
        (self.first..)
            .zip(&self.waiting)
            .flat_map(of_task)
            .collect()
    }

    fn run_round(&mut self, trials: &[Trial], local: &Local, spread: Option<&Spread>) {
        let threads = spread.map_or(local.threads, |spread| spread.total(local.threads));
        let threads = threads.min(trials.len());
        // Each run is charged the time since the one before was received, so nothing is left out.
        let mut last = Instant::now();
        let receive = &mut |position: usize, end| {
            let now = Instant::now();
            let seconds = (now - std::mem::replace(&mut last, now)).as_secs_f64();
            // A task that has failed is passed on while its later replications may still run.
            if let Some(place) = trials[position].task.checked_sub(self.first) {
                self.waiting[place].add(end, seconds, threads);
                self.pass_on(|combined| combined.missing().is_empty());
            }
        };
        match spread {
            Some(spread) => spread.run(local, trials, receive),
            None => local.run(trials, &[], receive),
        }
    }

    /// Passes on tasks from the front, for as long as they are ready.
    fn pass_on(&mut self, is_ready: impl Fn(&Combined) -> bool) {
        while self.waiting.front().is_some_and(&is_ready) {
            if let Some(end) = self.waiting.pop_front().and_then(Combined::conclude) {
                (self.each)(self.first, end);
            }
            self.first += 1;
        }
    }
}
