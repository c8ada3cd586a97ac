//! `Protocol::Auto`: picks layouts from the model's shape, and chooses among them by short trials.
//!
//! All layouts give one result, so a trial's work is kept. Trials come in rounds, spaced so that
//! what they lose stays a small share of the run. Between rounds the choice is still watched: when
//! its rate falls below what one worker reached, the run goes back to one worker.

use std::time::Duration;

use causeway_kernel::Protocol;

use crate::layout::Layout;
use crate::partition::Brief;
use crate::{Error, advice};

/// The least length of a trial, in seconds.
const TRIAL: f64 = 0.002;
/// The time between rounds, as a multiple of what the last one lost.
const PATIENCE: f64 = 150.0;
/// A verdict against one worker is checked once the run is this many times as old.
const TRUST: f64 = 4.0;
/// More workers must be this much faster to be worth their cores.
const MARGIN: f64 = 1.08;
/// Above this many events a second, Time Warp's bookkeeping outweighs the events themselves.
const OPTIMISTIC_RATE: f64 = 8e6;
/// With this many processes, a rearrangement costs more than a wrong first guess is likely to.
const LARGE: usize = 1 << 15;

/// The layouts worth trying. The first is one worker alone.
pub(crate) fn candidates(brief: &Brief<'_>, workers: usize) -> Result<Vec<Layout>, Error> {
    let mut layouts = vec![Layout::alone(Protocol::Null)];
    let counts = std::iter::successors(Some(workers), |&count| {
        (count > 2).then_some((count / 4).max(2))
    });
    let conservative = counts.map(|count| (Protocol::Null, count));
    for (protocol, count) in conservative
        .chain([(Protocol::Optimistic, workers)])
        .filter(|&(_, count)| count > 1)
    {
        let layout = match Layout::new(brief, protocol, count) {
            // What null messages cannot run is left to Time Warp, which reports any other fault.
            Err(_) if protocol == Protocol::Null => continue,
            layout => layout?,
        };
        if advice::congestion(brief, &layout).iter().sum::<f64>() > MARGIN {
            layouts.push(layout);
        }
    }
    if workers == 1 {
        // Lists of names are checked even where they are not needed.
        crate::partition::divide(brief, Protocol::Optimistic, 1)?;
    }
    Ok(layouts)
}

/// What one stretch did.
pub(crate) struct Measure {
    pub events: u64,
    pub seconds: f64,
    /// The greatest share of it that any worker spent waiting.
    pub waiting: f64,
    /// The events per parcel handed from one timeline to another.
    pub events_per_hand_over: f64,
}

#[derive(Clone, Default)]
struct Record {
    protocol: Protocol,
    /// Events a second, when it last ran.
    rate: Option<f64>,
    is_due: bool,
    /// All its measured events and seconds.
    events: u64,
    seconds: f64,
}

impl Record {
    fn mean_rate(&self) -> Option<f64> {
        (self.events > 0).then(|| self.events as f64 / self.seconds)
    }
}

pub(crate) struct Chooser {
    records: Vec<Record>,
    current: usize,
    /// The layout to go back to after a trial.
    best: usize,
    /// The measurement in progress, and whether the caches are warm for it.
    events: u64,
    seconds: f64,
    is_warm: bool,
    since_switch: f64,
    switch_cost: f64,
    elapsed: f64,
    lost: f64,
    next_round: f64,
    /// Whether the first layout has ever been beaten.
    has_changed: bool,
}

impl Chooser {
    pub fn new(layouts: &[Layout], processes: usize) -> Self {
        let record = |layout: &Layout| Record {
            protocol: layout.plan.protocol,
            ..Record::default()
        };
        let is_parallel_bet = |layout: &Layout| layout.plan.protocol == Protocol::Null;
        let first = usize::from(processes >= LARGE && layouts.get(1).is_some_and(is_parallel_bet));
        Self {
            records: layouts.iter().map(record).collect(),
            current: first,
            best: first,
            events: 0,
            seconds: 0.0,
            is_warm: false,
            since_switch: 0.0,
            switch_cost: 0.0,
            elapsed: 0.0,
            lost: 0.0,
            next_round: 0.0,
            has_changed: false,
        }
    }

    pub fn current(&self) -> usize {
        self.current
    }

    fn trial(&self) -> f64 {
        TRIAL.max(2.0 * self.switch_cost).max(self.elapsed / 500.0)
    }

    /// How long the next stretch should take; `None` if there is nothing to choose.
    pub fn stretch(&self) -> Option<Duration> {
        let seconds = if self.is_warm {
            self.trial().max(self.since_switch)
        } else {
            self.trial() / 4.0
        };
        (self.records.len() > 1).then(|| Duration::from_secs_f64(seconds))
    }

    pub fn record_switch(&mut self, took: Duration) {
        self.switch_cost = took.as_secs_f64();
        self.lost += self.switch_cost * f64::from(self.elapsed > 0.0);
    }

    /// Takes a stretch's measure, and says whether another layout is to run the next.
    pub fn reconsider(&mut self, measure: &Measure) -> bool {
        self.elapsed += measure.seconds;
        self.since_switch += measure.seconds;
        if self.current != self.best {
            let best_rate = self.records[self.best].rate.unwrap_or(f64::INFINITY);
            self.lost += (measure.seconds - measure.events as f64 / best_rate).max(0.0);
        }
        if !self.is_warm {
            self.is_warm = self.since_switch >= self.trial() / 8.0;
            return false;
        }
        self.events += measure.events;
        self.seconds += measure.seconds;
        if self.seconds < self.trial() / 2.0 || self.records.len() == 1 {
            return false;
        }
        self.records[self.current].events += self.events;
        self.records[self.current].seconds += self.seconds;
        let rate = std::mem::take(&mut self.events) as f64 / std::mem::take(&mut self.seconds);
        self.records[self.current].rate = Some(rate);
        let was_trial = std::mem::take(&mut self.records[self.current].is_due);
        if self.score(self.current) > self.score(self.best) {
            // The first layout met untouched memory and the model's start, so it gets a second trial.
            self.records[self.best].is_due |= !std::mem::replace(&mut self.has_changed, true);
            self.best = self.current;
        } else if !was_trial && self.score(0) > MARGIN * self.score(self.current) {
            // If the model has only got slower, one worker's trial will show that.
            self.records[0].is_due = true;
        }
        if !was_trial && self.elapsed >= self.next_round && !self.is_beyond_doubt(measure) {
            self.start_round();
        }
        let next = self.next_trial().unwrap_or(self.best);
        if was_trial {
            self.next_round = (1.5 * self.elapsed).max(self.elapsed + PATIENCE * self.lost);
            if self.best != 0 {
                self.next_round = self.next_round.min(TRUST * self.elapsed);
            }
        }
        let switches = std::mem::replace(&mut self.current, next) != next;
        if switches {
            (self.is_warm, self.since_switch) = (false, 0.0);
        }
        switches
    }

    fn score(&self, layout: usize) -> f64 {
        self.records[layout].rate.unwrap_or(0.0) / if layout == 0 { 1.0 } else { MARGIN }
    }

    /// Workers that seldom wait and seldom talk cannot be beaten by fewer.
    fn is_beyond_doubt(&self, measure: &Measure) -> bool {
        self.current == 1
            && self.records[1].protocol == Protocol::Null
            && measure.waiting < 0.35
            && measure.events_per_hand_over > 500.0
    }

    fn start_round(&mut self) {
        for (layout, record) in self.records.iter_mut().enumerate() {
            record.is_due = layout != self.best;
        }
        self.lost = 0.0;
        self.next_round = 1.5 * self.elapsed;
    }

    fn next_trial(&mut self) -> Option<usize> {
        let is_slow = self.records[self.best]
            .rate
            .is_some_and(|rate| rate < OPTIMISTIC_RATE);
        for record in &mut self.records {
            record.is_due &= is_slow || record.protocol != Protocol::Optimistic;
        }
        self.records.iter().position(|record| record.is_due)
    }

    /// Why the layout that ran the most events was chosen.
    pub fn reason(&self, layouts: &[Layout], chosen: usize, workers_allowed: usize) -> String {
        let name = |layout: usize| match layouts[layout].plan.workers {
            1 => "one worker".into(),
            workers => format!("{} on {workers} workers", layouts[layout].plan.protocol),
        };
        let rate = |layout: usize| self.records[layout].mean_rate();
        let others = (0..layouts.len()).filter(|&layout| layout != chosen);
        let rival = others
            .filter_map(|layout| Some((layout, rate(layout)?)))
            .max_by(|left, right| left.1.total_cmp(&right.1));
        let why = match (rate(chosen), rival) {
            (Some(rate), Some((rival, rival_rate))) if rate > rival_rate => {
                format!(
                    "it ran {:.2} times as fast as {}",
                    rate / rival_rate,
                    name(rival)
                )
            }
            (Some(_), Some((rival, _))) => {
                format!("{} showed no clear and lasting gain", name(rival))
            }
            _ if workers_allowed == 1 => "no more were available".into(),
            _ if layouts.len() == 1 => "the model's load cannot be divided".into(),
            _ if chosen != 0 => "the model is large, and has lookahead".into(),
            (Some(_), None) if layouts[1].plan.protocol == Protocol::Optimistic => {
                "the model lacks lookahead, and its events are too cheap for Time Warp".into()
            }
            _ => "the run was too short to try more".into(),
        };
        format!("auto chose {}: {why}", name(chosen))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The share of 0.3 s that each layout gets, if `rate` gives its events a second at a time.
    fn shares(rate: impl Fn(usize, f64) -> f64) -> [f64; 3] {
        let layouts = [Protocol::Null, Protocol::Null, Protocol::Optimistic].map(Layout::alone);
        let (mut chooser, mut spent) = (Chooser::new(&layouts, 100), [0.0; 3]);
        while chooser.elapsed < 0.3 {
            let seconds = chooser.stretch().unwrap().as_secs_f64();
            spent[chooser.current()] += seconds;
            chooser.reconsider(&Measure {
                events: (rate(chooser.current(), chooser.elapsed) * seconds) as u64,
                seconds,
                waiting: 0.5,
                events_per_hand_over: 10.0,
            });
        }
        spent.map(|seconds| seconds / chooser.elapsed)
    }

    #[test]
    fn a_slow_start_is_not_held_against_the_first_layout() {
        let [alone, _, optimistic] = shares(|layout, time| match layout {
            0 if time < 0.003 => 4e6,
            0 => 20e6,
            _ => 7e6,
        });
        assert!(alone > 0.95, "one worker had {alone} of the time");
        assert_eq!(optimistic, 0.0);
    }

    #[test]
    fn a_verdict_from_a_long_slow_start_is_soon_revised() {
        let [alone, ..] = shares(|layout, time| match layout {
            0 if time < 0.012 => 2e6,
            0 => 20e6,
            _ => 9e6,
        });
        assert!(alone > 0.85, "one worker had {alone} of the time");
    }

    #[test]
    fn the_fastest_layout_gets_nearly_all_the_time() {
        for fastest in 0..3 {
            let share = shares(|layout, _| if layout == fastest { 2e6 } else { 1e6 })[fastest];
            assert!(share > 0.9, "layout {fastest} had {share} of the time");
        }
    }
}
