//! Combines independent runs as they come, and keeps only their means.
//!
//! An interval's variance is summed about the mean of all runs, so each run's means are kept.
//! Everything else is folded at once.

use std::collections::BTreeMap;
use std::string::String;
use std::vec::Vec;

use super::histogram::Histogram;
use super::interval::Estimate;
use super::results::{Measures, Results};
use super::steadiness::NOT_STEADY;

/// Runs of one network with different seeds. Their order decides the last bits of the figures.
#[derive(Default)]
pub struct Replications {
    count: usize,
    /// The results of a run that is still the only one.
    only: Option<Results>,
    stations: BTreeMap<String, Samples>,
    nodes: BTreeMap<String, Samples>,
    regions: BTreeMap<String, Samples>,
    system: Samples,
    measures: BTreeMap<String, Means>,
    warmup: f64,
    /// How many runs warned of a drift, and the first such warning.
    drifts: usize,
    drift: Option<String>,
}

impl Replications {
    /// Adds the next run.
    pub fn add(&mut self, run: &Results) {
        self.only = (self.count == 0).then(|| run.clone());
        self.count += 1;
        add_by_name(&mut self.stations, &run.stations, Samples::add);
        add_by_name(&mut self.nodes, &run.nodes, Samples::add);
        add_by_name(&mut self.regions, &run.regions, Samples::add);
        self.system.add(&run.system);
        add_by_name(&mut self.measures, &run.measures, Means::add);
        self.warmup = self.warmup.max(run.warmup);
        for warning in &run.warnings {
            if warning.starts_with(NOT_STEADY) {
                self.drifts += 1;
                self.drift.get_or_insert_with(|| warning.clone());
            }
        }
    }

    /// The results of the runs so far.
    pub fn results(&self) -> Results {
        if self.count < 2 {
            return self.only.clone().unwrap_or_default();
        }
        let mut all = Results {
            stations: by_name(&self.stations, Samples::measures),
            nodes: by_name(&self.nodes, Samples::measures),
            regions: by_name(&self.regions, Samples::measures),
            system: self.system.measures(),
            measures: by_name(&self.measures, Means::estimate),
            warmup: self.warmup,
            ..Results::default()
        };
        // Independent runs cure batches that are too short, but not a drift that most of them share.
        if 2 * self.drifts >= self.count {
            all.warnings.extend(self.drift.clone());
        }
        all.find_bottleneck();
        all
    }
}

impl Results {
    /// Combines runs of one network with different seeds. Intervals come from the spread of the
    /// runs' means, and percentiles from all their jobs together.
    pub fn combine<'a>(runs: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut replications = Replications::default();
        runs.into_iter().for_each(|run| replications.add(run));
        replications.results()
    }
}

/// One figure's mean in each run that has one.
#[derive(Default)]
struct Means(Vec<f64>);

impl Means {
    fn add(&mut self, estimate: &Estimate) {
        self.0.extend(estimate.mean);
    }

    fn estimate(&self) -> Estimate {
        Estimate::across(self.0.iter().copied())
    }
}

/// The mean numbers of jobs at one time, summed over the runs.
struct Level {
    time: f64,
    sum: f64,
    runs: usize,
}

/// What is kept of the [`Measures`] of one node, region or network.
#[derive(Default)]
struct Samples {
    is_started: bool,
    utilization: Means,
    throughput: Means,
    mean_jobs: Means,
    response_time: Means,
    waiting_time: Means,
    residence_time: Means,
    drop_rate: Means,
    abandon_rate: Means,
    capacity_in_use: Means,
    classes: BTreeMap<String, Samples>,
    responses: Histogram,
    waits: Histogram,
    /// At the times that the first run has.
    levels: Vec<Level>,
    has_plotted_histogram: bool,
    can_be_bottleneck: bool,
}

impl Samples {
    fn add(&mut self, run: &Measures) {
        self.utilization.add(&run.utilization);
        self.throughput.add(&run.throughput);
        self.mean_jobs.add(&run.mean_jobs);
        self.response_time.add(&run.response_time);
        self.waiting_time.add(&run.waiting_time);
        self.residence_time.add(&run.residence_time);
        self.drop_rate.add(&run.drop_rate);
        self.abandon_rate.add(&run.abandon_rate);
        self.capacity_in_use.0.extend(run.capacity_in_use);
        add_by_name(&mut self.classes, &run.classes, Self::add);
        self.responses.absorb(&run.responses);
        self.waits.absorb(&run.waits);
        for (level, &(time, jobs)) in self.levels.iter_mut().zip(&run.jobs_over_time) {
            if level.time == time {
                level.sum += jobs;
                level.runs += 1;
            }
        }
        if !std::mem::replace(&mut self.is_started, true) {
            let level = |&(time, sum): &(f64, f64)| Level { time, sum, runs: 1 };
            self.levels = run.jobs_over_time.iter().map(level).collect();
            self.has_plotted_histogram = !run.response_histogram.is_empty();
            self.can_be_bottleneck = run.can_be_bottleneck;
        }
    }

    fn measures(&self) -> Measures {
        let point = |level: &Level| (level.time, level.sum / level.runs as f64);
        let mut all = Measures {
            utilization: self.utilization.estimate(),
            throughput: self.throughput.estimate(),
            mean_jobs: self.mean_jobs.estimate(),
            response_time: self.response_time.estimate(),
            waiting_time: self.waiting_time.estimate(),
            residence_time: self.residence_time.estimate(),
            drop_rate: self.drop_rate.estimate(),
            abandon_rate: self.abandon_rate.estimate(),
            classes: by_name(&self.classes, Self::measures),
            jobs_over_time: self.levels.iter().map(point).collect(),
            responses: self.responses.clone(),
            waits: self.waits.clone(),
            can_be_bottleneck: self.can_be_bottleneck,
            capacity_in_use: self.capacity_in_use.estimate().mean,
            ..Measures::default()
        };
        if self.has_plotted_histogram {
            all.response_histogram = all.responses.even_bars();
        }
        all.with_percentiles()
    }
}

fn add_by_name<Kept: Default, Given>(
    kept: &mut BTreeMap<String, Kept>,
    run: &BTreeMap<String, Given>,
    add: impl Fn(&mut Kept, &Given),
) {
    for (name, given) in run {
        match kept.get_mut(name) {
            Some(kept) => add(kept, given),
            None => add(kept.entry(name.clone()).or_default(), given),
        }
    }
}

fn by_name<Kept, Combined>(
    kept: &BTreeMap<String, Kept>,
    combine: impl Fn(&Kept) -> Combined,
) -> BTreeMap<String, Combined> {
    let combined = kept
        .iter()
        .map(|(name, kept)| (name.clone(), combine(kept)));
    combined.collect()
}
