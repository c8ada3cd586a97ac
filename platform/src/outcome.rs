//! What a simulation shows: before a run, at its pauses, and at its end.

use std::fmt;

use causeway_kernel::statistics::{Measured, Summary};
use causeway_kernel::{Counts, Delay, Model, ProcessId, Protocol, Time, View};

use crate::component::Waiting;
use crate::{Pacing, Projection};

/// A finished run. Everything but [`engine`](Self::engine) is the same however it was executed.
#[non_exhaustive]
pub struct Outcome<M: Model> {
    /// The checksum of every committed event's key and payload.
    pub digest: u64,
    /// The number of committed events.
    pub events: u64,
    /// The time before which every event was run.
    pub end: Time,
    /// How the run was executed.
    pub engine: Execution,
    states: Vec<M::State>,
    /// Whose states those are, in order; `None` for all processes.
    held: Option<Vec<ProcessId>>,
    tallies: Tallies<M::Tally>,
    pub(crate) waiting: Vec<Waiting>,
}

/// The tallies of one process after another.
#[derive(Default)]
pub(crate) struct Tallies<T> {
    items: Vec<T>,
    /// Where each process's end.
    ends: Vec<u32>,
}

impl<T> Tallies<T> {
    /// Adds those of the next process.
    pub fn push(&mut self, tallies: impl Iterator<Item = T>) {
        self.items.extend(tallies);
        self.ends.push(self.items.len() as u32);
    }

    fn of(&self, process: ProcessId) -> &[T] {
        let start = self.ends[..process.index()].last().unwrap_or(&0);
        &self.items[*start as usize..self.ends[process.index()] as usize]
    }
}

impl<M: Model> Outcome<M> {
    pub(crate) fn new(view: &View<'_, M>, processes: u32, end: Time, engine: Execution) -> Self {
        let ids = || (0..processes).map(ProcessId::new);
        let mut tallies = Tallies {
            items: Vec::with_capacity(ids().map(|id| view.tallies(id).len()).sum()),
            ends: Vec::with_capacity(processes as usize),
        };
        for id in ids() {
            tallies.items.extend_from_slice(view.tallies(id));
            tallies.ends.push(tallies.items.len() as u32);
        }
        let states = ids().map(|id| view.state(id).clone()).collect();
        Self::of_parts(view.digest(), end, engine, (None, states), tallies)
    }

    pub(crate) fn of_parts(
        digest: u64,
        end: Time,
        engine: Execution,
        (held, states): (Option<Vec<ProcessId>>, Vec<M::State>),
        tallies: Tallies<M::Tally>,
    ) -> Self {
        Self {
            digest,
            events: engine.counts.events,
            end,
            engine,
            states,
            held,
            tallies,
            waiting: Vec::new(),
        }
    }

    fn place(&self, process: ProcessId) -> Option<usize> {
        match &self.held {
            Some(held) => held.binary_search(&process).ok(),
            None => Some(process.index()).filter(|&place| place < self.states.len()),
        }
    }

    /// Whether it has this process's state. After a run across ranks, it may be on another.
    pub fn holds(&self, process: ProcessId) -> bool {
        self.place(process).is_some()
    }

    /// A process's final state.
    ///
    /// # Panics
    /// If it [holds](Self::holds) no such process.
    pub fn state(&self, process: ProcessId) -> &M::State {
        &self.states[self.place(process).expect("there is no such process here")]
    }

    /// The final state of each process that it [holds](Self::holds), in the order of their ids.
    pub fn states(&self) -> &[M::State] {
        &self.states
    }

    /// The statistics of one process after another.
    pub fn all_tallies(&self) -> &[M::Tally] {
        &self.tallies.items
    }

    /// A process's statistics.
    ///
    /// # Panics
    /// If there is no such process.
    pub fn tallies(&self, process: ProcessId) -> &[M::Tally] {
        self.tallies.of(process)
    }
}

impl<M: Measured> Outcome<M> {
    /// The figures of the statistics that the run's model names. To keep the model for this, start
    /// with [`Simulation::borrowing`](crate::Simulation::borrowing).
    pub fn summary(&self, model: &M) -> Summary {
        Summary::new(model, self.end, |process| self.tallies(process))
    }
}

impl<M: Model> fmt::Debug for Outcome<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outcome")
            .field("digest", &format_args!("{:016x}", self.digest))
            .field("events", &self.events)
            .field("end", &self.end)
            .field("engine", &self.engine)
            .finish_non_exhaustive()
    }
}

/// How a run was executed, and what that cost.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Execution {
    /// The protocol; under `Auto`, the one that ran the most events.
    pub protocol: Protocol,
    /// The number of workers of that protocol.
    pub workers: usize,
    /// The number of ranks over which they were spread.
    pub ranks: usize,
    /// Wall time from the first event to the last, trials included.
    pub seconds: f64,
    /// The arena's peak use; across ranks, that of the fullest.
    pub memory_bytes: usize,
    /// What `Auto` chose, and why.
    pub choice: Option<String>,
    /// What the system denied.
    pub warnings: Vec<String>,
    /// The protocol's overheads.
    pub counts: Counts,
    /// How busy each worker was.
    pub loads: Vec<WorkerLoad>,
    /// What virtual workers would have taken. `seconds` is then the time of working that out, and
    /// `loads` is empty.
    pub projected: Option<Projected>,
    /// What limits parallelism, and what would help.
    pub advice: Vec<String>,
    /// How well a run in real time kept its deadlines.
    pub pacing: Option<Pacing>,
    /// In a resumed run, the events that came before its checkpoint.
    pub resumed_events: Option<u64>,
    /// What each worker did and when, if [`Settings::profile`](crate::Settings::profile) asked.
    pub profile: Option<crate::Profile>,
}

/// How busy a worker was, or is expected to be.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct WorkerLoad {
    /// The rate at which events reached it over the rate at which it can serve them.
    pub congestion: f64,
    /// Wall time spent waiting for other workers.
    pub waiting_seconds: f64,
    /// The events that it committed.
    pub events: u64,
}

/// What is known of a run without running it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// The number of processes.
    pub processes: usize,
    /// The number of declared links. One to all, or to a range, counts once.
    pub links: usize,
    /// The least lookahead of a link, if there is one.
    pub least_lookahead: Option<Delay>,
    /// The arena's use before the first event.
    pub memory_bytes: usize,
    /// The processes of each partition of a parallel run.
    pub partitions: Vec<Vec<ProcessId>>,
    /// Each worker's expected congestion, where the busiest has 1.
    pub congestion: Vec<f64>,
    /// What limits parallelism, and what would help.
    pub advice: Vec<String>,
}

/// A run that stands still: every event before [`time`](Self::time) is committed, and none after.
pub struct Pause<'a, M: Model> {
    pub(crate) view: View<'a, M>,
    pub(crate) time: Time,
    pub(crate) events: u64,
    pub(crate) reached_end: bool,
    pub(crate) gathered: Option<Gather<'a, M>>,
}

/// Fetches the tallies of all ranks.
type Gather<'a, M> = &'a dyn Fn(&View<'_, M>) -> &'a Tallies<<M as Model>::Tally>;

impl<M: Model> Pause<'_, M> {
    /// How far the run has come. Except at the end, it depends on the wall clock.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The committed events so far.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// Whether the run has reached `until`, or a handler has stopped it.
    pub fn reached_end(&self) -> bool {
        self.reached_end
    }

    /// A process's state.
    ///
    /// # Panics
    /// If there is no such process, or it is on another rank.
    pub fn state(&self, process: ProcessId) -> &M::State {
        self.view.state(process)
    }

    /// A process's statistics so far.
    ///
    /// # Panics
    /// If there is no such process.
    pub fn tallies(&self, process: ProcessId) -> &[M::Tally] {
        match self.gathered {
            Some(gather) => gather(&self.view).of(process),
            None => self.view.tallies(process),
        }
    }
}

impl<M: Measured> Pause<'_, M> {
    /// The figures so far of the statistics that the run's model names.
    pub fn summary(&self, model: &M) -> Summary {
        Summary::new(model, self.time, |process| self.tallies(process))
    }
}

/// What a run does after a pause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Next {
    /// Goes on to its end.
    Continue,
    /// Ends here, with the results so far.
    Stop,
    /// Goes on to this time instead.
    Extend(Time),
}

/// What a projection came to. None of its times was measured.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Projected {
    /// The time that the run would take.
    pub seconds: f64,
    /// The time of its committed events on one worker, over that.
    pub speedup: f64,
    /// The same over the time of the longest chain of events that depend on each other.
    pub critical_path_bound: Option<f64>,
    /// How busy each worker would be.
    pub loads: Vec<WorkerLoad>,
    /// The time that a worker would wait for a run queue's lock, on average.
    pub lock_seconds: f64,
    /// The events that wait for a process, on average over the processes and the time.
    pub queue_length: f64,
    /// The workers at the run queue that has the most, on average over the time.
    pub crowd: f64,
    /// The projection with every cost filled in, for further runs of the same model.
    pub basis: Projection,
}
