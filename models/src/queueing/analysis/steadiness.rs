//! Whether a run has settled: where its warm-up ends, and what to warn of.

use std::fmt::Display;
use std::format;
use std::string::{String, ToString};
use std::vec::Vec;

use super::interval::Groups;
use super::series::Sums;

const MOST_NAMED: usize = 5;
pub(super) const NOT_STEADY: &str = "the run is not steady";

fn mean_jobs(batches: &[Sums]) -> Vec<f64> {
    batches
        .iter()
        .map(|sums| sums.jobs_area / sums.length)
        .collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sum of products of deviations from the means.
fn covariation(one: &[f64], other: &[f64]) -> f64 {
    let (first, second) = (mean(one), mean(other));
    one.iter()
        .zip(other)
        .map(|(a, b)| (a - first) * (b - second))
        .sum()
}

/// The batches to cut off by MSER-5 (White, Cobb and Spratt, *A Comparison of Five Steady-State
/// Truncation Heuristics for Simulation*): in steps of five, as many of the first half as leave the
/// least standard error. A series too short for that is cut in steps of one.
pub(super) fn warmup(batches: &[Sums]) -> usize {
    let step = if batches.len() >= 50 { 5 } else { 1 };
    // The last batch may be a sliver.
    let levels = mean_jobs(&batches[..batches.len().saturating_sub(1)]);
    let means: Vec<f64> = levels.chunks_exact(step).map(mean).collect();
    let error = |cut: usize| {
        let (kept, count) = (&means[cut..], (means.len() - cut) as f64);
        // The floor keeps rounding from choosing a cut in a series that is constant.
        covariation(kept, kept).max(1e-18 * mean(kept) * mean(kept)) / (count * count)
    };
    let cuts = 0..means.len().div_ceil(2);
    step * cuts
        .min_by(|&one, &other| error(one).total_cmp(&error(other)))
        .unwrap_or(0)
}

/// The places whose numbers of jobs give cause for doubt.
#[derive(Default)]
pub(super) struct Doubts {
    drifting: Vec<String>,
    correlated: Vec<String>,
}

impl Doubts {
    pub(super) fn examine(&mut self, place: impl Display, batches: &[Sums]) {
        let groups = Groups::new(batches);
        if drifts(&mean_jobs(&groups.sums)) {
            self.drifting.push(place.to_string());
        } else if is_correlated(batches) {
            self.correlated.push(place.to_string());
        }
    }

    pub(super) fn warnings(self, has_intervals: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.drifting.is_empty() {
            warnings.push(format!(
                "{NOT_STEADY}: the number of jobs at {} keeps drifting, so the means depend \
                 on its length; look for an overload, or lengthen the warm-up",
                list(&self.drifting)
            ));
        }
        if !has_intervals {
            warnings.push("the run is too short: too few jobs finished after the warm-up to give intervals; raise `until`".into());
        } else if !self.correlated.is_empty() {
            warnings.push(format!(
                "the run is too short: the queue at {} changes so slowly that its intervals may be \
                 too narrow; raise `until`, or use replications",
                list(&self.correlated)
            ));
        }
        warnings
    }
}

/// Whether a straight line explains far more than chance would, and changes the level by a quarter.
fn drifts(levels: &[f64]) -> bool {
    let count = levels.len() as f64;
    let times: Vec<f64> = (0..levels.len()).map(|position| position as f64).collect();
    let together = covariation(&times, levels);
    let slope = together / covariation(&times, &times);
    let explained = slope * together;
    let unexplained = covariation(levels, levels) - explained;
    // Few points fall in line by chance more easily.
    let threshold = if levels.len() >= 16 { 36.0 } else { 900.0 };
    levels.len() >= 5
        && explained * (count - 2.0) > threshold * unexplained
        && (slope * count).abs() > 0.25 * mean(levels).max(1.0)
}

/// Whether stretches shorter than a group are so like their neighbours that groups still would be.
fn is_correlated(batches: &[Sums]) -> bool {
    let whole = mean_jobs(&batches[..batches.len().saturating_sub(1)]);
    let levels: Vec<f64> = whole
        .chunks_exact((whole.len() / 32).max(1))
        .map(mean)
        .collect();
    let (variation, centre) = (covariation(&levels, &levels), mean(&levels));
    levels.len() >= 24
        && variation > 1e-6 * centre * centre
        && covariation(&levels[1..], &levels[..levels.len() - 1]) > 0.6 * variation
}

fn list(names: &[String]) -> String {
    match names.split_at_checked(MOST_NAMED) {
        Some((named, rest)) if !rest.is_empty() => {
            format!("{} and {} more", named.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
