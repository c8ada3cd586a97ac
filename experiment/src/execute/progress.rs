//! The progress of all the runs of a batch: a bar on a terminal, and word to the front's watcher.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::front::{Front, Progress};
use crate::output::number;

/// The steps of the bar for each run.
const STEPS: u64 = 10_000;
/// A little less than the time of a run's first pause.
const FIRST_PAUSE: Duration = Duration::from_millis(90);

/// The bar. It first appears at a run's first pause, so a short run shows none.
pub struct Meter<'a> {
    front: Front<'a>,
    bar: ProgressBar,
    events: AtomicU64,
}

/// One run's share of the bar.
pub struct Share<'a> {
    meter: &'a Meter<'a>,
    steps: u64,
    events: u64,
}

impl<'a> Meter<'a> {
    /// A bar for this many runs.
    pub fn new(runs: usize, front: Front<'a>) -> Self {
        let template = "{wide_bar:.cyan/dim} {percent:>3}%  {msg}, about {eta} left";
        let style = ProgressStyle::with_template(template).expect("the template is well formed");
        let target = match front.has_bar {
            true => ProgressDrawTarget::stderr(),
            false => ProgressDrawTarget::hidden(),
        };
        let bar = ProgressBar::with_draw_target(Some(runs as u64 * STEPS), target);
        Self {
            front,
            bar: bar.with_style(style.progress_chars("━╸─")),
            events: AtomicU64::new(0),
        }
    }

    /// Lengthens the bar by so many runs.
    pub fn add_runs(&self, runs: usize) {
        self.bar.inc_length(runs as u64 * STEPS);
    }

    /// Hides the bar while `print` writes to the terminal.
    pub fn suspend(&self, print: impl FnOnce()) {
        if self.bar.is_hidden() || self.bar.elapsed() < FIRST_PAUSE {
            print();
        } else {
            self.bar.suspend(print);
        }
    }

    /// Tells the front's watcher how far the runs have come.
    pub(crate) fn report(&self) {
        if let Some(watch) = self.front.watch {
            watch(Progress {
                done: self.bar.position() as f64 / self.bar.length().unwrap_or(1) as f64,
                events: self.events.load(Ordering::Relaxed),
            });
        }
    }

    /// The share of a run that is about to start.
    pub fn share(&self) -> Share<'_> {
        Share {
            meter: self,
            steps: 0,
            events: 0,
        }
    }
}

impl Share<'_> {
    /// Shows what part of the run is done. It may fall, when the run is extended.
    pub fn show(&mut self, done: f64, events: u64) {
        let Meter {
            bar, events: all, ..
        } = self.meter;
        let steps = (done.clamp(0.0, 1.0) * STEPS as f64) as u64;
        let new_events = events.saturating_sub(self.events);
        let all = all.fetch_add(new_events, Ordering::Relaxed) + new_events;
        if !bar.is_hidden() && bar.elapsed() >= FIRST_PAUSE {
            bar.set_message(number::counted(all, "event"));
        }
        bar.inc(steps.saturating_sub(self.steps));
        bar.dec(self.steps.saturating_sub(steps));
        (self.steps, self.events) = (steps, events);
        self.meter.report();
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
