//! What is kept of independent runs as they come.
//!
//! An interval's variance is summed about the mean of all runs, so each run's means are kept.
//! Everything else is folded at once.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Estimate, NOT_STEADY};

/// One figure's mean in each run that has one.
#[derive(Clone, Debug, Default)]
pub struct Means(Vec<f64>);

impl Means {
    /// Adds the next run's estimate.
    pub fn add(&mut self, estimate: &Estimate) {
        self.add_mean(estimate.mean);
    }

    /// Adds the next run's mean.
    pub fn add_mean(&mut self, mean: Option<f64>) {
        self.0.extend(mean);
    }

    /// The mean of the means, with its interval.
    pub fn estimate(&self) -> Estimate {
        Estimate::across(self.0.iter().copied())
    }
}

/// A figure's course over time, summed over the runs at the times that the first has.
#[derive(Clone, Debug, Default)]
pub struct OverTime(Option<Vec<Point>>);

#[derive(Clone, Debug)]
struct Point {
    time: f64,
    sum: f64,
    runs: usize,
}

impl OverTime {
    /// Adds the next run's times and values, in order of time.
    pub fn add(&mut self, run: &[(f64, f64)]) {
        let Some(points) = &mut self.0 else {
            let first = |&(time, sum): &(f64, f64)| Point { time, sum, runs: 1 };
            return self.0 = Some(run.iter().map(first).collect());
        };
        let mut run = run.iter().peekable();
        for point in points {
            while run.next_if(|(time, _)| *time < point.time).is_some() {}
            if let Some((_, value)) = run.next_if(|(time, _)| *time == point.time) {
                point.sum += value;
                point.runs += 1;
            }
        }
    }

    /// The mean at each time.
    pub fn means(&self) -> Vec<(f64, f64)> {
        let mean = |point: &Point| (point.time, point.sum / point.runs as f64);
        self.0.iter().flatten().map(mean).collect()
    }
}

/// Independent runs cure batches that are too short, but not a drift that most of them share.
#[derive(Clone, Debug, Default)]
pub struct Drifts {
    runs: usize,
    /// How many runs warned of a drift, and the first such warning.
    drifting: usize,
    first: Option<String>,
}

impl Drifts {
    /// Adds the next run's warnings.
    pub fn add(&mut self, warnings: &[String]) {
        self.runs += 1;
        if let Some(warning) = warnings
            .iter()
            .find(|warning| warning.starts_with(NOT_STEADY))
        {
            self.drifting += 1;
            self.first.get_or_insert_with(|| warning.clone());
        }
    }

    /// The warning that still holds for all the runs together.
    pub fn warning(&self) -> Option<String> {
        self.first
            .clone()
            .filter(|_| 2 * self.drifting >= self.runs)
    }
}

/// Adds each of a run's figures to what is kept under its name.
pub fn add_by_name<Kept: Default, Given>(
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

/// Combines what is kept under each name.
pub fn by_name<Kept, Combined>(
    kept: &BTreeMap<String, Kept>,
    combine: impl Fn(&Kept) -> Combined,
) -> BTreeMap<String, Combined> {
    let combined = kept
        .iter()
        .map(|(name, kept)| (name.clone(), combine(kept)));
    combined.collect()
}
