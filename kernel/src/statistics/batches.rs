//! What every cell of statistics is made of, in the queueing model too: batches that double, and
//! histograms on a logarithmic scale. All are sums of whole numbers, in any order.
//!
//! When time outgrows the batches, neighbours merge and their length doubles, so nothing depends on
//! when the run ends. A cell whose warm-up is cut off afterwards has a histogram for each *epoch*.

/// The batches and the precision of a usual cell.
pub const USUAL_BATCHES: u32 = 64;
/// A histogram has 2 to this power buckets for each doubling of the value.
pub const USUAL_PRECISION: u32 = 4;
/// An automatic warm-up needs this many times the batches.
pub const FINER: u32 = 4;

/// The first epoch of histograms spans 2³ batches, and each later one as many as all before it.
pub(super) const EPOCH_SHIFT: u32 = 3;

/// The epoch of the batch with this index.
#[inline(always)]
pub const fn epoch_of(index: usize) -> usize {
    (usize::BITS - (index >> EPOCH_SHIFT).leading_zeros()) as usize
}

/// How often so many batches must double, for the one with this index to be among them.
#[inline]
pub fn doublings_to_reach(index: u64, batches: u32) -> u32 {
    u64::BITS - (index / u64::from(batches)).leading_zeros()
}

/// Doubles the length of batches of so many `words`, so many `times`. `merge` adds its second
/// argument to its first.
#[inline(always)]
pub fn double_batches(
    batches: &mut [u64],
    words: usize,
    times: u32,
    merge: impl Fn(&mut [u64], &[u64]),
) {
    if times == 0 {
        return;
    }
    for index in 1..batches.len() / words {
        let (earlier, later) = batches.split_at_mut(index * words);
        let into = (index as u64 >> times) as usize * words;
        merge(&mut earlier[into..][..words], &later[..words]);
        later[..words].fill(0);
    }
}

/// Follows one doubling of the batches, in two or more epochs of so many `words`: the first two
/// become one, and each later one moves down.
#[inline]
pub fn double_epochs(epochs: &mut [u64], words: usize) {
    let (first, later) = epochs.split_at_mut(words);
    for (sum, count) in first.iter_mut().zip(&*later) {
        *sum += count;
    }
    later.copy_within(words.., 0);
    let last = later.len() - words;
    later[last..].fill(0);
}

/// The sum that takes this word and the next, low word first.
#[inline(always)]
pub fn wide(batch: &[u64], field: usize) -> u128 {
    u128::from(batch[field + 1]) << 64 | u128::from(batch[field])
}

/// Adds to such a sum.
#[cfg_attr(not(target_os = "none"), inline(always))]
pub fn add_wide(batch: &mut [u64], field: usize, value: u128) {
    let sum = wide(batch, field).wrapping_add(value);
    batch[field] = sum as u64;
    batch[field + 1] = (sum >> 64) as u64;
}

/// The buckets of a histogram of whole numbers below 2⁶³ − 1.
#[derive(Clone, Copy, Debug)]
pub struct Buckets {
    count: u32,
    /// The bits of a float that a bucket ignores.
    fine_bits: u32,
}

impl Buckets {
    /// With 2 to the power `precision` buckets for each doubling of the value.
    pub const fn new(precision: u32) -> Self {
        Self {
            count: 64 << precision,
            fine_bits: 52 - precision,
        }
    }

    /// How many there are.
    #[inline(always)]
    pub const fn count(&self) -> usize {
        self.count as usize
    }

    /// The exponent and leading bits of a float are a logarithmic scale at no cost.
    #[inline(always)]
    pub fn of(&self, value: u64) -> usize {
        // Doubling makes the low bits of the exponent count from 0.
        let value = (value.wrapping_add(1) as i64) as f64;
        ((value + value).to_bits() >> self.fine_bits) as usize & (self.count() - 1)
    }

    /// The least value that falls in this bucket or a later one.
    #[inline]
    pub fn edge(&self, bucket: usize) -> u64 {
        let edge = f64::from_bits(((bucket as u64) << self.fine_bits) + 1.0_f64.to_bits());
        let whole = edge as u64;
        whole.saturating_add(u64::from((whole as f64) < edge)) - 1
    }
}
