//! Confidence intervals, from the batches of one run or from independent runs.

use alloc::vec::Vec;
use core::ops::AddAssign;

/// Batches are gathered into at least this many groups, and fewer than twice as many.
const GROUPS: usize = 16;
/// With fewer groups or fewer observations than these, no interval is given.
const FEWEST_GROUPS: usize = 4;
const FEWEST_OBSERVATIONS: f64 = 30.0;

/// A mean and the half-width of its 95% confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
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
        let scale = scale_of(residuals.clone());
        let scaled = residuals.map(|residual| residual / scale);
        let squares: f64 = scaled.map(|residual| residual * residual).sum();
        let count = groups.len() as f64;
        let error = scale * libm::sqrt(squares * count / (count - 1.0)) / below;
        Self {
            mean: Some(mean),
            half_width: enough.then(|| student(groups.len() - 1) * error),
        }
    }
}

/// What to divide these numbers by, so that their squares neither overflow nor vanish.
pub(super) fn scale_of(numbers: impl Iterator<Item = f64>) -> f64 {
    let largest = numbers.map(f64::abs).fold(0.0, f64::max);
    match largest == 0.0 || (1e-100..1e100).contains(&largest) {
        true => 1.0,
        false => largest,
    }
}

/// The half-width as a share of the mean.
pub fn relative(estimate: Estimate) -> Option<f64> {
    let (mean, half_width) = (estimate.mean?, estimate.half_width?);
    Some(if half_width == 0.0 {
        0.0
    } else {
        half_width / mean.abs()
    })
}

/// One estimate over another. Adding their relative half-widths is safe however the two are
/// correlated.
pub fn quotient(above: Estimate, below: Estimate) -> Estimate {
    let mean = above
        .mean
        .zip(below.mean)
        .map(|(above, below)| above / below);
    let mean = mean.filter(|mean| mean.is_finite());
    let shares = relative(above).zip(relative(below));
    let half_width = mean
        .zip(shares)
        .map(|(mean, (one, other))| mean * (one + other));
    Estimate { mean, half_width }
}

/// Consecutive batches, gathered so that they are long enough to be nearly independent.
pub struct Groups<T> {
    /// The sum of each group's batches.
    pub sums: Vec<T>,
}

impl<T: AddAssign + Copy + Default> Groups<T> {
    /// Gathers these batches.
    pub fn new(batches: &[T]) -> Self {
        let size = (batches.len() / GROUPS).max(1);
        let mut sums = alloc::vec![T::default(); batches.len() / size];
        for (group, batches) in batches.chunks(size).enumerate() {
            // The last group takes what is left over.
            let group = group.min(sums.len() - 1);
            batches.iter().for_each(|batch| sums[group] += *batch);
        }
        Self { sums }
    }

    /// Estimates the long-run ratio of the two figures that `parts` gives, which rest on so many
    /// observations.
    pub fn estimate(&self, observations: f64, parts: impl Fn(&T) -> (f64, f64)) -> Estimate {
        let groups = self.sums.iter().map(&parts);
        let filled = groups.clone().filter(|group| group.1 > 0.0).count();
        Estimate::ratio(
            groups,
            observations >= FEWEST_OBSERVATIONS && filled >= FEWEST_GROUPS,
        )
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
