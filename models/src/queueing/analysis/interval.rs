//! A record's batches in groups, and the jobs that its intervals rest on.

use causeway_kernel::internal::statistics;
use causeway_kernel::statistics::Estimate;

use super::series::Sums;

pub(super) struct Groups {
    groups: statistics::Groups<Sums>,
    /// The jobs that have left, and those that have entered and are still inside. Only a region
    /// counts the latter.
    left: f64,
    gained: f64,
}

impl Groups {
    pub(super) fn new(batches: &[Sums]) -> Self {
        let groups = statistics::Groups::new(batches);
        let total = |part: fn(&Sums) -> f64| groups.sums.iter().map(part).sum();
        Self {
            left: total(|group| group.left + group.dropped + group.baulked + group.reneged),
            gained: total(|group| group.gained),
            groups,
        }
    }

    /// Estimates the long-run ratio of the two figures that `parts` gives.
    pub(super) fn estimate(&self, parts: impl Fn(&Sums) -> (f64, f64)) -> Estimate {
        self.groups.estimate(self.left + self.gained, parts)
    }

    /// The same for a figure of the jobs that have left.
    pub(super) fn estimate_of_leavers(&self, parts: impl Fn(&Sums) -> (f64, f64)) -> Estimate {
        self.groups.estimate(self.left, parts)
    }
}
