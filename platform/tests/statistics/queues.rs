//! Single servers in a row, against queueing theory and under every protocol.

use std::time::Duration;

use causeway_platform::distributions::{Exponential, Normal};
use causeway_platform::statistics::{
    Counter, Figure, Histogram, Mean, Measured, Names, Sample, Statistics, Summary, TimeAverage,
    Warmup,
};
use causeway_platform::storage::Queue;
use causeway_platform::{
    Context, Delay, Link, Links, Model, Needs, Portable, ProcessId, Protocol, Resumable, Settings,
    Simulation, Stream, Time,
};

const UNIT: u64 = 1_000_000;

#[derive(Statistics)]
struct Station {
    served: Counter,
    found_idle: Mean<bool>,
    stays: Histogram,
    jobs: TimeAverage,
    busy: TimeAverage,
    profits: Histogram<f64>,
    power: TimeAverage<f64>,
}

/// Poisson arrivals, and at each station exponential services of one unit.
#[derive(Resumable)]
struct Row {
    stations: u32,
    load: f64,
    warmup: Warmup,
    /// The jobs that wait at the first station at the start.
    backlog: u32,
}

const ONE: Row = Row {
    stations: 1,
    load: 0.5,
    warmup: Warmup::None,
    backlog: 0,
};

#[derive(Clone, Copy, Portable)]
enum Event {
    Source,
    Arrive,
    Depart,
}

impl Row {
    fn serve(&self, stream: &mut Stream, cx: &mut Context<Self>) {
        let service = stream.draw(Exponential::new(Delay::from_ticks(UNIT)));
        cx.send(cx.id(), service, Event::Depart);
    }

    fn simulation(&self, units: u64) -> Simulation<'_, Self> {
        let simulation = Simulation::borrowing(self).protocol(Protocol::Sequential);
        simulation.until(Time::from_ticks(units * UNIT))
    }

    fn run(&self, units: u64, seed: u64) -> Summary {
        self.simulation(units)
            .seed(seed)
            .run()
            .unwrap()
            .summary(self)
    }
}

impl Model for Row {
    type State = Stream;
    type Message = Event;
    type Observation = Sample;
    type Tally = u64;

    fn processes(&self) -> u32 {
        self.stations
    }

    fn state(&self, process: ProcessId, seed: u64) -> Stream {
        Stream::new(seed, process.number().into())
    }

    fn start(&self, _: &mut Stream, cx: &mut Context<Self>) {
        if cx.id().number() == 0 {
            cx.send(cx.id(), Delay::ZERO, Event::Source);
            (0..self.backlog).for_each(|_| cx.send(cx.id(), Delay::ZERO, Event::Arrive));
        }
    }

    fn handle(&self, stream: &mut Stream, event: Event, cx: &mut Context<Self>) {
        let (station, storage) = (Station::at(0), cx.storage());
        let line: &Queue<Time> = storage.one();
        match event {
            Event::Source => {
                let gap = Exponential::new(Delay::from_ticks(UNIT).mul_f64(1.0 / self.load));
                cx.send(cx.id(), stream.draw(gap), Event::Source);
                cx.send(cx.id(), Delay::ZERO, Event::Arrive);
            }
            Event::Arrive => {
                station.found_idle.record(line.is_empty(), cx);
                if line.is_empty() {
                    self.serve(stream, cx);
                }
                line.push_back(cx.now(), cx);
                station.jobs.add(1, cx);
            }
            Event::Depart => {
                let arrived = line.pop_front(cx).unwrap();
                station.served.add(1, cx);
                station.stays.record(cx.now() - arrived, cx);
                station.jobs.add(-1, cx);
                station
                    .profits
                    .record(stream.draw(Normal::new(-1.0, 2.0)), cx);
                if !line.is_empty() {
                    self.serve(stream, cx);
                }
                if cx.id().number() + 1 < self.stations {
                    cx.send(
                        ProcessId::new(cx.id().number() + 1),
                        Delay::TICK,
                        Event::Arrive,
                    );
                }
            }
        }
        station.busy.set((!line.is_empty()).into(), cx);
        station
            .power
            .set(if line.is_empty() { 0.1 } else { 0.7 }, cx);
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        if from.number() + 1 < self.stations {
            links.add(Link::to(ProcessId::new(from.number() + 1)).lookahead(Delay::TICK));
        }
    }

    fn needs(&self, process: ProcessId) -> Needs {
        Needs::NOTHING
            .storage::<Queue<Time>>(1)
            .statistics(self, process)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
        sample.fold(self.warmup, tallies, time);
    }

    fn ticks_per_unit(&self) -> f64 {
        UNIT as f64
    }
}

impl Measured for Row {
    fn statistics(&self, _: ProcessId, names: &mut Names<'_>) {
        names.add("", &Station::at(0));
        names.add_share("utilization", &Station::at(0).busy, 1.0);
    }

    fn warmup(&self) -> Warmup {
        self.warmup
    }
}

/// Those of M/M/1 at load 0.5.
const THEORY: [(&str, f64); 7] = [
    ("served", 0.5),
    ("found_idle", 0.5),
    ("stays", 2.0),
    ("jobs", 1.0),
    ("utilization", 0.5),
    ("profits", -1.0),
    ("power", 0.4),
];

fn covers(figure: &Figure, value: f64, widths: f64) -> bool {
    (figure.mean() - value).abs() <= widths * figure.estimate.half_width.unwrap()
}

#[test]
fn intervals_cover_the_true_values_nineteen_times_in_twenty() {
    let row = Row {
        warmup: Warmup::Until(Time::from_ticks(50 * UNIT)),
        ..ONE
    };
    let runs: Vec<_> = (0..300).map(|seed| row.run(6_000, seed)).collect();
    for (name, value) in THEORY {
        let covered = runs
            .iter()
            .filter(|run| covers(&run[name], value, 1.0))
            .count();
        println!("{name}: {:.1}%", covered as f64 / 3.0);
        // Three standard errors of a share of 95% in 300 runs are 11 of them.
        assert!((274..=296).contains(&covered), "{name}: {covered}");
    }
    assert!(runs.iter().filter(|run| !run.warnings.is_empty()).count() <= 6);

    let all = Summary::combine(&runs);
    assert_eq!((all.runs, all.warmup, all.warnings.len()), (300, 50.0, 0));
    assert!(
        THEORY
            .iter()
            .all(|(name, value)| covers(&all[name], *value, 2.0)),
        "{all}"
    );
    assert!(all.precision().unwrap() < 0.01);
    assert_eq!(
        all["served"].count,
        runs.iter().map(|run| run["stays"].count).sum()
    );
    // A stay is exponential, and a profit normal.
    for percent in [10.0, 50.0, 99.0] {
        let exact = -2.0 * f64::ln(1.0 - percent / 100.0);
        assert!((all["stays"].percentile(percent).unwrap() / exact - 1.0).abs() < 0.02);
    }
    for (percent, exact) in [(2.275, -5.0), (50.0, -1.0), (84.134, 1.0)] {
        assert!((all["profits"].percentile(percent).unwrap() - exact).abs() < 0.02);
    }
}

#[test]
fn statistics_of_one_name_are_pooled_over_the_processes() {
    let summary = Row { stations: 3, ..ONE }.run(20_000, 1);
    for (name, value) in [
        ("served", 1.5),
        ("jobs", 3.0),
        ("stays", 2.0),
        ("utilization", 0.5),
    ] {
        assert!(covers(&summary[name], value, 2.0), "{name} in\n{summary}");
    }
    assert_eq!(
        summary.of(ProcessId::new(2), Station::at(0).stays),
        &summary["stays"]
    );
}

#[test]
fn an_automatic_warm_up_cuts_off_a_backlog() {
    // It takes about 1,000 units to work off.
    let crowded = Row {
        backlog: 500,
        ..ONE
    };
    assert!(crowded.run(20_000, 1)["stays"].percentile(95.0).unwrap() > 100.0);
    let summary = Row {
        warmup: Warmup::Automatic,
        ..crowded
    }
    .run(20_000, 1);
    assert!(
        (800.0..=10_000.0).contains(&summary.warmup),
        "{}",
        summary.warmup
    );
    assert!(
        THEORY
            .iter()
            .all(|(name, value)| covers(&summary[name], *value, 2.0)),
        "{summary}"
    );
    assert!((summary["stays"].percentile(95.0).unwrap() - 6.0).abs() < 1.0);
}

#[test]
fn overloads_slow_changes_and_short_runs_are_warned_of() {
    let warned = |row: Row, units| row.run(units, 1).warnings.join("\n");
    assert!(warned(Row { load: 1.2, ..ONE }, 5_000).contains("drift in `jobs`, `stays`"));
    assert!(warned(Row { load: 0.97, ..ONE }, 1_000).contains("are correlated"));
    assert!(warned(ONE, 10).contains("too little was recorded for `busy`"));
    let late = Row {
        warmup: Warmup::Until(Time::from_ticks(99 * UNIT)),
        ..ONE
    };
    assert!(warned(late, 10).contains("nothing was recorded for `busy`"));
    let overloaded = [1, 2, 3].map(|seed| Row { load: 1.2, ..ONE }.run(5_000, seed));
    assert!(Summary::combine(&overloaded).warnings[0].contains("not steady"));
}

/// Each protocol, with three workers whose turns a seed chooses.
pub fn every_protocol() -> impl Iterator<Item = Settings> {
    Protocol::ALL
        .iter()
        .copied()
        .filter(|&protocol| protocol != Protocol::Auto)
        .map(|protocol| {
            let mut settings = Settings::default();
            settings.protocol = protocol;
            if protocol != Protocol::Sequential {
                (settings.workers, settings.interleave) = (Some(3), Some(7));
            }
            settings
        })
}

#[test]
fn figures_are_the_same_under_every_protocol_and_through_a_checkpoint() {
    for warmup in [
        Warmup::Until(Time::from_ticks(20 * UNIT)),
        Warmup::Automatic,
    ] {
        let row = Row {
            stations: 5,
            warmup,
            ..ONE
        };
        let (expected, mut saved, mut undone) = (row.run(600, 1), None, 0);
        let keep = |checkpoint| saved = Some(checkpoint);
        row.simulation(170)
            .checkpoints(Duration::from_secs(3_600), keep)
            .run()
            .unwrap();
        for settings in every_protocol() {
            let simulation = || row.simulation(600).settings(settings.clone());
            let outcome = simulation().run().unwrap();
            assert_eq!(outcome.summary(&row), expected, "{}", settings.protocol);
            undone += outcome.engine.counts.events_undone;
            if settings.protocol != Protocol::Ideal {
                let resumed = simulation().resume(saved.as_ref().unwrap()).run().unwrap();
                assert_eq!(resumed.summary(&row), expected, "{}", settings.protocol);
            }
        }
        assert!(undone > 0);
    }
}
