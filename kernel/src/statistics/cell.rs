//! The words of one statistic: a header, a batch for the warm-up, the batches, and histograms.
//!
//! Checkpoints hold these words, so their layout never changes. A level is not sampled: each change
//! adds to the batch's rise and, times its time, to a moment, and the two give the area under the
//! level up to any end.

use super::batches::{
    Buckets, FINER, USUAL_BATCHES, USUAL_PRECISION, add_wide, double_batches, double_epochs,
    doublings_to_reach, epoch_of, wide,
};
use super::{Warmup, real_sum};

/// The words of the header.
pub(super) mod header {
    /// The batches are 2 to this power ticks long.
    pub const DOUBLINGS: usize = 0;
    /// The tick after the latest sample.
    pub const END: usize = 1;
    /// Of a level: how often it has changed since the warm-up, and its value.
    pub const CHANGES: usize = 2;
    pub const LEVEL: usize = 3;
    /// Of a histogram of real numbers: the exponent of the largest.
    pub const EXPONENT: usize = 2;
    pub const WORDS: usize = 4;
}

pub(super) const BUCKETS: Buckets = Buckets::new(USUAL_PRECISION);

/// A histogram of real numbers has, for each sign, a ring of buckets for so many doublings up to
/// the largest number and then one for all that are smaller. Its last bucket is for zero.
pub(super) const OCTAVES: u64 = 64;
pub(super) const ONE_SIGN: usize = BUCKETS.count() + 1;
pub(super) const FINE_BITS: u32 = 52 - USUAL_PRECISION;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// A batch is a count and a wide total.
    Whole,
    WholeHistogram,
    /// A batch is a rise and a wide moment.
    WholeLevel,
    /// A batch is a count and a real sum.
    Real,
    RealHistogram,
    /// A batch is two real sums, the rise and the moment.
    RealLevel,
}

impl Format {
    /// By their codes in a checkpoint.
    pub(super) const ALL: [Self; 6] = [
        Self::Whole,
        Self::WholeHistogram,
        Self::WholeLevel,
        Self::Real,
        Self::RealHistogram,
        Self::RealLevel,
    ];

    #[inline(always)]
    pub(super) const fn batch_words(self) -> usize {
        match self {
            Self::Whole | Self::WholeHistogram | Self::WholeLevel => 3,
            Self::Real | Self::RealHistogram => 1 + real_sum::WORDS,
            Self::RealLevel => 2 * real_sum::WORDS,
        }
    }

    #[inline(always)]
    pub(super) const fn buckets(self) -> usize {
        match self {
            Self::WholeHistogram => BUCKETS.count(),
            Self::RealHistogram => 2 * ONE_SIGN + 1,
            Self::Whole | Self::WholeLevel | Self::Real | Self::RealLevel => 0,
        }
    }

    /// The room of a cell, unless its warm-up is automatic.
    #[inline(always)]
    pub(super) const fn tallies(self) -> u32 {
        let batches = (1 + USUAL_BATCHES as usize) * self.batch_words();
        (header::WORDS + batches + self.buckets()) as u32
    }

    #[inline(always)]
    fn double(self, batches: &mut [u64], times: u32) {
        double_batches(
            batches,
            self.batch_words(),
            times,
            #[inline(always)]
            |into, other| self.merge(into, other),
        );
    }

    #[inline(always)]
    fn merge(self, into: &mut [u64], other: &[u64]) {
        match self {
            Self::Whole | Self::WholeHistogram | Self::WholeLevel => {
                add_whole(into, other[0], wide(other, 1));
            }
            Self::Real | Self::RealHistogram => {
                into[0] += other[0];
                real_sum::merge(&mut into[1..], &other[1..]);
            }
            Self::RealLevel => {
                real_sum::merge(into, other);
                real_sum::merge(&mut into[real_sum::WORDS..], &other[real_sum::WORDS..]);
            }
        }
    }
}

#[inline(always)]
fn add_whole(batch: &mut [u64], count: u64, total: u128) {
    batch[0] = batch[0].wrapping_add(count);
    add_wide(batch, 1, total);
}

/// A format under a warm-up.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub format: Format,
    /// The time at which the batches start.
    pub start: u64,
    /// 1 or [`FINER`]: how many times the usual batches, histograms and room it has.
    pub scale: usize,
}

// A cell that is four times as fine has four epochs.
const _: () = assert!(epoch_of(USUAL_BATCHES as usize - 1) + 1 == FINER as usize);

impl Cell {
    #[inline(always)]
    pub fn new(format: Format, warmup: Warmup) -> Self {
        let (start, scale) = match warmup {
            Warmup::None => (0, 1),
            Warmup::Until(time) => (time.ticks(), 1),
            Warmup::Automatic => (0, FINER as usize),
        };
        Self {
            format,
            start,
            scale,
        }
    }

    #[inline(always)]
    pub fn batches(self) -> u32 {
        USUAL_BATCHES * self.scale as u32
    }

    /// Where the histograms start.
    #[inline(always)]
    pub fn histograms(self) -> usize {
        header::WORDS + (1 + self.batches() as usize) * self.format.batch_words()
    }

    /// Where the cell with this number lies in its process's tallies.
    #[inline(always)]
    pub fn place(self, first: u32) -> core::ops::Range<usize> {
        let first = first as usize * self.scale;
        first..first + self.format.tallies() as usize * self.scale
    }

    /// Adds a value with these bits. It is a change to a whole level, unless it `sets` that.
    #[inline(always)]
    pub fn add(self, words: &mut [u64], time: u64, bits: u64, sets: bool) {
        words[header::END] = words[header::END].max(time.wrapping_add(1));
        let index = time
            .checked_sub(self.start)
            .map(|elapsed| self.reach(words, elapsed));
        let size = self.format.batch_words();
        let (head, rest) = words.split_at_mut(header::WORDS);
        let (batches, histograms) = rest.split_at_mut(self.histograms() - header::WORDS);
        let batch = &mut batches[index.map_or(0, |index| index + 1) * size..][..size];
        let real = f64::from_bits(bits);
        match self.format {
            Format::Whole | Format::WholeHistogram => add_whole(batch, 1, bits.into()),
            Format::Real | Format::RealHistogram => {
                batch[0] += 1;
                real_sum::add(&mut batch[1..], real, 1);
            }
            Format::WholeLevel => {
                let change = bits.wrapping_sub(if sets { head[header::LEVEL] } else { 0 });
                head[header::LEVEL] = head[header::LEVEL].wrapping_add(change);
                head[header::CHANGES] += u64::from(index.is_some() & (change != 0));
                let moment = i128::from(time) * i128::from(change as i64);
                add_whole(batch, change, moment as u128);
            }
            Format::RealLevel => {
                let old = f64::from_bits(core::mem::replace(&mut head[header::LEVEL], bits));
                head[header::CHANGES] += u64::from(index.is_some() & (real != old));
                for change in [real, -old] {
                    real_sum::add(batch, change, 1);
                    real_sum::add(&mut batch[real_sum::WORDS..], change, time);
                }
            }
        }
        let Some(index) = index.filter(|_| self.format.buckets() > 0) else {
            return;
        };
        let bucket = match self.format == Format::WholeHistogram {
            true => BUCKETS.of(bits.min(i64::MAX as u64 - 1)),
            false => self.real_bucket(real, &mut head[header::EXPONENT], histograms),
        };
        let epoch = if self.scale == 1 {
            0
        } else {
            epoch_of(index / self.scale)
        };
        histograms[epoch * self.format.buckets() + bucket] += 1;
    }

    /// The index of the batch so many ticks after the start, once there is one.
    #[inline(always)]
    fn reach(self, words: &mut [u64], elapsed: u64) -> usize {
        let index = elapsed >> words[header::DOUBLINGS];
        if index < self.batches().into() {
            return index as usize;
        }
        let times = doublings_to_reach(index, self.batches());
        self.double(words, times);
        (index >> times) as usize % self.batches() as usize
    }

    /// Doubles the batches' length so many times. The words may lack the histograms.
    #[cold]
    #[inline(never)]
    pub fn double(self, words: &mut [u64], times: u32) {
        words[header::DOUBLINGS] += u64::from(times);
        let (size, buckets) = (self.format.batch_words(), self.format.buckets());
        let (batches, histograms) = words.split_at_mut(self.histograms());
        let batches = &mut batches[header::WORDS + size..];
        // In a model of many processes, doubling is much of the work. Known sizes make it cheap.
        match size == Format::Whole.batch_words() && cfg!(not(target_os = "none")) {
            true => Format::Whole.double(batches, times),
            false => self.format.double(batches, times),
        }
        if let Some(epochs) = histograms.get_mut(..self.scale * buckets) {
            (1..self.scale)
                .take(times as usize)
                .for_each(|_| double_epochs(epochs, buckets));
        }
    }

    /// Raises `largest` to the value's exponent, and empties the buckets that this passes on.
    fn real_bucket(self, value: f64, largest: &mut u64, histograms: &mut [u64]) -> usize {
        const OCTAVE: usize = 1 << USUAL_PRECISION;
        if value == 0.0 {
            return 2 * ONE_SIGN;
        }
        let (bits, buckets) = (value.abs().to_bits(), self.format.buckets());
        let exponent = bits >> 52;
        for passed in (*largest + 1..=exponent).take(OCTAVES as usize) {
            let epochs = histograms.chunks_exact_mut(buckets).take(self.scale);
            for sign in epochs.flat_map(|epoch| epoch.chunks_exact_mut(ONE_SIGN)) {
                let octave = &mut sign[(passed % OCTAVES) as usize * OCTAVE..][..OCTAVE];
                let count: u64 = octave.iter_mut().map(core::mem::take).sum();
                sign[BUCKETS.count()] += count;
            }
        }
        *largest = exponent.max(*largest);
        let bucket = match exponent + OCTAVES > *largest {
            true => (bits >> FINE_BITS) as usize % BUCKETS.count(),
            false => BUCKETS.count(),
        };
        usize::from(value < 0.0) * ONE_SIGN + bucket
    }
}
