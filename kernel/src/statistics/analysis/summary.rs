//! The figures of a model's statistics, as users see them.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Index;

use super::series::{Pooled, Sums, level_in};
use super::{
    Bar, Bars, Batches, Doubts, Estimate, Groups, NOT_STEADY, Percentiles, first_epoch, list,
    relative, warmup,
};
use crate::base::{ProcessId, Time};
use crate::statistics::batches::USUAL_BATCHES;
use crate::statistics::cell::{Cell, Format, header};
use crate::statistics::names::{Entry, Meaning};
use crate::statistics::sample::UNDECLARED;
use crate::statistics::{Measured, Names, Statistic, Warmup};

/// The figures of all of a model's statistics. Times and rates are in the model's
/// [unit](crate::Model::ticks_per_unit). It prints as a table.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Summary {
    /// By name.
    pub figures: BTreeMap<String, Figure>,
    /// The time before which nothing was counted.
    pub warmup: f64,
    /// The number of runs that it is of.
    pub runs: usize,
    /// Reasons to doubt the figures.
    pub warnings: Vec<String>,
    /// The first name of each cell.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) names: Arc<BTreeMap<(ProcessId, u32), String>>,
}

/// The statistic that a figure comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Kind {
    /// Its estimate is a rate per unit of time.
    Counter,
    /// Its estimate is the mean of its values.
    Mean,
    /// Its estimate is a mean over time.
    TimeAverage,
    /// Its estimate is the mean of its values, and it has percentiles.
    Histogram,
}

/// What the statistics of one name came to.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Figure {
    /// What was measured.
    pub kind: Kind,
    /// The mean or the rate, with its 95% confidence interval.
    pub estimate: Estimate,
    /// The things counted or the values recorded after the warm-up, in all runs; 0 for a time average.
    pub count: u64,
    /// Those of a histogram that has values.
    pub percentiles: Option<Percentiles>,
    /// The figure in each batch that has one, by the time of its middle.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub over_time: Vec<(f64, f64)>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) histogram: Bars,
    /// Whether nothing was recorded, or the level never changed.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(super) is_idle: bool,
}

impl Figure {
    /// The mean of its [estimate](Self::estimate); not a number if it has none.
    pub fn mean(&self) -> f64 {
        self.estimate.mean.unwrap_or(f64::NAN)
    }

    /// The value that so many percent of a histogram's values did not exceed; `None` if it has no
    /// values, or `percent` is not from 0 to 100.
    pub fn percentile(&self, percent: f64) -> Option<f64> {
        let share = (0.0..=100.0)
            .contains(&percent)
            .then_some(percent / 100.0)?;
        self.histogram.at_share(share, self.estimate.mean)
    }

    /// A histogram in bars of equal width, for a plot. They leave out at most the last 0.5% of the
    /// values at either end.
    pub fn bars(&self) -> Vec<Bar> {
        self.histogram.even_bars()
    }
}

impl Summary {
    /// The figures of a run that has reached `end`, from each process's tallies. If that is
    /// [`Time::NEVER`], they end with the last tick in which anything was recorded.
    ///
    /// # Panics
    /// If a process has too few tallies for its statistics.
    pub fn new<'t>(
        model: &impl Measured,
        end: Time,
        tallies: impl Fn(ProcessId) -> &'t [u64],
    ) -> Self {
        let mut cells = Cells {
            warmup: model.warmup(),
            ..Cells::default()
        };
        for process in (0..model.processes()).map(ProcessId::new) {
            Names::each(model, process, &mut |name, entry| {
                cells.add(name.to_string(), process, entry, tallies(process));
            });
        }
        let end = if end == Time::NEVER { 0 } else { end.ticks() };
        cells.summarise(end, model.ticks_per_unit())
    }

    /// The figure with this name.
    pub fn get(&self, name: &str) -> Option<&Figure> {
        self.figures.get(name)
    }

    /// The figure that a process's statistic goes into, under the first name that it was given.
    ///
    /// # Panics
    /// If the process does not name it.
    #[track_caller]
    pub fn of(&self, process: ProcessId, statistic: impl Statistic) -> &Figure {
        let name = self.names.get(&(process, statistic.locate().first));
        &self[name.expect("the process does not name this statistic in `Measured::statistics`")]
    }

    /// The widest half-width, as a share of its mean, among the figures for which anything was
    /// recorded. `None` while any of them has too few data.
    pub fn precision(&self) -> Option<f64> {
        let busy = self.figures.values().filter(|figure| !figure.is_idle);
        let widths: Option<Vec<f64>> = busy.map(|figure| relative(figure.estimate)).collect();
        widths?.into_iter().reduce(f64::max)
    }

    /// Warns of the figures that lack a mean or an interval.
    pub(super) fn warn_of_gaps(&mut self) {
        let named = |lacks: fn(&Figure) -> bool| {
            let lacking = self.figures.iter().filter(|(_, figure)| lacks(figure));
            let names: Vec<_> = lacking.map(|(name, _)| quoted(name)).collect();
            (!names.is_empty()).then(|| list(&names))
        };
        let empty = named(|figure| figure.estimate.mean.is_none());
        let thin = named(|figure| {
            !figure.is_idle
                && figure.estimate.mean.is_some()
                && figure.estimate.half_width.is_none()
        });
        self.warnings.extend(empty.map(|names| {
            format!("nothing was recorded for {names} after the warm-up; lengthen the run, or shorten the warm-up")
        }));
        self.warnings.extend(thin.map(|names| {
            format!("the run is too short: too little was recorded for {names} to give an interval; lengthen it, or use replications")
        }));
    }
}

/// The figure with this name. It panics, with the names that there are, if there is none.
impl Index<&str> for Summary {
    type Output = Figure;

    #[track_caller]
    fn index(&self, name: &str) -> &Figure {
        let Some(figure) = self.get(name) else {
            let names: Vec<_> = self.figures.keys().map(|name| quoted(name)).collect();
            panic!(
                "no statistic is named `{name}`; there are: {}",
                list(&names)
            );
        };
        figure
    }
}

fn quoted(name: &str) -> String {
    format!("`{name}`")
}

/// A run's cells by name.
#[derive(Default)]
struct Cells<'t> {
    warmup: Warmup,
    pooled: BTreeMap<String, Pooled<'t>>,
    names: BTreeMap<(ProcessId, u32), String>,
    /// The names that were given to statistics of different kinds.
    clashes: Vec<String>,
    /// The tick after the latest sample.
    end: u64,
}

impl<'t> Cells<'t> {
    fn add(&mut self, mut name: String, process: ProcessId, entry: Entry, tallies: &'t [u64]) {
        let cell = Cell::new(entry.format, self.warmup);
        let words = tallies.get(cell.place(entry.first)).expect(UNDECLARED);
        self.end = self.end.max(words[header::END]);
        while self
            .pooled
            .get(&name)
            .is_some_and(|pooled| !may_join(pooled, entry))
        {
            if !self.clashes.contains(&quoted(&name)) {
                self.clashes.push(quoted(&name));
            }
            name.push('\'');
        }
        self.names
            .entry((process, entry.first))
            .or_insert_with(|| name.clone());
        let pooled = self.pooled.entry(name).or_insert(Pooled {
            cell,
            members: Vec::new(),
        });
        pooled.members.push((words, entry.meaning));
    }

    fn summarise(self, end: u64, ticks_per_unit: f64) -> Summary {
        let any = Cell::new(Format::Whole, self.warmup);
        let batches = Batches::new(
            any.start..end.max(self.end),
            0,
            any.batches(),
            ticks_per_unit,
        );
        let all: Vec<_> = self
            .pooled
            .values()
            .map(|pooled| pooled.series(&batches))
            .collect();
        let cuts = all.iter().filter(|_| self.warmup == Warmup::Automatic);
        let cut = cuts
            .map(|series| warmup(series, level_in(series)))
            .max()
            .unwrap_or(0);
        let epoch = first_epoch(
            cut.div_ceil(any.scale),
            batches.count / any.scale,
            USUAL_BATCHES,
        );

        let mut summary = Summary {
            warmup: batches.units(batches.ticks(cut).start),
            runs: 1,
            names: Arc::new(self.names),
            ..Summary::default()
        };
        let (mut doubts, mut blurred) = (Doubts::default(), Vec::new());
        for ((name, pooled), series) in self.pooled.into_iter().zip(&all) {
            let (histogram, too_small) = pooled.bars(&batches, epoch);
            let figure = figure(&pooled, series, cut, histogram, &batches);
            if figure.estimate.half_width.is_some() {
                // A change of less than a quarter of one thing in a line is no drift.
                let is_number = pooled.members[0].1 == Meaning::Level { capacity: None }
                    && pooled.cell.format == Format::WholeLevel;
                let kept = &series[cut..];
                doubts.examine(quoted(&name), kept, level_in(kept), is_number.into());
            }
            blurred.extend((too_small > figure.count / 100).then(|| quoted(&name)));
            summary.figures.insert(name, figure);
        }
        let mut warn = |names: &[String], text: fn(String) -> String| {
            summary
                .warnings
                .extend((!names.is_empty()).then(|| text(list(names))));
        };
        warn(&doubts.drifting, |names| {
            format!(
                "{NOT_STEADY}: there is a drift in {names}, so the means depend on its length; look for an overload, or lengthen the warm-up"
            )
        });
        warn(&doubts.correlated, |names| {
            format!(
                "the run is too short: the batches of {names} are correlated, so the intervals may be too narrow; lengthen it, or use replications"
            )
        });
        warn(&blurred, |names| {
            format!(
                "{MISUSE}: the values of {names} span over 19 powers of ten, so the low percentiles are rough; record their logarithms"
            )
        });
        warn(&self.clashes, |names| {
            format!(
                "{MISUSE}: statistics of different kinds are named {names}, so the later ones have a ' added; give them names of their own"
            )
        });
        summary.warn_of_gaps();
        summary
    }
}

/// How the warnings begin that more runs do not cure.
pub(super) const MISUSE: &str = "check the statistics";

fn may_join(pooled: &Pooled<'_>, entry: Entry) -> bool {
    pooled.cell.format == entry.format
        && match (pooled.members[0].1, entry.meaning) {
            (Meaning::Level { capacity: one }, Meaning::Level { capacity: other }) => {
                one.is_some() == other.is_some()
            }
            (one, other) => one == other,
        }
}

fn figure(
    pooled: &Pooled<'_>,
    series: &[Sums],
    cut: usize,
    histogram: Bars,
    batches: &Batches,
) -> Figure {
    let kind = match pooled.members[0].1 {
        Meaning::Rate => Kind::Counter,
        Meaning::Level { .. } => Kind::TimeAverage,
        Meaning::Mean { .. } if pooled.cell.format.buckets() > 0 => Kind::Histogram,
        Meaning::Mean { .. } => Kind::Mean,
    };
    let mut all = Sums::default();
    series[cut..].iter().for_each(|&sums| all += sums);
    let samples = all.samples + pooled.changes();
    let groups = Groups::new(&series[cut..]);
    let estimate = groups.estimate(samples as f64, |sums| (sums.above, sums.below));
    let mut over_time = batches.over_time(series.iter().map(|sums| sums.above / sums.below));
    over_time.retain(|(_, value)| value.is_finite());
    Figure {
        kind,
        estimate,
        count: all.count,
        percentiles: histogram.percentiles(estimate.mean),
        over_time,
        histogram,
        is_idle: samples == 0,
    }
}
