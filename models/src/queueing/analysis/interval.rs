//! Confidence intervals, from the batches of one run or from independent runs.

use std::vec::Vec;

use serde::Serialize;

use super::series::Sums;

/// Batches are gathered into at least this many groups, and fewer than twice as many.
const GROUPS: usize = 16;
/// With fewer groups or fewer jobs than these, no interval is given.
const FEWEST_GROUPS: usize = 4;
const FEWEST_JOBS: f64 = 30.0;

/// A mean and the half-width of its 95% confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// `None` where the measure does not apply or nothing was observed.
    pub mean: Option<f64>,
    /// `None` where there are too few data.
    pub half_width: Option<f64>,
}

impl Estimate {
    /// The mean of values from independent runs, with Student's interval.
    pub fn across(values: impl IntoIterator<Item = f64>) -> Self {
        let means: Vec<(f64, f64)> = values.into_iter().map(|value| (value, 1.0)).collect();
        Self::ratio(means.iter().copied(), means.len() >= 2)
    }

    /// The ratio of two totals over independent groups. Its variance comes from the residuals, so
    /// groups may differ in size.
    fn ratio(groups: impl ExactSizeIterator<Item = (f64, f64)> + Clone, enough: bool) -> Self {
        let above: f64 = groups.clone().map(|group| group.0).sum();
        let below: f64 = groups.clone().map(|group| group.1).sum();
        if below <= 0.0 || above.is_nan() {
            return Self::default();
        }
        let mean = above / below;
        let residuals = groups.clone().map(|(above, below)| above - mean * below);
        let squares: f64 = residuals.map(|residual| residual * residual).sum();
        let count = groups.len() as f64;
        let error = libm::sqrt(squares * count / (count - 1.0)) / below;
        Self {
            mean: Some(mean),
            half_width: enough.then(|| student(groups.len() - 1) * error),
        }
    }

    /// The half-width as a share of the mean.
    pub(super) fn relative(self) -> Option<f64> {
        let (mean, half_width) = (self.mean?, self.half_width?);
        Some(if half_width == 0.0 {
            0.0
        } else {
            half_width / mean.abs()
        })
    }
}

/// Consecutive batches, gathered so that they are long enough to be nearly independent.
pub(super) struct Groups {
    pub sums: Vec<Sums>,
    /// Whether there are jobs enough for an interval, and whether enough of them have left. The two
    /// differ only at a region.
    enough: bool,
    enough_left: bool,
}

impl Groups {
    pub(super) fn new(batches: &[Sums]) -> Self {
        let size = (batches.len() / GROUPS).max(1);
        let mut sums = std::vec![Sums::default(); batches.len() / size];
        for (group, batches) in batches.chunks(size).enumerate() {
            // The last group takes what is left over.
            let group = group.min(sums.len() - 1);
            batches.iter().for_each(|batch| sums[group] += *batch);
        }
        let jobs: f64 = sums
            .iter()
            .map(|group| group.left + group.dropped + group.baulked + group.reneged)
            .sum();
        let gained: f64 = sums.iter().map(|group| group.gained).sum();
        let is_enough = |jobs| sums.len() >= FEWEST_GROUPS && jobs >= FEWEST_JOBS;
        Self {
            enough: is_enough(jobs + gained),
            enough_left: is_enough(jobs),
            sums,
        }
    }

    /// Estimates the long-run ratio of the two figures that `parts` gives.
    pub(super) fn estimate(&self, parts: impl Fn(&Sums) -> (f64, f64)) -> Estimate {
        self.ratio(parts, self.enough)
    }

    /// The same for a figure of the jobs that have left.
    pub(super) fn estimate_of_leavers(&self, parts: impl Fn(&Sums) -> (f64, f64)) -> Estimate {
        self.ratio(parts, self.enough_left)
    }

    fn ratio(&self, parts: impl Fn(&Sums) -> (f64, f64), enough: bool) -> Estimate {
        let groups = self.sums.iter().map(&parts);
        let filled = groups.clone().filter(|group| group.1 > 0.0).count();
        Estimate::ratio(groups, enough && filled >= FEWEST_GROUPS)
    }
}

/// The 97.5th percentile of Student's distribution: exact up to four degrees of freedom, and then
/// by the Cornish-Fisher expansion, which is good to four figures there.
fn student(degrees: usize) -> f64 {
    const FIRST: [f64; 4] = [12.706_205, 4.302_653, 3.182_446, 2.776_445];
    const NORMAL: f64 = 1.959_963_985;
    if let Some(exact) = FIRST.get(degrees - 1) {
        return *exact;
    }
    let square = NORMAL * NORMAL;
    let terms = [
        (square + 1.0) / 4.0,
        ((5.0 * square + 16.0) * square + 3.0) / 96.0,
        (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ((((79.0 * square + 776.0) * square + 1482.0) * square - 1920.0) * square - 945.0)
            / 92160.0,
    ];
    let correction = terms
        .iter()
        .rev()
        .fold(0.0, |sum, term| (sum + term) / degrees as f64);
    NORMAL * (1.0 + correction)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_of_students_distribution_match_the_printed_tables() {
        for (degrees, printed) in [
            (5, 2.571),
            (9, 2.262),
            (15, 2.131),
            (30, 2.042),
            (120, 1.980),
        ] {
            assert!((student(degrees) - printed).abs() < 1e-3, "{degrees}");
        }
    }
}
