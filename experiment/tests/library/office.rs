//! The one model of these tests: an M/M/c queue that can be made to go wrong. It borrows, and can
//! be neither saved nor printed.

use std::collections::VecDeque;
use std::sync::Mutex;

use causeway_experiment::Results;
use causeway_platform::distributions::Exponential;
use causeway_platform::statistics::{
    Counter, Histogram, Mean, Measured, Names, Sample, Statistics, TimeAverage, Warmup,
};
use causeway_platform::{Context, Delay, Links, Model, Needs, ProcessId, Stream, Time};

/// The mean time of a service, and the unit of time.
const UNIT: Delay = Delay::from_ticks(1_000_000);

#[derive(Clone, Copy)]
pub struct Office<'a> {
    pub clerks: u32,
    pub arrival_rate: f64,
    pub warmup: u64,
    /// How many come in all.
    pub visitors: u64,
    /// What happens in the run with this seed.
    pub fault: Option<(u64, Fault)>,
    /// Further names for the waits.
    pub aliases: &'a [&'a str],
    /// Receives the seed of each run.
    pub seeds: Option<&'a Mutex<Vec<u64>>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fault {
    Fails,
    Panics,
    /// A hundred million come, whatever `visitors` says.
    Crowd,
}

impl Office<'_> {
    pub fn new(clerks: u32, arrival_rate: f64) -> Self {
        Self {
            clerks,
            arrival_rate,
            warmup: 0,
            visitors: u64::MAX,
            fault: None,
            aliases: &[],
            seeds: None,
        }
    }

    fn has(&self, fault: Fault, cx: &Context<Self>) -> bool {
        self.fault == Some((cx.seed(), fault))
    }

    fn send_next(&self, hall: &mut Hall, cx: &mut Context<Self>) {
        let all = if self.has(Fault::Crowd, cx) {
            100_000_000
        } else {
            self.visitors
        };
        if hall.sent < all {
            hall.sent += 1;
            let gap = Exponential::new(UNIT.mul_f64(1.0 / self.arrival_rate));
            cx.send(cx.id(), hall.arrivals.draw(gap), ARRIVAL);
        }
    }
}

#[derive(Statistics)]
struct Figures {
    served: Counter,
    waits: Histogram,
    delayed: Mean<bool>,
    busy: TimeAverage,
}

#[derive(Clone)]
pub struct Hall {
    arrivals: Stream,
    services: Stream,
    sent: u64,
    busy: u32,
    line: VecDeque<Time>,
}

const ARRIVAL: bool = true;

impl Model for Office<'_> {
    type State = Hall;
    type Message = bool;
    type Observation = Sample;
    type Tally = u64;

    fn processes(&self) -> u32 {
        1
    }

    fn state(&self, _: ProcessId, seed: u64) -> Hall {
        self.seeds.inspect(|seeds| seeds.lock().unwrap().push(seed));
        Hall {
            arrivals: Stream::new(seed, 0),
            services: Stream::new(seed, 1),
            sent: 0,
            busy: 0,
            line: VecDeque::new(),
        }
    }

    fn start(&self, hall: &mut Hall, cx: &mut Context<Self>) {
        self.send_next(hall, cx);
    }

    fn handle(&self, hall: &mut Hall, event: bool, cx: &mut Context<Self>) {
        assert!(!self.has(Fault::Panics, cx), "the roof fell in");
        if self.has(Fault::Fails, cx) {
            cx.fail(format_args!("the door is locked"));
        }
        let figures = Figures::at(0);
        if event == ARRIVAL {
            figures.delayed.record(hall.busy == self.clerks, cx);
            hall.line.push_back(cx.now());
            self.send_next(hall, cx);
        } else {
            figures.served.add(1, cx);
            hall.busy -= 1;
        }
        if hall.busy < self.clerks
            && let Some(arrived) = hall.line.pop_front()
        {
            hall.busy += 1;
            figures.waits.record(cx.now() - arrived, cx);
            cx.send(
                cx.id(),
                hall.services.draw(Exponential::new(UNIT)),
                !ARRIVAL,
            );
        }
        figures.busy.set(hall.busy.into(), cx);
    }

    fn links(&self, _: ProcessId, _: &mut Links) {
        assert!(self.clerks > 0, "nobody works here");
    }

    fn needs(&self, process: ProcessId) -> Needs {
        Needs::NOTHING.statistics(self, process)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
        sample.fold(self.warmup(), tallies, time);
    }

    fn ticks_per_unit(&self) -> f64 {
        UNIT.ticks() as f64
    }
}

impl Measured for Office<'_> {
    fn statistics(&self, _: ProcessId, names: &mut Names<'_>) {
        let figures = Figures::at(0);
        names.add("", &figures);
        for alias in self.aliases {
            names.add(alias, &figures.waits);
        }
    }

    fn warmup(&self) -> Warmup {
        Warmup::Until(Time::ZERO + self.warmup * UNIT)
    }
}

pub fn mean(results: &Results, name: &str) -> f64 {
    results.estimate(name).unwrap().mean.unwrap()
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is not in:\n{text}");
    }
}
