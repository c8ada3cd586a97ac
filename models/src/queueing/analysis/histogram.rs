//! Reads the histograms of a cell.

use std::vec::Vec;

use causeway_kernel::internal::statistics::Bars;

use super::series::Grid;

/// Which of a cell's two histograms is meant.
#[derive(Clone, Copy)]
pub(super) enum Times {
    Response,
    Wait,
}

impl Grid {
    /// A cell's counts by bucket, from `first_epoch` on; none if cells have no histograms.
    pub(super) fn counts(&self, cell: &[u64], times: Times, first_epoch: usize) -> Vec<u64> {
        let buckets = self.layout.buckets();
        let epochs = (0..self.layout.epochs as usize).map(|epoch| {
            &cell[self.layout.short_cell() + (2 * epoch + times as usize) * buckets..][..buckets]
        });
        self.batches.counts(epochs, cell[0], first_epoch)
    }

    /// The histogram of times that are never below `least`, and of which `exact` more equal it.
    pub(super) fn histogram(&self, counts: &[u64], least: u64, exact: u64) -> Bars {
        let unit = self.batches.ticks_per_unit;
        Bars::of_whole(self.layout.scale(), counts, unit, least, exact)
    }
}
