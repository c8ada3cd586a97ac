//! Whether a run has settled: where its warm-up ends, and what to warn of.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;
use core::ops::AddAssign;

use super::Groups;

const MOST_NAMED: usize = 5;
/// How the warning of a drift begins.
pub const NOT_STEADY: &str = "the run is not steady";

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
pub fn warmup<T>(batches: &[T], level: impl Fn(&T) -> f64) -> usize {
    let step = if batches.len() >= 50 { 5 } else { 1 };
    let levels = whole_levels(batches, level);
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

/// Leaves out the last batch, which may be a sliver.
fn whole_levels<T>(batches: &[T], level: impl Fn(&T) -> f64) -> Vec<f64> {
    batches[..batches.len().saturating_sub(1)]
        .iter()
        .map(level)
        .collect()
}

/// The names of the series that give cause for doubt.
#[derive(Default)]
pub struct Doubts {
    /// Those that keep rising or falling.
    pub drifting: Vec<String>,
    /// Those whose groups are not independent.
    pub correlated: Vec<String>,
}

impl Doubts {
    /// Looks at the `level` of some batches. A drift is judged against its mean, or against `floor`
    /// if that is more.
    pub fn examine<T: AddAssign + Copy + Default>(
        &mut self,
        name: impl Display,
        batches: &[T],
        level: impl Fn(&T) -> f64,
        floor: f64,
    ) {
        let groups: Vec<f64> = Groups::new(batches).sums.iter().map(&level).collect();
        if drifts(&groups, floor) {
            self.drifting.push(name.to_string());
        } else if is_correlated(&whole_levels(batches, level)) {
            self.correlated.push(name.to_string());
        }
    }
}

/// Whether a straight line explains far more than chance would, and changes the level by a quarter.
fn drifts(levels: &[f64], floor: f64) -> bool {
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
        && (slope * count).abs() > 0.25 * mean(levels).abs().max(floor)
}

/// Whether stretches shorter than a group are so like their neighbours that groups still would be.
fn is_correlated(whole: &[f64]) -> bool {
    let levels: Vec<f64> = whole
        .chunks_exact((whole.len() / 32).max(1))
        .map(mean)
        .collect();
    let (variation, centre) = (covariation(&levels, &levels), mean(&levels));
    levels.len() >= 24
        && variation > 1e-6 * centre * centre
        && covariation(&levels[1..], &levels[..levels.len() - 1]) > 0.6 * variation
}

/// The first few names, and how many more there are.
pub fn list(names: &[String]) -> String {
    match names.split_at_checked(MOST_NAMED) {
        Some((named, rest)) if !rest.is_empty() => {
            format!("{} and {} more", named.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}
