//! A worker's surroundings on an operating system: it catches panics, keeps what listeners want,
//! and times a sample of the events.

use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::time::{Duration, Instant};

use causeway_kernel::{Committed, Host, Model, Note, ProcessId, Stream, Time};

/// One event in about this many is timed, while samples are wanted.
const SAMPLE_GAP: u32 = 128;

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

/// The time that one event's handler took.
#[derive(Clone, Copy)]
#[expect(dead_code)]
pub(crate) struct Sample {
    pub process: ProcessId,
    pub nanoseconds: u32,
}

pub(crate) struct Sampler {
    /// The events until the next sample.
    countdown: u32,
    stream: Stream,
    started: Instant,
    /// It never grows: when it is full, no more are taken.
    pub samples: Vec<Sample>,
}

impl Sampler {
    #[cold]
    fn start(&mut self) {
        self.started = Instant::now();
    }

    #[cold]
    fn finish(&mut self, process: ProcessId) {
        let nanoseconds = u32::try_from(self.started.elapsed().as_nanos()).unwrap_or(u32::MAX);
        self.countdown = u32::MAX;
        if self.samples.len() < self.samples.capacity() {
            self.samples.push(Sample {
                process,
                nanoseconds,
            });
            self.restart();
        }
    }

    /// A fixed gap could fall in step with the model.
    pub fn restart(&mut self) {
        self.countdown = 1 + self.stream.below(2 * SAMPLE_GAP);
    }
}

/// Workers write to their own all the time, so none shares a cache line.
#[repr(align(128))]
pub(crate) struct WorkerHost<M: Model> {
    pub trace: Option<Vec<Committed<M::Message>>>,
    pub outputs: Vec<(Time, ProcessId, M::Observation)>,
    pub sampler: Sampler,
    /// Wall time spent waiting for other workers in the last stretch.
    pub waited: Duration,
}

impl<M: Model> WorkerHost<M> {
    pub fn new(worker: usize, traces: bool, samples: usize) -> Self {
        Self {
            trace: traces.then(Vec::new),
            outputs: Vec::new(),
            sampler: Sampler {
                countdown: u32::MAX,
                stream: Stream::new(0, worker as u64),
                started: Instant::now(),
                samples: Vec::with_capacity(samples),
            },
            waited: Duration::ZERO,
        }
    }

    /// Whether it holds so much for the listeners that the stretch should end.
    pub fn is_laden(&self) -> bool {
        self.trace.as_ref().map_or(0, Vec::len) + self.outputs.len() > 1 << 18
    }
}

impl<M: Model> Host<M> for WorkerHost<M> {
    #[inline(always)]
    fn guard(&mut self, process: ProcessId, handler: impl FnOnce()) -> bool {
        self.sampler.countdown -= 1;
        let is_sampled = self.sampler.countdown == 0;
        if is_sampled {
            self.sampler.start();
        }
        let returned = panic::catch_unwind(AssertUnwindSafe(handler)).is_ok();
        if is_sampled {
            self.sampler.finish(process);
        }
        returned
    }

    fn panic_note(&mut self) -> Note {
        LAST_PANIC.take()
    }

    #[inline(always)]
    fn committed(&mut self, event: &Committed<M::Message>) {
        if let Some(trace) = &mut self.trace {
            trace.push(*event);
        }
    }

    fn observed(&mut self, process: ProcessId, time: Time, observation: M::Observation) {
        self.outputs.push((time, process, observation));
    }
}
