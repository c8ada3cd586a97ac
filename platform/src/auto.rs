//! `Protocol::Auto`: picks mappings from the model's shape, and chooses among them by short trials.
//!
//! All mappings give one result, so a trial's work is kept. Trials come in rounds, spaced so that
//! what they lose stays a small share of the run. Between rounds the choice is still watched: when
//! its rate falls below what one worker reached, the run goes back to one worker.

use std::time::Duration;

use causeway_kernel::Protocol;

use crate::mapping::Mapping;
use crate::partition::Request;
use crate::{Error, advice};

/// The least length of a trial, in seconds.
const TRIAL: f64 = 0.002;
/// The time between rounds, as a multiple of what the last one lost.
const ROUND_SPACING: f64 = 150.0;
/// If several workers win a round, the next comes by the time that the run is this many times as old.
const RECHECK_FACTOR: f64 = 4.0;
/// More workers must be this much faster to be worth their cores.
const MARGIN: f64 = 1.08;
/// Above this many events a second, Time Warp's bookkeeping outweighs the events themselves.
const OPTIMISTIC_RATE: f64 = 8e6;
/// With this many processes, a rearrangement costs more than a wrong first guess is likely to.
const LARGE: usize = 1 << 15;

/// The mappings worth trying. The first is one worker alone.
pub(crate) fn candidates(request: &Request<'_>, workers: usize) -> Result<Vec<Mapping>, Error> {
    let mut mappings = vec![Mapping::alone(Protocol::Null)];
    let counts = std::iter::successors(Some(workers), |&count| {
        (count > 2).then_some((count / 4).max(2))
    });
    let conservative = counts.map(|count| (Protocol::Null, count));
    for (protocol, count) in conservative
        .chain([(Protocol::Optimistic, workers)])
        .filter(|&(_, count)| count > 1)
    {
        let mapping = match Mapping::new(request, protocol, count) {
            // What null messages cannot run is left to Time Warp, which reports any other fault.
            Err(_) if protocol == Protocol::Null => continue,
            mapping => mapping?,
        };
        if advice::congestion(request, &mapping).iter().sum::<f64>() > MARGIN {
            mappings.push(mapping);
        }
    }
    if workers == 1 {
        // Lists of names are checked even where they are not needed.
        crate::partition::divide(request, Protocol::Optimistic, 1)?;
    }
    Ok(mappings)
}

/// What one epoch did.
pub(crate) struct Measure {
    pub events: u64,
    pub seconds: f64,
    /// The greatest share of it that any worker spent waiting.
    pub waiting: f64,
    /// The events per message batch handed from one timeline to another.
    pub events_per_hand_over: f64,
}

#[derive(Clone, Default)]
struct Candidate {
    protocol: Protocol,
    /// Events a second, when it last ran.
    rate: Option<f64>,
    is_due: bool,
    /// All its measured events and seconds.
    events: u64,
    seconds: f64,
}

impl Candidate {
    fn mean_rate(&self) -> Option<f64> {
        (self.events > 0).then(|| self.events as f64 / self.seconds)
    }
}

pub(crate) struct Chooser {
    candidates: Vec<Candidate>,
    current: usize,
    /// The mapping to go back to after a trial.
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
    /// Whether the first mapping has ever been beaten.
    has_changed: bool,
}

impl Chooser {
    pub fn new(mappings: &[Mapping], processes: usize) -> Self {
        let candidate = |mapping: &Mapping| Candidate {
            protocol: mapping.plan.protocol,
            ..Candidate::default()
        };
        let is_parallel_bet = |mapping: &Mapping| mapping.plan.protocol == Protocol::Null;
        let first = usize::from(processes >= LARGE && mappings.get(1).is_some_and(is_parallel_bet));
        Self {
            candidates: mappings.iter().map(candidate).collect(),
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

    /// How long the next epoch should take; `None` if there is nothing to choose.
    pub fn epoch(&self) -> Option<Duration> {
        let seconds = if self.is_warm {
            self.trial().max(self.since_switch)
        } else {
            self.trial() / 4.0
        };
        (self.candidates.len() > 1).then(|| Duration::from_secs_f64(seconds))
    }

    pub fn record_switch(&mut self, took: Duration) {
        self.switch_cost = took.as_secs_f64();
        self.lost += self.switch_cost * f64::from(self.elapsed > 0.0);
    }

    /// Takes an epoch's measure, and says whether another mapping is to run the next.
    pub fn reconsider(&mut self, measure: &Measure) -> bool {
        self.elapsed += measure.seconds;
        self.since_switch += measure.seconds;
        if self.current != self.best {
            let best_rate = self.candidates[self.best].rate.unwrap_or(f64::INFINITY);
            self.lost += (measure.seconds - measure.events as f64 / best_rate).max(0.0);
        }
        if !self.is_warm {
            self.is_warm = self.since_switch >= self.trial() / 8.0;
            return false;
        }
        self.events += measure.events;
        self.seconds += measure.seconds;
        if self.seconds < self.trial() / 2.0 || self.candidates.len() == 1 {
            return false;
        }
        self.candidates[self.current].events += self.events;
        self.candidates[self.current].seconds += self.seconds;
        let rate = std::mem::take(&mut self.events) as f64 / std::mem::take(&mut self.seconds);
        self.candidates[self.current].rate = Some(rate);
        let was_trial = std::mem::take(&mut self.candidates[self.current].is_due);
        if self.score(self.current) > self.score(self.best) {
            // The first mapping met untouched memory and the model's start, so it gets a second trial.
            self.candidates[self.best].is_due |= !std::mem::replace(&mut self.has_changed, true);
            self.best = self.current;
        } else if !was_trial && self.score(0) > MARGIN * self.score(self.current) {
            // If the model has only got slower, one worker's trial will show that.
            self.candidates[0].is_due = true;
        }
        if !was_trial && self.elapsed >= self.next_round && !self.is_beyond_doubt(measure) {
            self.start_round();
        }
        let next = self.next_trial().unwrap_or(self.best);
        if was_trial {
            self.next_round = (1.5 * self.elapsed).max(self.elapsed + ROUND_SPACING * self.lost);
            if self.best != 0 {
                self.next_round = self.next_round.min(RECHECK_FACTOR * self.elapsed);
            }
        }
        let switches = std::mem::replace(&mut self.current, next) != next;
        if switches {
            (self.is_warm, self.since_switch) = (false, 0.0);
        }
        switches
    }

    fn score(&self, mapping: usize) -> f64 {
        self.candidates[mapping].rate.unwrap_or(0.0) / if mapping == 0 { 1.0 } else { MARGIN }
    }

    /// Workers that seldom wait or exchange messages cannot be beaten by fewer, so need no trial.
    fn is_beyond_doubt(&self, measure: &Measure) -> bool {
        self.current == 1
            && self.candidates[1].protocol == Protocol::Null
            && measure.waiting < 0.35
            && measure.events_per_hand_over > 500.0
    }

    fn start_round(&mut self) {
        for (mapping, candidate) in self.candidates.iter_mut().enumerate() {
            candidate.is_due = mapping != self.best;
        }
        self.lost = 0.0;
        self.next_round = 1.5 * self.elapsed;
    }

    fn next_trial(&mut self) -> Option<usize> {
        let is_slow = self.candidates[self.best]
            .rate
            .is_some_and(|rate| rate < OPTIMISTIC_RATE);
        for candidate in &mut self.candidates {
            candidate.is_due &= is_slow || candidate.protocol != Protocol::Optimistic;
        }
        self.candidates
            .iter()
            .position(|candidate| candidate.is_due)
    }

    /// Why the mapping that ran the most events was chosen.
    pub fn reason(&self, mappings: &[Mapping], chosen: usize, workers_allowed: usize) -> String {
        let name = |mapping: usize| match mappings[mapping].plan.workers {
            1 => "one worker".into(),
            workers => format!("{} on {workers} workers", mappings[mapping].plan.protocol),
        };
        let rate = |mapping: usize| self.candidates[mapping].mean_rate();
        let others = (0..mappings.len()).filter(|&mapping| mapping != chosen);
        let rival = others
            .filter_map(|mapping| Some((mapping, rate(mapping)?)))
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
            _ if mappings.len() == 1 => "the model's load cannot be divided".into(),
            _ if chosen != 0 => "the model is large, and has lookahead".into(),
            (Some(_), None) if mappings[1].plan.protocol == Protocol::Optimistic => {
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

    /// The share of 0.3 s that each mapping gets, if `rate` gives its events a second at a time.
    fn shares(rate: impl Fn(usize, f64) -> f64) -> [f64; 3] {
        let mappings = [Protocol::Null, Protocol::Null, Protocol::Optimistic].map(Mapping::alone);
        let (mut chooser, mut spent) = (Chooser::new(&mappings, 100), [0.0; 3]);
        while chooser.elapsed < 0.3 {
            let seconds = chooser.epoch().unwrap().as_secs_f64();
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
    fn a_slow_start_is_not_held_against_the_first_mapping() {
        let [alone, _, optimistic] = shares(|mapping, time| match mapping {
            0 if time < 0.003 => 4e6,
            0 => 20e6,
            _ => 7e6,
        });
        assert!(alone > 0.95, "one worker had {alone} of the time");
        assert_eq!(optimistic, 0.0);
    }

    #[test]
    fn a_choice_from_a_long_slow_start_is_soon_revised() {
        let [alone, ..] = shares(|mapping, time| match mapping {
            0 if time < 0.012 => 2e6,
            0 => 20e6,
            _ => 9e6,
        });
        assert!(alone > 0.85, "one worker had {alone} of the time");
    }

    #[test]
    fn the_fastest_mapping_gets_nearly_all_the_time() {
        for fastest in 0..3 {
            let share = shares(|mapping, _| if mapping == fastest { 2e6 } else { 1e6 })[fastest];
            assert!(share > 0.9, "mapping {fastest} had {share} of the time");
        }
    }
}
