//! The constraint: whichever limit of a network is most fully in use.

use std::string::String;

use super::backlog::Backlog;
use super::reader::Record;
use super::results::{Measures, Results};
use super::series::Sums;
use crate::queueing::compile::Capacity;

/// Shares closer than this differ only by rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// What was measured at one node, from the batch `cut` on, which leaves a time of `length`.
pub(super) struct Usage<'a> {
    pub by_class: &'a [Option<Record>],
    /// Those of its jobs that have yet to be let in.
    pub outside: Option<&'a Backlog>,
    pub cut: usize,
    pub length: f64,
}

impl Usage<'_> {
    /// The mean share of the capacity that was in use; for a region, that of its fullest limit.
    pub(super) fn share_of(&self, capacity: &Capacity) -> Option<f64> {
        let share = |area: f64, limit: u32| {
            Some(area / (self.length * f64::from(limit))).filter(|share| share.is_finite())
        };
        match capacity {
            Capacity::Jobs(limit) => {
                let areas = (0..self.by_class.len()).map(|class| self.inside(class));
                share(areas.sum(), *limit)
            }
            Capacity::Region { usable, by_class } => {
                let records = self.by_class.iter().flatten();
                let weighed = records.map(|record| self.area(&record.series, |it| it.busy_area));
                let whole = usable.and_then(|limit| share(weighed.sum(), limit));
                by_class
                    .iter()
                    .filter_map(|&(class, limit)| share(self.inside(class), limit))
                    .chain(whole)
                    .reduce(f64::max)
            }
        }
    }

    fn area(&self, series: &[Sums], under: fn(&Sums) -> f64) -> f64 {
        series.iter().skip(self.cut).map(under).sum()
    }

    /// The area under the number of a class's jobs that have been let in.
    fn inside(&self, class: usize) -> f64 {
        let jobs = |series: &[Sums]| self.area(series, |sums| sums.jobs_area);
        let all = self.by_class[class].as_ref();
        let outside = self.outside.and_then(|it| it.by_class[class].as_deref());
        all.map_or(0.0, |record| jobs(&record.series)) - outside.map_or(0.0, jobs)
    }
}

/// The busiest of the stations, regions and forks. A tie goes to the bottleneck, and then by name.
pub(super) fn find(results: &Results) -> Option<String> {
    let bottleneck = results.bottleneck.as_ref().and_then(|name| {
        let busy = results.stations.get(name)?.utilization.mean?;
        Some((name, busy))
    });
    let others = [&results.stations, &results.regions, &results.nodes]
        .into_iter()
        .flatten()
        .filter_map(|(name, measures)| Some((name, measures.capacity_in_use?)));
    let busier = |best: (_, f64), next: (_, f64)| {
        if next.1 > best.1 + NEGLIGIBLE {
            next
        } else {
            best
        }
    };
    let busiest = bottleneck.into_iter().chain(others).reduce(busier);
    busiest.map(|(name, _)| name.clone())
}

/// The share of its capacity that a station, region or fork had in use, if that is limited by more
/// than its servers.
pub fn capacity_in_use(measures: &Measures) -> Option<f64> {
    measures.capacity_in_use
}
