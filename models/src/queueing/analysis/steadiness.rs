//! Whether the numbers of jobs have settled, and what to warn of.

use std::fmt::Display;
use std::format;
use std::string::String;
use std::vec::Vec;

use causeway_kernel::internal::statistics::{self, NOT_STEADY, list};

use super::series::Sums;

fn mean_jobs(sums: &Sums) -> f64 {
    sums.jobs_area / sums.length
}

/// The batches to cut off.
pub(super) fn warmup(batches: &[Sums]) -> usize {
    statistics::warmup(batches, mean_jobs)
}

/// The places whose numbers of jobs give cause for doubt.
#[derive(Default)]
pub(super) struct Doubts(statistics::Doubts);

impl Doubts {
    pub(super) fn examine(&mut self, place: impl Display, batches: &[Sums]) {
        self.0.examine(place, batches, mean_jobs, 1.0);
    }

    pub(super) fn warnings(self, has_intervals: bool) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.0.drifting.is_empty() {
            warnings.push(format!(
                "{NOT_STEADY}: the number of jobs at {} keeps drifting, so the means depend \
                 on its length; look for an overload, or lengthen the warm-up",
                list(&self.0.drifting)
            ));
        }
        if !has_intervals {
            warnings.push("the run is too short: too few jobs finished after the warm-up to give intervals; raise `until`".into());
        } else if !self.0.correlated.is_empty() {
            warnings.push(format!(
                "the run is too short: the queue at {} changes so slowly that its intervals may be \
                 too narrow; raise `until`, or use replications",
                list(&self.0.correlated)
            ));
        }
        warnings
    }
}
