//! Times a sample of a worker's events, for one countdown per event.
//!
//! In a projection the countdown ends at every event, and a cost model stands in for the clock.

use std::time::Instant;

use causeway_kernel::{ProcessId, Stream, Time};

use crate::cost::{Sample, Weights};

/// A projection's account of a worker's events.
struct Meter {
    weights: Weights,
    /// The events until the next sample.
    countdown: u32,
    events: u64,
    nanoseconds: f64,
    /// The nanoseconds of all the events that have been committed.
    committed: f64,
}

pub(crate) struct Sampler {
    /// The events until the next call of `start`.
    countdown: u32,
    /// The mean number of events from one sample to the next; 0 if none are wanted.
    gap: u32,
    stream: Stream,
    started: Option<Instant>,
    meter: Option<Meter>,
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
            meter: None,
            samples: Vec::new(),
        }
    }

    /// From now on charges every event by `weights`, and reads no clock.
    pub fn meter(&mut self, weights: Weights) {
        self.countdown = 1;
        self.meter = Some(Meter {
            weights,
            countdown: u32::MAX,
            events: 0,
            nanoseconds: 0.0,
            committed: 0.0,
        });
    }

    /// The events since the last call, and their nanoseconds.
    pub fn take_charge(&mut self) -> (u64, f64) {
        use std::mem::take;
        let meter = self.meter.as_mut();
        meter.map_or((0, 0.0), |it| {
            (take(&mut it.events), take(&mut it.nanoseconds))
        })
    }

    #[cold]
    pub fn commit(&mut self, process: ProcessId, time: Time) {
        if let Some(meter) = &mut self.meter {
            meter.committed += meter.weights.of_event(process, time);
        }
    }

    /// The nanoseconds that the committed events would have taken on one worker.
    pub fn committed(&self) -> f64 {
        self.meter.as_ref().map_or(0.0, |meter| meter.committed)
    }

    /// Forgets the samples, and from now on takes one in about `gap` events, or none for 0.
    pub fn restart(&mut self, gap: u32) {
        self.samples.clear();
        self.started = None;
        self.gap = gap.min(1 << 24);
        self.draw();
    }

    /// A fixed gap could fall in step with the model.
    fn draw(&mut self) {
        let countdown = match &mut self.meter {
            Some(meter) => &mut meter.countdown,
            None => &mut self.countdown,
        };
        *countdown = match self.gap {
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

    /// How many events come before the next that is due.
    pub fn unwatched(&self) -> usize {
        self.countdown as usize - 1
    }

    /// Counts some of the [`unwatched`](Self::unwatched) events.
    pub fn skip(&mut self, events: usize) {
        self.countdown -= events as u32;
    }

    #[cold]
    pub fn start(&mut self, process: ProcessId, sender: ProcessId, time: Time) {
        let mut nanoseconds = 0.0;
        if let Some(meter) = &mut self.meter {
            nanoseconds = meter.weights.of_event(process, time);
            meter.events += 1;
            meter.nanoseconds += nanoseconds;
            meter.countdown -= 1;
            self.countdown = 1;
            if meter.countdown > 0 {
                return;
            }
        }
        if self.gap > 0 && self.samples.len() == self.samples.capacity() {
            // The list is full, so every second sample goes. To stop sampling would leave out the
            // epoch's end, and the processes that a window runs last.
            let stream = &mut self.stream;
            self.samples.retain(|_| stream.below(2) == 0);
            self.gap = (2 * self.gap).min(1 << 24);
        }
        self.draw();
        if self.gap > 0 && self.samples.len() < self.samples.capacity() {
            self.samples.push(Sample {
                process,
                sender,
                time,
                nanoseconds: nanoseconds as u32,
            });
            self.started = self.meter.is_none().then(Instant::now);
        }
    }

    #[inline(always)]
    pub fn is_timing(&self) -> bool {
        self.started.is_some()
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
