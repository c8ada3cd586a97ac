//! Combines independent runs as they come, and keeps only their means.

use std::collections::BTreeMap;
use std::string::String;

use causeway_kernel::internal::statistics::{Bars, Drifts, Means, OverTime, add_by_name, by_name};

use super::results::{Measures, Results};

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
    drifts: Drifts,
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
        self.drifts.add(&run.warnings);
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
        all.warnings.extend(self.drifts.warning());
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
    responses: Bars,
    waits: Bars,
    jobs_over_time: OverTime,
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
        self.capacity_in_use.add_mean(run.capacity_in_use);
        add_by_name(&mut self.classes, &run.classes, Self::add);
        self.responses.absorb(&run.responses);
        self.waits.absorb(&run.waits);
        self.jobs_over_time.add(&run.jobs_over_time);
        if !std::mem::replace(&mut self.is_started, true) {
            self.has_plotted_histogram = !run.response_histogram.is_empty();
            self.can_be_bottleneck = run.can_be_bottleneck;
        }
    }

    fn measures(&self) -> Measures {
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
            jobs_over_time: self.jobs_over_time.means(),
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
