//! Histograms of times, and the percentiles read from them.

use std::cmp::Ordering;
use std::vec::Vec;

use serde::Serialize;

use super::series::Grid;

/// How many bars of equal width a plotted histogram has.
const BARS: usize = 40;
/// How many buckets are tested at once for being empty.
const BLOCK: usize = 32;

/// The times that these shares of the jobs did not exceed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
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

/// The number of jobs whose time lay in a range.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bar {
    /// The start of the range.
    pub from: f64,
    /// Its end.
    pub to: f64,
    /// The number of jobs.
    pub count: u64,
}

/// Bars that are not empty, in order. One of no width is a time that is known exactly.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Histogram(Vec<Bar>);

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
        let behind = self.doublings.saturating_sub(cell[0]) as usize;
        let epochs = 0..self.layout.epochs as usize;
        let mut kept = epochs
            .filter(|epoch| epoch.saturating_sub(behind) >= first_epoch)
            .map(|epoch| self.layout.short_cell() + (2 * epoch + times as usize) * buckets)
            .map(|first| &cell[first..first + buckets]);
        let Some(mut counts) = kept.next().map(<[u64]>::to_vec) else {
            return std::vec![0; if self.layout.epochs == 0 { 0 } else { buckets }];
        };
        for epoch in kept {
            for (count, more) in counts.iter_mut().zip(epoch) {
                *count += more;
            }
        }
        counts
    }

    /// The histogram of times that are never below `least`, and of which `exact` more equal it.
    pub(super) fn histogram(&self, counts: &[u64], least: u64, exact: u64) -> Histogram {
        let precision = self.layout.precision;
        let edge = |bucket: usize| {
            let bits = (bucket as u64 + (1023 << precision)) << (52 - precision);
            let edge = f64::from_bits(bits);
            let whole = edge as u64;
            whole.saturating_add(u64::from((whole as f64) < edge)) - 1
        };
        let bar = |from: u64, to: u64, count| Bar {
            from: self.units(from.max(least)),
            to: self.units(to.max(least)),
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
                    bars.push(bar(edge(bucket), edge(bucket + 1) - 1, count));
                }
            }
        }
        Histogram(bars)
    }
}

impl Bar {
    fn order(&self, other: &Self) -> Ordering {
        let by_start = self.from.total_cmp(&other.from);
        by_start.then_with(|| self.to.total_cmp(&other.to))
    }
}

impl Histogram {
    /// Adds the other's counts.
    pub(super) fn absorb(&mut self, other: &Self) {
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

    fn jobs(&self) -> f64 {
        self.0.iter().map(|bar| bar.count).sum::<u64>() as f64
    }

    /// The time that so many jobs did not exceed.
    fn quantile(&self, mut below: f64) -> Option<f64> {
        for bar in &self.0 {
            if below <= bar.count as f64 {
                return Some(bar.from + (bar.to - bar.from) * below / bar.count as f64);
            }
            below -= bar.count as f64;
        }
        None
    }

    /// Where all times fall in one bucket, as constant ones do, their mean says more than its edges.
    pub(super) fn percentiles(&self, mean: Option<f64>) -> Option<Percentiles> {
        let jobs = self.jobs();
        let at = |share: f64| match self.0.as_slice() {
            [only] => Some(mean?.clamp(only.from, only.to)),
            _ => self.quantile(share * jobs),
        };
        Some(Percentiles {
            p50: at(0.5)?,
            p90: at(0.9)?,
            p95: at(0.95)?,
            p99: at(0.99)?,
        })
    }

    /// Bars of equal width from 0 to a little past the 99.5th percentile.
    pub(super) fn even_bars(&self) -> Vec<Bar> {
        let Some(top) = self.quantile(0.995 * self.jobs()).filter(|top| *top > 0.0) else {
            return Vec::new();
        };
        let width = 1.05 * top / BARS as f64;
        // The bars that lie wholly below the last edge, and their jobs.
        let (mut passed, mut jobs) = (0, 0.0);
        let mut below = |time: f64| -> u64 {
            let is_passed = |bar: &&Bar| bar.from < time && bar.to <= time;
            while let Some(bar) = self.0.get(passed).filter(is_passed) {
                (passed, jobs) = (passed + 1, jobs + bar.count as f64);
            }
            let begun = self.0[passed..].iter().take_while(|bar| bar.from < time);
            let share = |bar: &Bar| ((time - bar.from) / (bar.to - bar.from)).min(1.0);
            libm::round(begun.fold(jobs, |sum, bar| sum + bar.count as f64 * share(bar))) as u64
        };
        let edges: Vec<_> = (0..=BARS)
            .map(|edge| edge as f64 * width)
            .map(|time| (time, below(time)))
            .collect();
        let bars = edges.windows(2).map(|pair| Bar {
            from: pair[0].0,
            to: pair[1].0,
            count: pair[1].1.saturating_sub(pair[0].1),
        });
        bars.collect()
    }
}
