//! Combines the summaries of independent runs as they come.

use alloc::collections::BTreeMap;
use alloc::string::String;

use super::summary::MISUSE;
use super::{Drifts, Figure, Means, OverTime, Summary, add_by_name, by_name};

/// Runs of one model with different seeds. Intervals come from the spread of the runs' means, and
/// percentiles from all their values together. The runs' order decides the last bits of the figures.
///
/// It keeps one number for each figure of each run.
#[derive(Clone, Debug, Default)]
pub struct Replications {
    first: Summary,
    runs: usize,
    figures: BTreeMap<String, Kept>,
    warmup: f64,
    drifts: Drifts,
}

impl Replications {
    /// Adds the summary of the next run.
    pub fn add(&mut self, run: &Summary) {
        if self.runs == 0 {
            self.first.clone_from(run);
        }
        self.runs += 1;
        add_by_name(&mut self.figures, &run.figures, Kept::add);
        self.warmup = self.warmup.max(run.warmup);
        self.drifts.add(&run.warnings);
    }

    /// The summary of the runs so far.
    pub fn summary(&self) -> Summary {
        if self.runs < 2 {
            return self.first.clone();
        }
        let lasting = self
            .first
            .warnings
            .iter()
            .filter(|warning| warning.starts_with(MISUSE));
        let mut all = Summary {
            figures: by_name(&self.figures, Kept::figure),
            warmup: self.warmup,
            runs: self.runs,
            warnings: self
                .drifts
                .warning()
                .into_iter()
                .chain(lasting.cloned())
                .collect(),
            names: self.first.names.clone(),
        };
        all.warn_of_gaps();
        all
    }
}

impl Summary {
    /// Combines runs of one model with different seeds, as [`Replications`] does.
    pub fn combine<'a>(runs: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut replications = Replications::default();
        runs.into_iter().for_each(|run| replications.add(run));
        replications.summary()
    }
}

/// What is kept of one name's figures.
#[derive(Clone, Debug, Default)]
struct Kept {
    /// The first, with the counts and histograms of the rest added.
    total: Option<Figure>,
    means: Means,
    over_time: OverTime,
}

impl Kept {
    fn add(&mut self, run: &Figure) {
        self.means.add(&run.estimate);
        self.over_time.add(&run.over_time);
        let Some(total) = &mut self.total else {
            return self.total = Some(run.clone());
        };
        total.count = total.count.saturating_add(run.count);
        total.histogram.absorb(&run.histogram);
        total.is_idle &= run.is_idle;
    }

    fn figure(&self) -> Figure {
        let total = self
            .total
            .clone()
            .expect("a name is kept with its first figure");
        let estimate = self.means.estimate();
        Figure {
            estimate,
            percentiles: total.histogram.percentiles(estimate.mean),
            over_time: self.over_time.means(),
            ..total
        }
    }
}
