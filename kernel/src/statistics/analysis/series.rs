//! Reads the cells that share a name as one series of batches, and one histogram.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::AddAssign;

use super::interval::scale_of;
use super::{Bar, Bars, Batches, RunningLevel, to_float};
use crate::statistics::batches::{USUAL_PRECISION, wide};
use crate::statistics::cell::{BUCKETS, Cell, FINE_BITS, Format, OCTAVES, ONE_SIGN, header};
use crate::statistics::names::Meaning;
use crate::statistics::real_sum;

/// What happened in one batch. Every figure is a total of `above` over one of `below`.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub above: f64,
    pub below: f64,
    /// The values that were recorded, or the things that were counted.
    pub count: u64,
    /// How often something was recorded.
    pub samples: u64,
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.above += other.above;
        self.below += other.below;
        self.count = self.count.saturating_add(other.count);
        self.samples += other.samples;
    }
}

/// The cells of one name, which have one format and one kind of meaning.
pub(super) struct Pooled<'a> {
    pub cell: Cell,
    pub members: Vec<(&'a [u64], Meaning)>,
}

impl Pooled<'_> {
    pub fn series(&self, batches: &Batches) -> Vec<Sums> {
        let mut series = vec![Sums::default(); batches.count];
        for (member, &(words, meaning)) in self.members.iter().enumerate() {
            for (batch, (total, samples)) in self.totals(words, batches).into_iter().enumerate() {
                let length = batches.length(batch);
                // The members of a sum share one length of time.
                let once = if member == 0 { length } else { 0.0 };
                let in_units = total / batches.ticks_per_unit;
                let (above, below, count) = match meaning {
                    Meaning::Rate => (total, once, total as u64),
                    Meaning::Mean { of_delays: true } => (in_units, samples as f64, samples),
                    Meaning::Mean { of_delays: false } => (total, samples as f64, samples),
                    Meaning::Level { capacity } => {
                        (in_units, capacity.map_or(once, |of| of * length), 0)
                    }
                };
                series[batch] += Sums {
                    above,
                    below,
                    count,
                    samples,
                };
            }
        }
        series
    }

    /// How often the levels have changed.
    pub fn changes(&self) -> u64 {
        let levels = self
            .members
            .iter()
            .filter(|member| matches!(member.1, Meaning::Level { .. }));
        levels.map(|(words, _)| words[header::CHANGES]).sum()
    }

    /// For each batch, the total of its values and their number, or the area under its level.
    fn totals(&self, words: &[u64], batches: &Batches) -> Vec<(f64, u64)> {
        let mut words = words[..self.cell.histograms()].to_vec();
        let behind = batches.doublings.saturating_sub(words[header::DOUBLINGS]);
        self.cell.double(&mut words, behind as u32);
        let (mut whole, mut real) = (RunningLevel::default(), [0; real_sum::WORDS]);
        let total = |(position, batch): (usize, &[u64])| {
            // The warm-up only sets the level that the first batch starts from.
            let ticks = position
                .checked_sub(1)
                .map_or(0..0, |batch| batches.ticks(batch));
            match self.cell.format {
                Format::Whole | Format::WholeHistogram => {
                    (to_float(wide(batch, 1) as i128), batch[0])
                }
                Format::Real | Format::RealHistogram => (real_sum::value(&batch[1..]), batch[0]),
                Format::WholeLevel => (whole.advance(&ticks, batch[0], wide(batch, 1)), 0),
                Format::RealLevel => {
                    let before = real_sum::value(&real) * (ticks.end - ticks.start) as f64;
                    real_sum::merge(&mut real, batch);
                    let moment = real_sum::value(&batch[real_sum::WORDS..]);
                    (
                        before + (real_sum::value(batch) * ticks.end as f64 - moment),
                        0,
                    )
                }
            }
        };
        let all = words[header::WORDS..].chunks(self.cell.format.batch_words());
        let mut totals: Vec<_> = all.take(batches.count + 1).enumerate().map(total).collect();
        totals.remove(0);
        totals
    }

    /// The histogram from this epoch on, and how many of its values were too small to tell apart.
    pub fn bars(&self, batches: &Batches, first_epoch: usize) -> (Bars, u64) {
        let (mut all, mut blurred) = (Bars::default(), 0);
        let buckets = self.cell.format.buckets();
        for &(words, meaning) in self.members.iter().filter(|_| buckets > 0) {
            let epochs = words[self.cell.histograms()..]
                .chunks(buckets)
                .take(self.cell.scale);
            let counts = batches.counts(epochs, words[header::DOUBLINGS], first_epoch);
            if self.cell.format == Format::RealHistogram {
                blurred += counts[ONE_SIGN - 1] + counts[2 * ONE_SIGN - 1];
                all.absorb(&real_bars(&counts, words[header::EXPONENT]));
            } else {
                let is_delay = meaning == Meaning::Mean { of_delays: true };
                let unit = if is_delay {
                    batches.ticks_per_unit
                } else {
                    1.0
                };
                all.absorb(&Bars::of_whole(BUCKETS, &counts, unit, 0, 0));
            }
        }
        (all, blurred)
    }
}

/// The bars of real numbers, of which the largest had this exponent.
fn real_bars(counts: &[u64], largest: u64) -> Bars {
    let edge = |bucket: u64| f64::from_bits(bucket << FINE_BITS).min(f64::MAX);
    let least = (largest + 1).saturating_sub(OCTAVES) << USUAL_PRECISION;
    let mut bars = Vec::new();
    let mut push = |from, to, count| bars.extend((count > 0).then_some(Bar { from, to, count }));
    push(0.0, 0.0, counts[2 * ONE_SIGN]);
    let mut push_both = |from: f64, to: f64, place: usize| {
        push(from, to, counts[place]);
        push(-to, -from, counts[ONE_SIGN + place]);
    };
    push_both(0.0, edge(least), BUCKETS.count());
    for bucket in least..(largest + 1) << USUAL_PRECISION {
        push_both(
            edge(bucket),
            edge(bucket + 1),
            bucket as usize % BUCKETS.count(),
        );
    }
    bars.sort_by(Bar::order);
    Bars(bars)
}

/// Gives a batch's own figure, scaled so that it can be squared. One that has none is taken to be
/// like the whole series.
pub(super) fn level_in(series: &[Sums]) -> impl Fn(&Sums) -> f64 + use<> {
    let mut all = Sums::default();
    series.iter().for_each(|&sums| all += sums);
    let scale = scale_of(series.iter().map(|sums| sums.above));
    move |sums| match [*sums, all].iter().find(|sums| sums.below > 0.0) {
        Some(sums) => sums.above / scale / sums.below,
        None => 0.0,
    }
}
