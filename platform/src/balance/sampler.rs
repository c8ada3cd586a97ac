//! Times a sample of a worker's events, for one countdown per event.

use std::time::Instant;

use causeway_kernel::{ProcessId, Stream};

/// One event, and the time that its handler took.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub process: ProcessId,
    pub sender: ProcessId,
    pub nanoseconds: u32,
}

pub(crate) struct Sampler {
    /// The events until the next sample.
    countdown: u32,
    /// The mean number of events from one sample to the next; 0 if none are wanted.
    gap: u32,
    stream: Stream,
    started: Option<Instant>,
    /// It never grows.
    pub samples: Vec<Sample>,
}

impl Sampler {
    pub fn new(worker: usize) -> Self {
        Self {
            countdown: u32::MAX,
            gap: 0,
            stream: Stream::new(0, worker as u64),
            started: None,
            samples: Vec::new(),
        }
    }

    /// Forgets the samples, and from now on takes one in about `gap` events, or none for 0.
    pub fn restart(&mut self, gap: u32) {
        self.samples.clear();
        self.gap = gap.min(1 << 24);
        self.draw();
    }

    /// A fixed gap could fall in step with the model.
    fn draw(&mut self) {
        self.countdown = match self.gap {
            0 => u32::MAX,
            gap => 1 + self.stream.below(2 * gap - 1),
        };
    }

    /// Counts an event, and says whether to [`start`](Self::start) timing it.
    #[inline(always)]
    pub fn is_due(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown == 0
    }

    #[cold]
    pub fn start(&mut self, process: ProcessId, sender: ProcessId) {
        if self.gap > 0 && self.samples.len() == self.samples.capacity() {
            // To stop instead would leave out the end of the stretch, and in a window the last ids.
            let stream = &mut self.stream;
            self.samples.retain(|_| stream.below(2) == 0);
            self.gap = (2 * self.gap).min(1 << 24);
        }
        self.draw();
        if self.gap > 0 && self.samples.len() < self.samples.capacity() {
            self.samples.push(Sample {
                process,
                sender,
                nanoseconds: 0,
            });
            self.started = Some(Instant::now());
        }
    }

    #[cold]
    pub fn finish(&mut self) {
        if let (Some(started), Some(sample)) = (self.started.take(), self.samples.last_mut()) {
            sample.nanoseconds = u32::try_from(started.elapsed().as_nanos()).unwrap_or(u32::MAX);
        }
    }
}

/// The nanoseconds that a sample of an empty handler shows.
pub(crate) fn clock_overhead() -> f64 {
    let mut readings = [0; 31].map(|_| Instant::now().elapsed());
    readings.sort_unstable();
    readings[readings.len() / 2].as_nanos() as f64
}
