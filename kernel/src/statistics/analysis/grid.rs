//! The batches that a run has come to by its end, and exact areas within them.

use alloc::vec::Vec;
use core::ops::Range;

use crate::base::rarely;
use crate::statistics::batches::{EPOCH_SHIFT, doublings_to_reach, epoch_of};

/// The batches of a run that ended at a certain time.
#[derive(Clone, Copy, Debug)]
pub struct Batches {
    start: u64,
    first_shift: u32,
    /// The end of the last, in ticks.
    pub end: u64,
    /// The model's unit of time.
    pub ticks_per_unit: f64,
    /// How often they have doubled by the end.
    pub doublings: u64,
    /// How many have begun.
    pub count: usize,
}

impl Batches {
    /// At most `most` batches over these ticks, which were at first 2 to the power `first_shift` long.
    pub fn new(ticks: Range<u64>, first_shift: u32, most: u32, ticks_per_unit: f64) -> Self {
        let elapsed = ticks.end.saturating_sub(ticks.start);
        let last = elapsed.saturating_sub(1) >> first_shift;
        let doublings = doublings_to_reach(last, most);
        Self {
            start: ticks.start,
            first_shift,
            end: ticks.end,
            ticks_per_unit,
            doublings: doublings.into(),
            count: if elapsed == 0 {
                0
            } else {
                (last >> doublings) as usize + 1
            },
        }
    }

    /// The ticks that a batch spans. The last may be short.
    #[inline]
    pub fn ticks(&self, batch: usize) -> Range<u64> {
        let length = 1_u64 << self.first_shift << self.doublings;
        let start = self.start + batch as u64 * length;
        start..start.saturating_add(length).min(self.end)
    }

    /// So many ticks in the model's unit.
    #[inline]
    pub fn units(&self, ticks: u64) -> f64 {
        ticks as f64 / self.ticks_per_unit
    }

    /// A batch's length in the model's unit.
    #[inline]
    pub fn length(&self, batch: usize) -> f64 {
        let ticks = self.ticks(batch);
        self.units(ticks.end.saturating_sub(ticks.start))
    }

    /// Each batch's value, by the time of its middle.
    pub fn over_time(&self, values: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
        let (mut points, whole) = (Vec::with_capacity(self.count), self.length(0));
        for (batch, value) in values.enumerate() {
            let Range { start, end } = self.ticks(batch);
            let length = self.units(end.saturating_sub(start));
            // A last batch that has only begun would plot as a spike.
            if 2.0 * length >= whole {
                points.push((self.units(start) + length / 2.0, value));
            }
        }
        points
    }

    /// Adds up the histograms of a cell that has had so many doublings, from `first_epoch` on.
    pub fn counts<'a>(
        &self,
        epochs: impl Iterator<Item = &'a [u64]>,
        doublings: u64,
        first_epoch: usize,
    ) -> Vec<u64> {
        let behind = self.doublings.saturating_sub(doublings) as usize;
        let (mut counts, mut buckets) = (Vec::new(), 0);
        for (number, epoch) in epochs.enumerate() {
            buckets = epoch.len();
            match number.saturating_sub(behind) >= first_epoch {
                true if counts.is_empty() => counts.extend_from_slice(epoch),
                true => (counts.iter_mut().zip(epoch)).for_each(|(count, more)| *count += more),
                false => {}
            }
        }
        counts.resize(buckets, 0);
        counts
    }
}

/// The first epoch that counts when `cut` of `count` batches are left out, in cells with room for
/// `most`. Histograms can only be cut between epochs, and must keep a good part of the run.
pub fn first_epoch(cut: usize, count: usize, most: u32) -> usize {
    let latest = (most as usize / 4).max(1 << EPOCH_SHIFT);
    match cut {
        0 => 0,
        _ => (epoch_of(cut.min(latest) - 1) + 1).min(epoch_of(count / 2)),
    }
}

/// A whole level, followed from batch to batch.
#[derive(Default)]
pub struct RunningLevel(i128);

impl RunningLevel {
    /// Moves past a batch, and returns the area under the level during it. `moment` is the sum of
    /// the times of its rises, less that of its falls. Both it and `rise` are signed.
    #[inline]
    pub fn advance(&mut self, ticks: &Range<u64>, rise: u64, moment: u128) -> f64 {
        let before = self.0.wrapping_mul(ticks.start.into());
        self.0 += i128::from(rise as i64);
        let after = self.0.wrapping_mul(ticks.end.into());
        to_float(after.wrapping_sub(before).wrapping_sub(moment as i128))
    }
}

/// The processor converts 64 bits itself, and 128 only by a slow routine.
#[inline]
pub fn to_float(wide: i128) -> f64 {
    i64::try_from(wide).map_or_else(|_| rarely(|| wide as f64), |narrow| narrow as f64)
}
