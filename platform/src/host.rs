//! A worker's surroundings on an operating system: it catches panics, keeps what listeners want,
//! and times a sample of the events.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use causeway_kernel::internal::{Host, LogLine};
use causeway_kernel::{Committed, Listener, Model, Note, ProcessId, Time};

use crate::cost::Weights;
use crate::panics::last_panic;
use crate::profile::Recorder;
use crate::sampler::Sampler;

/// An observation on its way to the listener.
pub(crate) struct Output<O> {
    pub time: Time,
    pub process: ProcessId,
    /// Its place among the observations of all this rank's workers. Several workers may commit one
    /// process's events, so the order within one worker's list is not enough.
    pub number: u64,
    pub observation: O,
}

/// A line of the log on its way to the listener. The fields are in the order that lines are shown in.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Line {
    pub time: Time,
    pub depth: u32,
    pub process: ProcessId,
    /// As for an [`Output`].
    pub number: u64,
    pub text: String,
}

/// Each worker writes to its host all the time, so no two hosts share a cache line.
#[repr(align(128))]
pub(crate) struct WorkerHost<M: Model> {
    pub trace: Option<Vec<Committed<M::Message>>>,
    pub traces_dropped: bool,
    /// Whether a trace or a projection wants committed events. One test per event serves both.
    follows_commits: bool,
    pub outputs: Vec<Output<M::Observation>>,
    pub log: Vec<Line>,
    /// The number of the next observation or line, shared by all the workers.
    observations: Arc<AtomicU64>,
    pub sampler: Sampler,
    /// Wall time spent waiting for other workers in the last epoch.
    pub waited: Duration,
    pub recorder: Option<Recorder>,
}

impl<M: Model> WorkerHost<M> {
    /// The hosts of one run's workers.
    pub fn for_workers(workers: usize, traces: bool) -> Vec<Self> {
        let observations = Arc::default();
        let host = |worker| Self::new(worker, traces, Arc::clone(&observations));
        (0..workers).map(host).collect()
    }

    /// The host of a lone worker that nobody listens to.
    pub fn alone() -> Self {
        Self::new(0, false, Arc::default())
    }

    fn new(worker: usize, traces: bool, observations: Arc<AtomicU64>) -> Self {
        Self {
            trace: traces.then(Vec::new),
            traces_dropped: false,
            follows_commits: traces,
            outputs: Vec::new(),
            log: Vec::new(),
            observations,
            sampler: Sampler::new(worker),
            waited: Duration::ZERO,
            recorder: None,
        }
    }

    /// Charges events by a projection's cost model.
    pub fn meter(&mut self, weights: Weights) {
        self.sampler.meter(weights);
        self.follows_commits = true;
    }

    #[cold]
    fn follow(&mut self, event: &Committed<M::Message>) {
        self.sampler.commit(event.target, event.time);
        if let Some(trace) = &mut self.trace {
            trace.push(*event);
        }
    }

    /// Whether it holds so much for the listeners that the epoch should end.
    pub fn is_buffer_full(&self) -> bool {
        self.trace.as_ref().map_or(0, Vec::len) + self.outputs.len() + self.log.len() > 1 << 18
    }
}

impl<M: Model> Host<M> for WorkerHost<M> {
    #[inline(always)]
    fn guard(&mut self, work: impl FnOnce(&mut Self)) -> bool {
        panic::catch_unwind(AssertUnwindSafe(|| work(self))).is_ok()
    }

    #[inline(always)]
    fn around(
        &mut self,
        process: ProcessId,
        sender: ProcessId,
        time: Time,
        handler: impl FnOnce(),
    ) {
        if self.sampler.is_due() {
            self.sampler.start(process, sender, time);
        }
        handler();
        if self.sampler.is_timing() {
            self.sampler.finish();
        }
    }

    fn logged(&mut self, line: &LogLine) {
        self.log.push(Line {
            time: line.time,
            depth: line.depth,
            process: line.process,
            number: self.observations.fetch_add(1, Ordering::Relaxed),
            text: line.text().into(),
        });
    }

    fn unwatched(&self) -> usize {
        self.sampler.unwatched()
    }

    fn skip(&mut self, events: usize) {
        self.sampler.skip(events);
    }

    fn listener(&mut self) -> Option<&mut dyn Listener<M>> {
        self.follows_commits.then_some(self)
    }

    fn panic_note(&mut self) -> Note {
        last_panic()
    }

    #[inline(always)]
    fn dropped(&mut self, event: &Committed<M::Message>) {
        if self.traces_dropped {
            self.trace.iter_mut().for_each(|trace| trace.push(*event));
        }
    }
}

impl<M: Model> Listener<M> for WorkerHost<M> {
    #[inline(always)]
    fn committed(&mut self, event: &Committed<M::Message>) {
        if self.follows_commits {
            self.follow(event);
        }
    }

    fn observed(&mut self, process: ProcessId, time: Time, observation: M::Observation) {
        self.outputs.push(Output {
            time,
            process,
            // Relaxed: the worker holds the timeline's lock, which orders one process's numbers.
            number: self.observations.fetch_add(1, Ordering::Relaxed),
            observation,
        });
    }
}
