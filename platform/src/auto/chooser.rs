//! Chooses among mappings by trials, within a budget.
//!
//! All mappings give one result, so a trial's work is kept, and it costs only what it falls behind
//! the best mapping so far. It ends once it has lost its *stake*. None begins unless all that trials
//! have lost, and this one may, is a small share of the run. Between trials the choice is still
//! watched: when its rate falls below what one worker reached, one worker is tried at once.

use std::time::Duration;

use causeway_kernel::Protocol;

use super::{MARGIN, Outlook};
use crate::mapping::Mapping;

/// The share of a run that trials may lose.
const SHARE: f64 = 0.02;
/// A run is not trusted to last more than this many times as long as it has.
const FORESIGHT: f64 = 8.0;
/// The least stake, in seconds, and the least as a share of the run so far.
const STAKE: (f64, f64) = (0.0002, 0.001);
/// The same for the length of a trial that keeps its stake. Its epochs double up to half of that.
const TRIAL: (f64, f64) = (0.004, 0.02);
/// The least events of such a trial for each worker, and the part of it that its first epoch takes.
const TRIAL_EVENTS: u64 = 256;
const FIRST_EPOCH: f64 = 1.0 / 16.0;
/// The seconds that sleeping workers get to wake up before their trial.
const WAKING: f64 = 0.0005;
/// The seconds that a trial loses if its workers have to share their cores with other programs.
const TIME_SLICES: f64 = 0.02;
/// The least seconds until a mapping that has lost twice is tried again.
const RETRIAL: f64 = 0.05;
/// A choice is new for so many times the length of a trial.
const NEW_REIGN: f64 = 4.0;
/// A run is young for so many seconds. After that, round trips no longer rule a trial out, since the
/// declared shares may be wrong.
const PATIENCE: f64 = 2.0;
/// Workers that wait for less than this share of the time, and run for so many seconds for each
/// message batch, cannot be beaten by one.
const BEYOND_DOUBT: (f64, f64) = (0.35, 10e-6);
/// Nor, in a young run, can workers that are this many times as fast as one was.
const FAR_AHEAD: f64 = 3.0;
/// With this many processes, a rearrangement costs more than a wrong first guess is likely to.
const LARGE: usize = 1 << 15;

/// What one epoch did.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measure {
    pub events: u64,
    pub seconds: f64,
    /// The greatest share of it that any worker spent waiting.
    pub waiting: f64,
    /// The message batches that went from one timeline to another.
    pub hand_overs: u64,
    /// The events that were pending at its end.
    pub pending: usize,
    /// How long the rest of the run would take at its pace; zero if the end is unknown.
    pub seconds_left: f64,
}

/// Some events, and the seconds that they took.
#[derive(Clone, Copy, Default)]
pub(super) struct Work {
    events: u64,
    seconds: f64,
}

impl Work {
    fn add(&mut self, events: u64, seconds: f64) {
        self.events += events;
        self.seconds += seconds;
    }

    pub fn rate(self) -> Option<f64> {
        (self.seconds > 0.0).then(|| self.events as f64 / self.seconds)
    }
}

#[derive(Clone, Default)]
pub(super) struct Candidate {
    workers: u32,
    outlook: Outlook,
    /// Events a second, when it was last measured.
    rate: Option<f64>,
    /// All its measurements together.
    pub measured: Work,
    /// The age of the run before which it has no trial, and how many it has lost in a row.
    due: f64,
    defeats: u32,
    /// Whether its outlook ruled a trial out, when that was last asked.
    pub is_hopeless: bool,
}

impl Candidate {
    /// It has lost a trial at this age of the run.
    fn lose(&mut self, age: f64) {
        // After a long reign, a defeat is more likely due to another program than to the model.
        let has_reigned = self.workers > 1 && self.measured.seconds > age / 4.0;
        let wait = match self.defeats {
            0..4 if has_reigned => age / f64::from(16 >> self.defeats),
            0 => age,
            _ => age.max(RETRIAL),
        };
        (self.due, self.defeats) = (age + wait, self.defeats + 1);
    }
}

pub(crate) struct Chooser {
    pub(super) candidates: Vec<Candidate>,
    current: usize,
    /// The mapping to go back to after a trial.
    best: usize,
    /// The mapping whose workers wake up during this epoch.
    upcoming: Option<usize>,
    pub(super) has_met_busy_cores: bool,
    /// Whether every mapping gets trials whatever they cost, so that a test meets many changes.
    is_eager: bool,
    /// The work since the last change of mapping, and the part of it that is not yet judged.
    since_switch: Work,
    unjudged: Work,
    /// The seconds of a rearrangement.
    switch_cost: f64,
    /// The age of the run, and what it is expected to reach under the best mapping.
    elapsed: f64,
    expected: f64,
    /// The seconds that all trials have lost, and that the latest has.
    lost: f64,
    latest_loss: f64,
    /// The best mapping's last epoch, and the seconds that it has run since it won.
    last: Measure,
    reign: f64,
}

impl Chooser {
    pub fn new(mappings: &[Mapping], processes: usize, is_eager: bool) -> Self {
        let candidate = |mapping: &Mapping| Candidate {
            workers: mapping.plan.workers,
            outlook: mapping.outlook,
            ..Candidate::default()
        };
        let is_parallel_bet = |mapping: &Mapping| mapping.plan.protocol == Protocol::Null;
        let first = usize::from(processes >= LARGE && mappings.get(1).is_some_and(is_parallel_bet));
        Self {
            candidates: mappings.iter().map(candidate).collect(),
            current: first,
            best: first,
            upcoming: None,
            has_met_busy_cores: false,
            is_eager,
            since_switch: Work::default(),
            unjudged: Work::default(),
            switch_cost: 0.0,
            elapsed: 0.0,
            expected: 0.0,
            lost: 0.0,
            latest_loss: 0.0,
            last: Measure::default(),
            reign: 0.0,
        }
    }

    pub fn current(&self) -> usize {
        self.current
    }

    /// The mapping that is to have a trial after the next epoch, if that takes more workers.
    pub fn upcoming(&self) -> Option<usize> {
        self.upcoming
    }

    /// No core is idle, so the upcoming trial is put off unless the run can afford an expensive one.
    pub fn beware_of_busy_cores(&mut self) {
        if let Some(upcoming) = self.upcoming
            && self.elapsed < self.affordable_from(TIME_SLICES)
        {
            self.candidates[upcoming].due = 2.0 * self.elapsed;
            (self.upcoming, self.has_met_busy_cores) = (None, true);
        }
    }

    fn stake(&self) -> f64 {
        STAKE.0.max(STAKE.1 * self.elapsed).max(self.switch_cost)
    }

    fn trial(&self) -> f64 {
        (TRIAL.0.max(TRIAL.1 * self.elapsed)).max(4.0 * self.switch_cost)
    }

    /// How long the next epoch should take; `None` if there is nothing to choose.
    pub fn epoch(&self) -> Option<Duration> {
        let seconds = match self.current == self.best {
            true if self.upcoming.is_some() => WAKING,
            // One worker needs no watching, and each end of an epoch costs it some speed.
            true if self.best == 0 => (self.next_chance() - self.elapsed).max(self.trial() / 4.0),
            true => self.reign.max(self.trial() / 4.0),
            // Even an epoch in which nothing at all gets done must not lose more than the stake.
            false => (self.stake().min(FIRST_EPOCH * self.trial())).max(self.since_switch.seconds),
        };
        (self.candidates.len() > 1).then(|| Duration::from_secs_f64(seconds))
    }

    /// The seconds that the next trial may lose, and all before it have.
    fn exposure(&self) -> f64 {
        // An epoch may overshoot the stake by as much again, and there are two rearrangements.
        self.lost + (2.0 * self.stake()).max(self.latest_loss) + 2.0 * self.switch_cost
    }

    /// The age from which the run can afford a trial that may lose `more` seconds than usual.
    fn affordable_from(&self, more: f64) -> f64 {
        let needed = (self.exposure() + more) / SHARE;
        match self.expected >= needed {
            _ if self.is_eager => 0.0,
            true => needed / FORESIGHT,
            false => needed,
        }
    }

    /// The age before which no trial is to be expected.
    fn next_chance(&self) -> f64 {
        if self.elapsed == 0.0 {
            return 0.0;
        }
        let hopeful = self.candidates[1..].iter().filter(|it| !it.is_hopeless);
        let due = hopeful.map(|it| it.due).fold(f64::INFINITY, f64::min);
        // The model may change, and its outlook with it.
        let chance = due
            .min(FORESIGHT * self.elapsed)
            .max(self.affordable_from(0.0));
        // Epochs end a little early as often as late.
        1.25 * chance
    }

    /// How fast the present mapping is expected to be, as a multiple of another.
    pub fn pace_against(&self, other: usize) -> f64 {
        let rates = self.candidates[self.current]
            .rate
            .zip(self.candidates[other].rate);
        let known = rates.filter(|&(own, other)| own > 0.0 && other > 0.0);
        known.map_or(0.5, |(own, other)| own / other)
    }

    pub fn record_switch(&mut self, took: Duration) {
        self.switch_cost = took.as_secs_f64();
        // Any other rearrangement is the first, or is on the balancer's account.
        if self.elapsed > 0.0 && self.since_switch.seconds == 0.0 {
            self.lost += self.switch_cost;
        }
    }

    /// Takes an epoch's measure, and says whether another mapping is to run the next.
    pub fn reconsider(&mut self, measure: &Measure) -> bool {
        if self.candidates.len() == 1 {
            return false;
        }
        self.elapsed += measure.seconds;
        self.since_switch.add(measure.events, measure.seconds);
        self.unjudged.add(measure.events, measure.seconds);
        if self.current == self.best {
            self.expected = self.elapsed + measure.seconds_left;
        }
        let workers = self.candidates[self.current].workers;
        let next = match self.upcoming.take() {
            // This epoch may have shown that the run is shorter than it seemed.
            Some(upcoming) => {
                let is_affordable = self.elapsed >= self.affordable_from(0.0);
                if is_affordable { upcoming } else { self.best }
            }
            None if self.current != self.best => self.follow_trial(measure),
            None => {
                let next = self.watch(measure);
                self.upcoming = Some(next).filter(|&it| self.candidates[it].workers > workers);
                self.upcoming.map_or(next, |_| self.current)
            }
        };
        let switches = std::mem::replace(&mut self.current, next) != next;
        if switches {
            (self.since_switch, self.unjudged) = Default::default();
            self.latest_loss *= f64::from(next == self.best);
        }
        switches
    }

    /// Takes the unjudged work as the present mapping's rate.
    fn judge(&mut self) {
        let (work, candidate) = (self.unjudged, &mut self.candidates[self.current]);
        candidate.measured.add(work.events, work.seconds);
        candidate.rate = std::mem::take(&mut self.unjudged).rate();
    }

    fn rate(&self, mapping: usize) -> f64 {
        self.candidates[mapping].rate.unwrap_or(0.0)
    }

    /// The mapping that follows an epoch of the best one.
    fn watch(&mut self, measure: &Measure) -> usize {
        (self.last, self.reign) = (*measure, self.reign + measure.seconds);
        if self.unjudged.seconds < self.trial() / 8.0 || self.unjudged.events == 0 {
            return self.best;
        }
        self.judge();
        if self.rate(0) > self.rate(self.best) {
            // If the model has only got slower, one worker's trial will show that.
            return 0;
        }
        self.next_trial()
    }

    /// The first mapping that is due for a trial, if the run can afford one; or else the best.
    fn next_trial(&mut self) -> usize {
        let may_try = self.elapsed >= self.affordable_from(0.0);
        for mapping in 0..self.candidates.len() {
            self.candidates[mapping].is_hopeless = !self.could_win(mapping);
        }
        let is_due = |&mapping: &usize| {
            let candidate = &self.candidates[mapping];
            mapping != self.best && !candidate.is_hopeless && candidate.due <= self.elapsed
        };
        let trial = (0..self.candidates.len()).find(is_due).filter(|_| may_try);
        trial.unwrap_or(self.best)
    }

    /// Whether a mapping might beat the best one.
    fn could_win(&self, mapping: usize) -> bool {
        let (measure, is_young) = (&self.last, self.elapsed < PATIENCE);
        let (rate, workers) = (self.rate(self.best), self.candidates[self.best].workers);
        let busy = f64::from(workers) * (1.0 - measure.waiting);
        if self.is_eager {
            return true;
        }
        if mapping == 0 {
            let between_batches = busy * measure.seconds / (measure.hand_overs + 1) as f64;
            let has_overhead = self.candidates[self.best].outlook.overhead > 0.0;
            let runs_freely = measure.waiting < BEYOND_DOUBT.0 && between_batches > BEYOND_DOUBT.1;
            // A speedup beyond the number of workers shows that one worker's rate is out of date.
            let is_far_ahead = (FAR_AHEAD..=workers.into()).contains(&(rate / self.rate(0)));
            return !(runs_freely && !has_overhead || is_far_ahead && is_young);
        }
        let event = self.candidates[0].rate.map_or(busy / rate, f64::recip);
        let pending = match is_young {
            true => measure.pending.max(1) as f64,
            false => f64::INFINITY,
        };
        // Short epochs understate a parallel mapping, so a new choice yields only to a far better.
        let is_new = self.best != 0 && self.reign < NEW_REIGN * self.trial();
        let lead = if is_new { 2.0 } else { MARGIN };
        self.candidates[mapping].outlook.best_rate(event, pending) > lead * rate
    }

    /// The mapping that follows an epoch of a trial.
    fn follow_trial(&mut self, measure: &Measure) -> usize {
        let loss = measure.seconds - measure.events as f64 / self.rate(self.best);
        self.lost += loss.max(0.0);
        self.latest_loss += loss;
        let least_events = TRIAL_EVENTS * u64::from(self.candidates[self.current].workers);
        let is_complete = self.since_switch.seconds >= 0.75 * self.trial()
            && (self.is_eager || self.since_switch.events >= least_events);
        if !is_complete && self.latest_loss < self.stake() {
            if self.since_switch.seconds < self.trial() / 3.0 {
                // The first epochs are short and meet cold caches, so they count only if they must.
                self.unjudged = Work::default();
            }
            return self.current;
        }
        self.judge();
        let demands = |mapping: usize| {
            let candidate = &self.candidates[mapping];
            (candidate.workers, candidate.outlook.overhead)
        };
        let handicap = match demands(self.current) > demands(self.best) {
            true => MARGIN,
            false => MARGIN.recip(),
        };
        let (winner, loser) = match self.rate(self.current) > handicap * self.rate(self.best) {
            true => (self.current, self.best),
            false => (self.best, self.current),
        };
        self.candidates[loser].lose(self.elapsed);
        self.candidates[winner].defeats = 0;
        if std::mem::replace(&mut self.best, winner) == winner {
            return self.next_trial();
        }
        self.reign = self.since_switch.seconds;
        winner
    }
}
