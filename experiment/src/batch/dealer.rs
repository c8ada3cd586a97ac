//! Deals trials out to threads, and holds back the end of each until those before it are passed on.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use super::task::Trial;
use crate::execute::Meter;
use crate::failure::Failure;
use crate::front::Front;
use crate::results::Finished;

/// How a trial ended.
pub(super) type End = Result<Finished, Failure>;
/// Receives the end of the trial at this position.
pub(super) type Receiver<'a> = &'a mut (dyn FnMut(usize, End) + Send);

/// How often a thread that waits for others reports the progress.
pub(super) const REPORTS: Duration = Duration::from_millis(100);
/// For each thread, how many trials may be dealt beyond the first that has not ended. Without a
/// limit, the results of all others would pile up behind one slow run.
const AHEAD: usize = 256;

pub(super) struct Dealer<'a> {
    trials: &'a [Trial],
    most_ahead: usize,
    state: Mutex<State<'a>>,
    /// Signalled when ends have been passed on.
    moved: Condvar,
}

struct State<'a> {
    receive: Receiver<'a>,
    /// How many trials have been dealt, and how many passed on.
    dealt: usize,
    passed: usize,
    /// `None` is for a trial that was left out.
    early: BTreeMap<usize, Option<End>>,
    /// The first replication to fail, by task.
    failed: BTreeMap<usize, usize>,
}

impl<'a> Dealer<'a> {
    pub fn new(trials: &'a [Trial], threads: usize, receive: Receiver<'a>) -> Self {
        Self {
            trials,
            most_ahead: AHEAD * threads.max(1),
            state: Mutex::new(State {
                receive,
                dealt: 0,
                passed: 0,
                early: BTreeMap::new(),
                failed: BTreeMap::new(),
            }),
            moved: Condvar::new(),
        }
    }

    /// Has `run` run one trial after another, until none is left or the front interrupts. Those
    /// after a failed replication of their task are left out.
    pub fn serve(&self, front: Front, meter: &Meter, mut run: impl FnMut(usize, Trial) -> End) {
        let _guard = StopOnPanic(self);
        while !front.is_interrupted() {
            let mut state = self.lock();
            let position = state.dealt;
            let Some(&trial) = self.trials.get(position) else {
                break;
            };
            if position >= state.passed + self.most_ahead {
                drop(self.moved.wait_timeout(state, REPORTS));
                meter.report();
                continue;
            }
            state.dealt += 1;
            let is_needless = state.has_failed_before(trial);
            drop(state);
            let end = (!is_needless).then(|| run(position, trial));
            if self.lock().put(position, trial, end) {
                self.moved.notify_all();
            }
        }
    }

    fn lock(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A thread that panics leaves its trial without an end, for which the others must not wait.
struct StopOnPanic<'d, 'a>(&'d Dealer<'a>);

impl Drop for StopOnPanic<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.lock().dealt = self.0.trials.len();
        }
    }
}

impl State<'_> {
    fn has_failed_before(&self, trial: Trial) -> bool {
        let first = self.failed.get(&trial.task);
        first.is_some_and(|&first| first < trial.replication)
    }

    /// Says whether any end could be passed on.
    fn put(&mut self, position: usize, trial: Trial, end: Option<End>) -> bool {
        if matches!(end, Some(Err(_))) && !self.has_failed_before(trial) {
            self.failed.insert(trial.task, trial.replication);
        }
        self.early.insert(position, end);
        while let Some(end) = self.early.remove(&self.passed) {
            if let Some(end) = end {
                (self.receive)(self.passed, end);
            }
            self.passed += 1;
        }
        self.passed > position
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
    use std::sync::mpsc;

    use super::*;
    use crate::front::Terms;

    #[test]
    fn few_ends_pile_up_behind_a_slow_trial_and_all_come_in_order() {
        let trials = Vec::from_iter((0..5000).map(|task| Trial {
            task,
            replication: 0,
        }));
        let mut positions = Vec::new();
        let receive = &mut |position, _| positions.push(position);
        let dealer = Dealer::new(&trials, 2, receive);
        // The first trial lasts until the other thread reports, which it does only when it waits.
        let (waits, waiting) = mpsc::channel();
        let waiting = Mutex::new(waiting);
        let front = Front {
            terms: Terms::Rust,
            interrupt: &AtomicBool::new(false),
            on_start: || {},
            has_bar: false,
            watch: Some(&|_| waits.send(()).unwrap()),
        };
        let (meter, others) = (Meter::new(trials.len(), front), AtomicUsize::new(0));
        let run = |position, _| {
            if position == 0 {
                let patience = Duration::from_secs(60);
                waiting.lock().unwrap().recv_timeout(patience).unwrap();
                assert_eq!(others.load(Ordering::Relaxed), 2 * AHEAD - 1);
            }
            others.fetch_add(1, Ordering::Relaxed);
            Err(Failure::run("any end will do"))
        };
        thread::scope(|scope| {
            scope.spawn(|| dealer.serve(front, &meter, run));
            dealer.serve(front, &meter, run);
        });
        assert!(positions.into_iter().eq(0..5000));
    }
}
