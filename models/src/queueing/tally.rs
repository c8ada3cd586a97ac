//! Statistics as sums of whole numbers, so that the order of observations changes nothing.
//!
//! A *cell* holds the sums of one class at one node: a word that counts its doublings, a batch for
//! the warm-up, a fixed number of batches of equal length, and histograms. When time outgrows the
//! batches, neighbours merge and the length doubles, so nothing depends on when the run ends.
//!
//! The number of jobs over time is not sampled. Each change adds to a count and adds its time to a
//! moment, and the two give the exact area under the curve up to any end.

/// The words of a batch. Moments and totals take two, low word first.
pub(super) mod field {
    pub const ARRIVED: usize = 0;
    pub const ARRIVED_MOMENT: usize = 1;
    pub const STARTED: usize = 3;
    pub const STARTED_MOMENT: usize = 4;
    pub const LEFT: usize = 6;
    pub const LEFT_MOMENT: usize = 7;
    pub const RESPONSE_TOTAL: usize = 9;
    pub const WAIT_TOTAL: usize = 11;
    pub const DROPPED: usize = 13;
    pub const BAULKED: usize = 14;
    pub const RENEGED: usize = 15;
}

use causeway_kernel::Portable;
use field::*;

pub(super) const BATCH_WORDS: usize = 16;
pub(super) type Batch = [u64; BATCH_WORDS];

/// Under processor sharing, busy servers are counted in this many parts.
pub(super) const SERVER_PARTS: i64 = 1 << 20;

/// The first epoch of histograms spans 2³ batches, and each later one as many as all before it.
pub(super) const EPOCH_SHIFT: u32 = 3;

/// Something that happened at a node, on its way into the statistics.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Observation {
    cell: u32,
    change: Change,
}

#[derive(Clone, Copy, Debug, Portable)]
pub(super) enum Change {
    Arrive,
    /// This many more servers are busy.
    Start(i64),
    /// A job leaves, and frees one server.
    Leave {
        response: u64,
        wait: u64,
    },
    /// A job ends at a sink, or ends a cycle.
    Complete {
        response: u64,
    },
    /// A job passes a node that takes no time.
    Pass,
    Drop,
    Baulk,
    /// A job that had arrived leaves unserved.
    Renege,
}

impl Change {
    #[inline(always)]
    pub(super) const fn of(self, cell: u32) -> Observation {
        Observation { cell, change: self }
    }
}

/// The size of every cell.
#[derive(Clone, Copy, Debug, Portable)]
pub(super) struct Layout {
    pub warmup: u64,
    /// 0 turns statistics off.
    pub batches: u32,
    /// Batches start 2 to this power ticks long.
    pub first_shift: u32,
    /// How many pairs of histograms there are: none, one, or one for each epoch so that a warm-up
    /// can be cut off afterwards.
    pub epochs: u32,
    /// A histogram has 2 to this power buckets for each doubling of the value.
    pub precision: u32,
}

impl Layout {
    /// The length of a cell without histograms, which is where they start in one that has them.
    #[inline(always)]
    pub(super) const fn short_cell(&self) -> usize {
        1 + (1 + self.batches as usize) * BATCH_WORDS
    }

    #[inline(always)]
    pub(super) const fn buckets(&self) -> usize {
        64 << self.precision
    }

    pub(super) const fn long_cell(&self) -> usize {
        self.short_cell() + self.epochs as usize * 2 * self.buckets()
    }

    /// The exponent and leading bits of a float are a logarithmic scale at no cost.
    #[inline(always)]
    pub(super) fn bucket(&self, ticks: u64) -> usize {
        let value = (ticks.wrapping_add(1) as i64) as f64;
        (value.to_bits() >> (52 - self.precision)).wrapping_sub(1023 << self.precision) as usize
            & (self.buckets() - 1)
    }

    #[inline(always)]
    pub(super) fn fold(&self, tallies: &mut [u64], time: u64, observation: Observation) {
        if self.batches == 0 {
            return;
        }
        let cell = &mut tallies[observation.cell as usize..];
        let mut position = 0;
        if let Some(elapsed) = time.checked_sub(self.warmup) {
            let mut index = elapsed >> self.first_shift >> cell[0];
            if index >= u64::from(self.batches) {
                // Only cells that jobs merely pass have no histograms.
                let histograms = !matches!(observation.change, Change::Pass);
                index = self.make_room(cell, index, histograms);
            }
            position = index as usize + 1;
        }
        let batch: &mut Batch = cell[1 + position * BATCH_WORDS..]
            .first_chunk_mut()
            .expect("a cell holds all its batches");
        let mut change_level = |count: usize, by: i64| {
            batch[count] = batch[count].wrapping_add(by as u64);
            add(
                batch,
                count + 1,
                (i128::from(time) * i128::from(by)) as u128,
            );
        };
        match observation.change {
            Change::Arrive => change_level(ARRIVED, 1),
            Change::Start(servers) => change_level(STARTED, servers),
            Change::Leave { response, wait } => {
                change_level(LEFT, 1);
                add(batch, RESPONSE_TOTAL, response.into());
                add(batch, WAIT_TOTAL, wait.into());
                self.count(cell, position, [response, wait]);
            }
            Change::Complete { response } => {
                batch[LEFT] += 1;
                add(batch, RESPONSE_TOTAL, response.into());
                self.count(cell, position, [response]);
            }
            Change::Pass => batch[LEFT] += 1,
            Change::Drop => batch[DROPPED] += 1,
            Change::Baulk => batch[BAULKED] += 1,
            Change::Renege => {
                batch[RENEGED] += 1;
                add(batch, ARRIVED_MOMENT, u128::from(time).wrapping_neg());
            }
        }
    }

    #[inline(always)]
    fn count<const N: usize>(&self, cell: &mut [u64], position: usize, values: [u64; N]) {
        if position == 0 || self.epochs == 0 {
            return;
        }
        let mut first = self.short_cell();
        if self.epochs > 1 {
            first += epoch_of(position - 1) * 2 * self.buckets();
        }
        for value in values {
            cell[first + self.bucket(value)] += 1;
            first += self.buckets();
        }
    }

    /// Doubles the batches until the one at `index` is among them, and returns where it is then.
    #[cold]
    #[inline(never)]
    fn make_room(&self, cell: &mut [u64], mut index: u64, histograms: bool) -> u64 {
        while index >= u64::from(self.batches) {
            self.double(cell, histograms);
            index >>= 1;
        }
        index
    }

    pub(super) fn double(&self, cell: &mut [u64], histograms: bool) {
        cell[0] += 1;
        let (batches, _) = cell[1 + BATCH_WORDS..self.short_cell()].as_chunks_mut();
        for position in 1..batches.len() {
            let later = core::mem::take(&mut batches[position]);
            merge(&mut batches[position / 2], &later);
        }
        if histograms && self.epochs > 1 {
            let pair = 2 * self.buckets();
            let counts = &mut cell[self.short_cell()..self.long_cell()];
            for position in pair..counts.len() {
                counts[position - pair] += core::mem::take(&mut counts[position]);
            }
        }
    }
}

/// The epoch of the batch with this index.
#[inline(always)]
pub(super) const fn epoch_of(index: usize) -> usize {
    (usize::BITS - (index >> EPOCH_SHIFT).leading_zeros()) as usize
}

#[inline(always)]
pub(super) fn wide(batch: &Batch, field: usize) -> u128 {
    u128::from(batch[field + 1]) << 64 | u128::from(batch[field])
}

#[inline(always)]
fn add(batch: &mut Batch, field: usize, value: u128) {
    let sum = wide(batch, field).wrapping_add(value);
    batch[field] = sum as u64;
    batch[field + 1] = (sum >> 64) as u64;
}

fn merge(into: &mut Batch, other: &Batch) {
    for count in [ARRIVED, STARTED, LEFT, DROPPED, BAULKED, RENEGED] {
        into[count] = into[count].wrapping_add(other[count]);
    }
    for sum in [
        ARRIVED_MOMENT,
        STARTED_MOMENT,
        LEFT_MOMENT,
        RESPONSE_TOTAL,
        WAIT_TOTAL,
    ] {
        add(into, sum, wide(other, sum));
    }
}
