//! A worker's surroundings on an operating system: it catches panics, keeps what listeners want,
//! and times a sample of the events.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::time::Duration;

use causeway_kernel::internal::Host;
use causeway_kernel::{Committed, Listener, Model, Note, ProcessId, Time};

use crate::balance::Sampler;
use crate::project::Weights;

thread_local! {
    static IS_SIMULATING: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: RefCell<Note> = RefCell::default();
}

/// Runs kernel code. A panic in it is not printed, since its event may yet be rolled back; one that
/// no handler's guard catches is returned.
pub(crate) fn quietly<T>(work: impl FnOnce() -> T) -> Result<T, Box<Note>> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_SIMULATING.get() {
                return earlier(info);
            }
            let message = info.payload_as_str().unwrap_or("no message");
            LAST_PANIC.set(match info.location() {
                Some(place) => Note::new(format_args!(
                    "{message} ({}:{})",
                    place.file(),
                    place.line()
                )),
                None => Note::new(format_args!("{message}")),
            });
        }));
    });
    let was_simulating = IS_SIMULATING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_SIMULATING.set(was_simulating);
    result.map_err(|_| Box::new(LAST_PANIC.take()))
}

/// Workers write to their own all the time, so none shares a cache line.
#[repr(align(128))]
pub(crate) struct WorkerHost<M: Model> {
    pub trace: Option<Vec<Committed<M::Message>>>,
    pub traces_dropped: bool,
    /// Whether there is a trace or a meter, so that one test per event does for both.
    follows_commits: bool,
    pub outputs: Vec<(Time, ProcessId, M::Observation)>,
    pub sampler: Sampler,
    /// Wall time spent waiting for other workers in the last stretch.
    pub waited: Duration,
}

impl<M: Model> WorkerHost<M> {
    pub fn new(worker: usize, traces: bool) -> Self {
        Self {
            trace: traces.then(Vec::new),
            traces_dropped: false,
            follows_commits: traces,
            outputs: Vec::new(),
            sampler: Sampler::new(worker),
            waited: Duration::ZERO,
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

    /// Whether it holds so much for the listeners that the stretch should end.
    pub fn is_laden(&self) -> bool {
        self.trace.as_ref().map_or(0, Vec::len) + self.outputs.len() > 1 << 18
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

    fn panic_note(&mut self) -> Note {
        LAST_PANIC.take()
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
        self.outputs.push((time, process, observation));
    }
}
