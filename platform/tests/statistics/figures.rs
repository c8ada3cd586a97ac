//! Figures of samples that are given by hand, against arithmetic.

use std::panic::{AssertUnwindSafe, catch_unwind};

use causeway_platform::statistics::{
    Counter, Histogram, Mean, Measured, Names, Observer, Sample, Statistics, Summary, TimeAverage,
    Warmup,
};
use causeway_platform::{Context, Delay, Model, ProcessId, Stream, Time};

#[derive(Statistics)]
struct Gauges {
    counts: [Counter; 2],
    delays: Histogram,
    reals: Histogram<f64>,
    line: TimeAverage,
    tank: TimeAverage<f64>,
}

/// A model that never runs: the tests fold its samples themselves.
struct Bench {
    warmup: Warmup,
    name: fn(&mut Names<'_>),
    tallies: Vec<u64>,
    now: u64,
}

impl Bench {
    fn new(warmup: Warmup) -> (Self, Gauges) {
        let bench = Self {
            warmup,
            name: |names| names.add("", &Gauges::at(0)),
            tallies: vec![0; 4 * Gauges::TALLIES as usize],
            now: 0,
        };
        (bench, Gauges::at(0))
    }

    fn at(&mut self, now: u64) -> &mut Self {
        self.now = now;
        self
    }

    fn summary(&self, end: u64) -> Summary {
        Summary::new(self, Time::from_ticks(end), |_| &self.tallies)
    }
}

impl Observer for Bench {
    fn observe(&mut self, sample: Sample) {
        sample.fold(self.warmup, &mut self.tallies, Time::from_ticks(self.now));
    }
}

impl Model for Bench {
    type State = ();
    type Message = ();
    type Observation = Sample;
    type Tally = u64;

    fn processes(&self) -> u32 {
        1
    }

    fn state(&self, _: ProcessId, _: u64) {}
    fn start(&self, (): &mut (), _: &mut Context<Self>) {}
    fn handle(&self, (): &mut (), (): (), _: &mut Context<Self>) {}
}

impl Measured for Bench {
    fn statistics(&self, _: ProcessId, names: &mut Names<'_>) {
        (self.name)(names);
    }

    fn warmup(&self) -> Warmup {
        self.warmup
    }
}

#[test]
fn time_averages_are_exact_areas_after_the_warm_up() {
    let (mut bench, gauges) = Bench::new(Warmup::Until(Time::from_ticks(100)));
    for (time, level) in [(3, 9), (50, 4), (600, -2), (900, 0), (1_000, 7)] {
        gauges.line.set(level, bench.at(time));
        gauges.tank.set(level as f64 / 4.0, &mut bench);
        gauges.counts[1].add(10, &mut bench);
    }
    let summary = bench.summary(1_100);
    let area = f64::from(4 * 500 - 2 * 300 + 7 * 100);
    assert_eq!(summary["line"].mean(), area / 1_000.0);
    assert_eq!(summary["tank"].mean(), area / 4_000.0);
    assert_eq!(
        (summary["counts.1"].count, summary["counts.1"].mean()),
        (30, 0.03)
    );
    // A run that has no end lasts to its last sample.
    assert_eq!(bench.summary(u64::MAX), bench.summary(1_001));
}

#[test]
fn the_order_of_samples_changes_no_bit() {
    for warmup in [Warmup::None, Warmup::Automatic] {
        let mut stream = Stream::new(1, 1);
        let mut any_size = || stream.bits() >> 1 >> stream.below(64);
        let samples: Vec<_> = (0..2_000).map(|_| (any_size(), any_size())).collect();
        let fold = |samples: &mut dyn Iterator<Item = &(u64, u64)>| {
            let (mut bench, gauges) = Bench::new(warmup);
            for &(time, value) in samples {
                gauges
                    .delays
                    .record(Delay::from_ticks(value), bench.at(time));
                gauges.line.add((value % 7) as i64 - 3, &mut bench);
                gauges
                    .reals
                    .record((value as f64 - 99.5).powi(3), &mut bench);
            }
            bench.tallies
        };
        assert!(fold(&mut samples.iter()) == fold(&mut samples.iter().rev()));
    }
}

#[test]
fn real_values_of_any_sign_and_size_keep_their_figures() {
    for size in [1e-300, 1e-9, -1.0, 1e25, -1e300] {
        let (mut bench, gauges) = Bench::new(Warmup::None);
        // Each of -250 to 749 once, in a scattered order.
        for time in 0..1_000 {
            gauges
                .reals
                .record(((time * 383 % 1_000) as f64 - 250.0) * size, bench.at(time));
        }
        let figure = &bench.summary(1_000)["reals"];
        assert!((figure.mean() / size - 249.5).abs() < 1e-9, "{size}");
        assert!((0.1..30.0).contains(&(figure.estimate.half_width.unwrap() / size.abs())));
        for rank in [10.0, 25.0, 90.0] {
            let percent = if size < 0.0 { 100.0 - rank } else { rank };
            let found = figure.percentile(percent).unwrap() / size;
            assert!(
                (found - (10.0 * rank - 250.0)).abs() < 2.0,
                "{size}: {found}"
            );
        }
        let plotted: u64 = figure.bars().iter().map(|bar| bar.count).sum();
        assert!((990..=1_000).contains(&plotted));
    }
}

#[test]
fn values_too_small_beside_the_largest_are_warned_of() {
    let (mut bench, gauges) = Bench::new(Warmup::None);
    for value in [1.0, 2.0, 1e30] {
        gauges.reals.record(value, &mut bench);
    }
    let summary = bench.summary(1);
    assert!(summary["reals"].percentile(50.0).unwrap() < 1e12);
    assert!(summary.warnings[0].contains("`reals` span over 19 powers of ten"));
}

#[test]
fn a_name_that_two_kinds_share_loses_neither() {
    let (mut bench, gauges) = Bench::new(Warmup::None);
    bench.name = |names| {
        names.within("a", |names| {
            names.within("", |names| names.add(7, &Gauges::at(0).line))
        });
        names.add("a.7", &Gauges::at(0).counts[0]);
    };
    gauges.line.set(3, &mut bench);
    gauges.counts[0].add(5, &mut bench);
    let summary = bench.summary(10);
    assert_eq!((summary["a.7"].mean(), summary["a.7'"].count), (3.0, 5));
    assert!(summary.warnings[0].contains("different kinds are named `a.7`"));
}

#[test]
fn mistakes_are_refused_with_their_cures() {
    let refusal = |mistake: fn(&mut Bench)| {
        let mut bench = Bench::new(Warmup::None).0;
        let panic = catch_unwind(AssertUnwindSafe(|| mistake(&mut bench))).unwrap_err();
        let fixed = panic.downcast_ref::<&str>().map(ToString::to_string);
        fixed.unwrap_or_else(|| *panic.downcast().unwrap())
    };
    assert!(refusal(|bench| Gauges::at(0).reals.record(f64::NAN, bench)).contains("finite"));
    assert!(refusal(|bench| Mean::at(1 << 30).record(true, bench)).contains("Needs::statistics"));
    assert!(refusal(|bench| _ = bench.summary(1)["lien"]).contains("there are: `counts.0`"));
}

#[test]
fn a_summary_prints_as_a_table() {
    let (mut bench, gauges) = Bench::new(Warmup::None);
    bench.name = |names| {
        names.add("waits", &Gauges::at(0).delays);
        names.add("served", &Gauges::at(0).counts[0]);
    };
    for time in 0..64 {
        gauges
            .delays
            .record(Delay::from_ticks(1_500), bench.at(time));
        gauges.counts[0].add(2, &mut bench);
    }
    let table = "\
statistic       mean  ±  count   p50   p90   p95   p99
served (rate)  2.000  0    128
waits           1500  0     64  1500  1500  1500  1500";
    assert_eq!(bench.summary(64).to_string(), table);
}
