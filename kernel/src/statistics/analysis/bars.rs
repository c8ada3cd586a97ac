//! Histograms as they are read after a run, and their percentiles.

use alloc::vec::Vec;
use core::cmp::Ordering;

use crate::statistics::batches::Buckets;

/// How many bars of equal width a plotted histogram has.
const BARS: usize = 40;
/// How many buckets are tested at once for being empty.
const BLOCK: usize = 32;

/// The values that these shares of all did not exceed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Percentiles {
    /// The median.
    pub p50: f64,
    /// The 90th percentile.
    pub p90: f64,
    /// The 95th percentile.
    pub p95: f64,
    /// The 99th percentile.
    pub p99: f64,
}

/// The number of values that lay in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bar {
    /// The start of the range.
    pub from: f64,
    /// Its end.
    pub to: f64,
    /// The number of values.
    pub count: u64,
}

/// Bars that are not empty, in order. One of no width is a value that is known exactly.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Bars(pub(super) Vec<Bar>);

impl Bar {
    pub(super) fn order(&self, other: &Self) -> Ordering {
        let by_start = self.from.total_cmp(&other.from);
        by_start.then_with(|| self.to.total_cmp(&other.to))
    }
}

impl Bars {
    /// Of whole numbers that are never below `least`, and of which `exact` more equal it. They are
    /// divided by `unit`.
    pub fn of_whole(buckets: Buckets, counts: &[u64], unit: f64, least: u64, exact: u64) -> Self {
        let bar = |from: u64, to: u64, count| Bar {
            from: from.max(least) as f64 / unit,
            to: to.max(least) as f64 / unit,
            count,
        };
        let mut bars = Vec::with_capacity(2 * BLOCK);
        bars.extend((exact > 0).then(|| bar(least, least, exact)));
        // Most buckets are empty, and are passed over many at a time.
        for (first, block) in (0..).step_by(BLOCK).zip(counts.chunks(BLOCK)) {
            if block.iter().fold(0, |any, count| any | count) == 0 {
                continue;
            }
            for (bucket, &count) in (first..).zip(block) {
                if count > 0 {
                    bars.push(bar(
                        buckets.edge(bucket),
                        buckets.edge(bucket + 1) - 1,
                        count,
                    ));
                }
            }
        }
        Self(bars)
    }

    /// Adds the other's counts.
    pub fn absorb(&mut self, other: &Self) {
        // After a few replications nearly every bar is here already, and is added in place.
        let (known, mut at) = (self.0.len(), 0);
        if known == 0 {
            self.0.clone_from(&other.0);
        }
        for bar in other.0.iter().filter(|_| known > 0) {
            let earlier = self.0[at..known].iter();
            at += earlier.take_while(|own| own.from < bar.from).count();
            let mut alike = self.0[at..known].iter_mut().take(2);
            match alike.find(|own| (own.from, own.to) == (bar.from, bar.to)) {
                Some(own) => own.count += bar.count,
                None => self.0.push(*bar),
            }
        }
        if self.0.len() == known {
            return;
        }
        self.0.sort_by(Bar::order);
        self.0.dedup_by(|later, earlier| {
            let same = (later.from, later.to) == (earlier.from, earlier.to);
            earlier.count += if same { later.count } else { 0 };
            same
        });
    }

    fn count(&self) -> f64 {
        self.0.iter().map(|bar| bar.count).sum::<u64>() as f64
    }

    /// The value that so many values did not exceed.
    fn quantile(&self, mut below: f64) -> Option<f64> {
        for bar in &self.0 {
            if below <= bar.count as f64 {
                return Some(bar.from + (bar.to - bar.from) * below / bar.count as f64);
            }
            below -= bar.count as f64;
        }
        None
    }

    /// The value that this share of all did not exceed. Where all fall in one bucket, as constant
    /// ones do, their mean says more than its edges.
    pub(super) fn at_share(&self, share: f64, mean: Option<f64>) -> Option<f64> {
        match self.0.as_slice() {
            [only] => Some(mean?.clamp(only.from, only.to)),
            _ => self.quantile(share * self.count()),
        }
    }

    /// The usual percentiles of values with this mean.
    pub fn percentiles(&self, mean: Option<f64>) -> Option<Percentiles> {
        let at = |share| self.at_share(share, mean);
        Some(Percentiles {
            p50: at(0.5)?,
            p90: at(0.9)?,
            p95: at(0.95)?,
            p99: at(0.99)?,
        })
    }

    /// Bars of equal width from 0, or from the 0.5th percentile if that is less, to a little past
    /// the 99.5th.
    pub fn even_bars(&self) -> Vec<Bar> {
        let at = |share: f64| self.quantile(share * self.count());
        let start = at(0.005).map_or(0.0, |bottom| bottom.min(0.0));
        let Some(top) = at(0.995).filter(|&top| top > start) else {
            return Vec::new();
        };
        let width = 1.05 * (top - start) / BARS as f64;
        // The bars that lie wholly below the last edge, and their values.
        let (mut passed, mut values) = (0, 0.0);
        let mut below = |value: f64| -> u64 {
            let is_passed = |bar: &&Bar| bar.from < value && bar.to <= value;
            while let Some(bar) = self.0.get(passed).filter(is_passed) {
                (passed, values) = (passed + 1, values + bar.count as f64);
            }
            let begun = self.0[passed..].iter().take_while(|bar| bar.from < value);
            let share = |bar: &Bar| ((value - bar.from) / (bar.to - bar.from)).min(1.0);
            libm::round(begun.fold(values, |sum, bar| sum + bar.count as f64 * share(bar))) as u64
        };
        let edges: Vec<_> = (0..=BARS)
            .map(|edge| start + edge as f64 * width)
            .map(|value| (value, below(value)))
            .collect();
        let bars = edges.windows(2).map(|pair| Bar {
            from: pair[0].0,
            to: pair[1].0,
            count: pair[1].1.saturating_sub(pair[0].1),
        });
        bars.collect()
    }
}
