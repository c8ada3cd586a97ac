//! How many tellers does a bank need? Replications of one design, and then a sweep over several.
//!
//! With a folder as its argument, it saves a report of each there.

use std::path::PathBuf;

use causeway_experiment::{Error, Experiment, Vary};
use causeway_platform::distributions::Exponential;
use causeway_platform::statistics::{
    Counter, Histogram, Mean, Measured, Names, Sample, Statistics, Warmup,
};
use causeway_platform::{Context, Delay, Model, Needs, ProcessId, Stream, Time};

const MINUTE: Delay = Delay::from_ticks(60_000);

/// Customers come at `rate` a minute, and take a minute each.
struct Bank {
    tellers: usize,
    rate: f64,
}

#[derive(Statistics)]
struct Figures {
    arrivals: Counter,
    waits: Histogram,
    delayed: Mean<bool>,
}

impl Model for Bank {
    /// The random numbers, and when each teller falls free.
    type State = (Stream, Vec<Time>);
    type Message = ();
    type Observation = Sample;
    type Tally = u64;

    fn processes(&self) -> u32 {
        1
    }

    fn state(&self, _: ProcessId, seed: u64) -> Self::State {
        (Stream::new(seed, 0), vec![Time::ZERO; self.tellers])
    }

    fn start(&self, (stream, _): &mut Self::State, cx: &mut Context<Self>) {
        let gap = Exponential::new(MINUTE.mul_f64(1.0 / self.rate));
        cx.send(cx.id(), stream.draw(gap), ());
    }

    fn handle(&self, state: &mut Self::State, (): (), cx: &mut Context<Self>) {
        let free = state.1.iter_mut().min().expect("a bank has a teller");
        let start = cx.now().max(*free);
        *free = start + state.0.draw(Exponential::new(MINUTE));
        let figures = Figures::at(0);
        figures.arrivals.add(1, cx);
        figures.waits.record(start - cx.now(), cx);
        figures.delayed.record(start > cx.now(), cx);
        self.start(state, cx);
    }

    fn needs(&self, process: ProcessId) -> Needs {
        Needs::NOTHING.statistics(self, process)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
        sample.fold(self.warmup(), tallies, time);
    }

    fn ticks_per_unit(&self) -> f64 {
        MINUTE.ticks() as f64
    }
}

impl Measured for Bank {
    fn statistics(&self, _: ProcessId, names: &mut Names<'_>) {
        names.add("", &Figures::at(0));
    }

    fn warmup(&self) -> Warmup {
        Warmup::Until(Time::ZERO + 100 * MINUTE)
    }
}

fn main() -> Result<(), Error> {
    let bank = |(tellers, rate)| Bank { tellers, rate };

    let experiment = Experiment::new(bank((3, 2.5))).until(10_000);
    let results = experiment.replications(20).progress_bar().run()?;
    println!("{results}\n");

    let vary = Vary::new("tellers", 3..=6).and("rate", [2.0, 2.5]);
    let experiment = Experiment::sweep(vary, bank).until(10_000);
    let sweep = experiment.replications(20).progress_bar().run()?;
    println!("{sweep}");

    if let Some(folder) = std::env::args_os().nth(1).map(PathBuf::from) {
        results.save(folder.join("bank.html"))?;
        sweep.save(folder.join("tellers.html"))?;
    }
    Ok(())
}
