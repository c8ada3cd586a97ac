//! The papers' measures, read off a projected run and the run that it is compared with.

use causeway_platform::{Execution, Projected};

use crate::results::engine;

/// What a study keeps of one run.
pub(super) struct Sample {
    pub events: u64,
    /// The length of the run, in the model's unit.
    pub until: f64,
    /// The jobs that left an open network.
    pub departures: Option<f64>,
    pub engine: Execution,
    pub projected: Projected,
}

impl Sample {
    fn count(&self, name: &str) -> f64 {
        engine::count(&self.engine, name) as f64
    }

    fn per_event(&self, name: &str) -> f64 {
        self.count(name) / self.events as f64
    }

    fn congestions(&self) -> impl Iterator<Item = f64> {
        self.projected.loads.iter().map(|load| load.congestion)
    }

    fn mean(&self, values: impl Iterator<Item = f64>) -> f64 {
        values.sum::<f64>() / self.projected.loads.len() as f64
    }

    fn congestion(&self) -> f64 {
        self.mean(self.congestions())
    }

    /// Ma's processing time: all but the wait for locks.
    fn processing(&self) -> f64 {
        self.projected.seconds - self.projected.lock_seconds
    }

    fn deviation(&self) -> f64 {
        let mean = self.congestion();
        self.mean(self.congestions().map(|it| (it - mean).powi(2)))
            .sqrt()
    }
}

/// A heading, and the value for a run and its base. Without a base, a run is its own.
pub(super) type Measure = (&'static str, fn(&Sample, &Sample) -> f64);

fn faster(run: &Sample, base: &Sample) -> f64 {
    base.projected.seconds / run.projected.seconds
}

fn times(name: &str, run: &Sample, base: &Sample) -> f64 {
    run.count(name) / base.count(name)
}

pub(super) const SPEEDUP: Measure = ("projected speedup", faster);
pub(super) const EFFICIENCY: Measure = ("projected efficiency", faster);
/// Over the events alone, which is what `sequential` takes.
pub(super) const OVER_SEQUENTIAL: Measure =
    ("projected, over sequential", |run, _| run.projected.speedup);
pub(super) const TIME_CHANGE: Measure = ("projected change in time, %", |run, base| {
    100.0 * (faster(base, run) - 1.0)
});

pub(super) const NULL_RATIO: Measure = ("nulls/message", |run, _| {
    run.count("null_messages") / run.count("remote_messages")
});
pub(super) const DEADLOCK_FRACTION: Measure = ("recoveries/message", |run, _| {
    run.count("deadlock_recoveries") / run.count("remote_messages")
});
pub(super) const FALSE_SHARE: Measure = ("false share", |run, _| {
    run.count("false_deadlocks") / run.count("deadlock_recoveries")
});
pub(super) const WINDOW: Measure = ("window", |run, _| {
    run.until / run.count("global_computations")
});
pub(super) const NULL_GROWTH: Measure = ("nulls, times", |run, base| {
    times("null_messages", run, base)
});
pub(super) const GLOBAL_GROWTH: Measure = ("global minima, times", |run, base| {
    times("global_computations", run, base)
});
pub(super) const SWITCHES: Measure = ("switches/event", |run, _| {
    run.per_event("timeline_switches")
});

pub(super) const ROLLBACKS: Measure = ("rollbacks", |run, _| run.count("rollbacks"));
pub(super) const ROLLBACK_RATIO: Measure = ("rollbacks, over aggressive", |run, base| {
    times("rollbacks", run, base)
});
/// Anti-messages count too.
pub(super) const MESSAGE_RATIO: Measure = ("messages, over aggressive", |run, base| {
    times("remote_messages", run, base)
});
pub(super) const CROWD: Measure = ("projected crowd", |run, _| run.projected.crowd);
pub(super) const PROCESSING: Measure =
    ("projected processing, µs", |run, _| 1e6 * run.processing());
pub(super) const PROCESSING_SPEEDUP: Measure = ("projected speedup", |run, base| {
    base.processing() / run.processing()
});
pub(super) const WAIT_RATIO: Measure = ("projected wait, over one queue's", |run, base| {
    run.projected.lock_seconds / base.projected.lock_seconds
});
pub(super) const QUEUE_LENGTH: Measure = ("projected queue", |run, _| run.projected.queue_length);
pub(super) const LOCK_WAIT: Measure = ("projected lock wait, %", |run, _| {
    100.0 * run.projected.lock_seconds / run.projected.seconds
});
pub(super) const SUSPENDED: Measure = ("projected suspended, %", |run, _| {
    let waiting = run.mean(run.projected.loads.iter().map(|load| load.waiting_seconds));
    100.0 * (waiting - run.projected.lock_seconds).max(0.0) / run.projected.seconds
});

pub(super) const MIGRATIONS: Measure = ("migrations", |run, _| run.count("migrations"));
pub(super) const CONGESTION: Measure = ("mean congestion", |run, _| run.congestion());
pub(super) const FIXED_CONGESTION: Measure = ("mean if fixed", |_, base| base.congestion());
pub(super) const DEVIATION: Measure = ("its deviation", |run, _| run.deviation());
pub(super) const FIXED_DEVIATION: Measure = ("deviation if fixed", |_, base| base.deviation());
pub(super) const DEPARTURE_RATE: Measure = ("projected departures/ms", |run, _| {
    run.departures.unwrap_or(f64::NAN) / (1e3 * run.projected.seconds)
});
