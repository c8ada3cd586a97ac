//! `Rebalance::Congestion`: watches the workers from stretch to stretch, and moves processes.
//!
//! Waiting times are known anyway, so an even load costs only the ends of the stretches. Once uneven
//! congestion has cost enough, one stretch is sampled and the kernel's policy proposes a move. The
//! predictor knows nothing of lookahead, so a move that turns out slower is taken back.
//! Nothing here allocates after [`Balancer::new`].

mod bundles;
mod effort;
mod evidence;
mod loss;

use std::time::Duration;

use causeway_kernel::internal::balance::Policy;
use causeway_kernel::{Model, Protocol, Scheduler, Stream};

pub(crate) use effort::Effort;

use crate::drive::Stage;
use crate::layout::Layout;
use crate::partition::Graph;
use crate::sampler::clock_overhead;
use crate::{Partitioning, Rebalance, Settings};
use bundles::{Bundles, place_count};
use evidence::Evidence;
use loss::Loss;

/// The least length of a stretch, in seconds, and how many times longer it gets while all is well.
const STRETCH: f64 = 0.003;
const CALM: f64 = 4.0;
/// Even the busiest worker waits at the ends of a stretch, while a pipeline fills and drains. A
/// short stretch and a calm one last this many times as long as that, within these seconds.
const SHORT_PER_SLACK: (f64, f64) = (8.0, 0.05);
const CALM_PER_SLACK: (f64, f64) = (64.0, 0.1);
const SAMPLES_PER_BUNDLE: usize = 32;
/// A load is expected to stay as it is for this many times as long as it has been uneven.
const PERSISTENCE: f64 = 8.0;
/// A move after which events run at less than this share of their earlier rate is taken back.
const DISAPPOINTING: f64 = 0.92;
/// A rise in unevenness that shows a new load, and ends a rest.
const SHIFT: f64 = 0.12;

/// The stretch that has just ended.
pub(crate) struct Stretch<'a> {
    pub seconds: f64,
    /// How long the rest of the run would take at its pace.
    pub seconds_left: f64,
    pub efforts: &'a mut [Effort],
}

#[derive(Clone, Copy)]
enum Phase {
    Watching,
    Sampling,
    /// Events ran at this rate before the move.
    Judging {
        rate: f64,
    },
    /// Nothing helped. Only greater unevenness than `unless` is looked into before the time is up.
    Resting {
        seconds: f64,
        unless: f64,
    },
}

pub(crate) struct Balancer {
    bundles: Bundles,
    evidence: Evidence,
    /// A proposal, and after a move the way back.
    places: Vec<u32>,
    samples_each: usize,
    places_are_workers: bool,
    clock_overhead: f64,
    /// Under the interleaver, what stands in for the clock.
    draws: Option<Stream>,
    phase: Phase,
    /// The time that the last arrangement took.
    cost: f64,
    /// How long the busiest worker waited in the last stretch; `None` before the first.
    slack: Option<f64>,
    uneven_for: f64,
    loss: Loss,
    /// The length of the next rest, in stretches.
    rest: f64,
    pub migrations: u64,
}

impl Balancer {
    /// `None` if the settings or the layout leave nothing to balance.
    pub fn new<M: Model>(
        settings: &Settings,
        graph: &Graph,
        layout: &Layout,
        stage: &Stage<'_, M>,
    ) -> Option<Self> {
        let is_on = match settings.rebalance {
            Rebalance::Congestion => true,
            Rebalance::Off => false,
            Rebalance::Auto => {
                settings.protocol == Protocol::Auto && settings.partitioning == Partitioning::Auto
            }
        };
        let (workers, places) = (layout.plan.workers as usize, place_count(layout) as usize);
        if !is_on || workers < 2 || places < 2 {
            return None;
        }
        let bundles = Bundles::new(graph, layout);
        let count = bundles.places.len();
        let samples_each = (SAMPLES_PER_BUNDLE * count.max(16)).div_ceil(workers);
        let mut room = 0;
        for worker in 0..workers {
            let samples = &mut stage.host(worker).sampler.samples;
            samples.reserve_exact(2 * samples_each);
            room += samples.capacity();
        }
        Some(Self {
            evidence: Evidence::new(count, places, room),
            bundles,
            places: vec![0; count],
            samples_each,
            places_are_workers: layout.plan.scheduler == Scheduler::Static,
            clock_overhead: if settings.projection.is_some() {
                0.0
            } else {
                clock_overhead()
            },
            draws: settings.interleave.map(|seed| Stream::new(seed, 2)),
            phase: Phase::Watching,
            cost: 0.0,
            slack: None,
            uneven_for: 0.0,
            loss: Loss::new(workers),
            rest: 1.0,
            migrations: 0,
        })
    }

    fn least_stretch(&self) -> f64 {
        STRETCH.max(4.0 * self.cost)
    }

    fn outlasting_slack(&self, (factor, most): (f64, f64)) -> f64 {
        (factor * self.slack.unwrap_or(0.0)).min(most)
    }

    fn short_stretch(&self) -> f64 {
        self.least_stretch()
            .max(self.outlasting_slack(SHORT_PER_SLACK))
    }

    /// How long the next stretch should take.
    pub fn stretch(&self) -> Duration {
        let calm = self.short_stretch().max(CALM * self.least_stretch());
        Duration::from_secs_f64(match self.phase {
            Phase::Watching | Phase::Resting { .. } if self.slack.is_some() => {
                calm.max(self.outlasting_slack(CALM_PER_SLACK))
            }
            _ => self.short_stretch(),
        })
    }

    pub fn record_arrangement(&mut self, took: Duration) {
        self.cost = took.as_secs_f64();
    }

    /// Drops what it was doing, since another layout has run meanwhile.
    pub fn interrupt<M: Model>(&mut self, stage: &Stage<'_, M>) {
        if !matches!(self.phase, Phase::Resting { .. }) {
            self.phase = Phase::Watching;
        }
        (0..stage.workers()).for_each(|worker| stage.host(worker).sampler.restart(0));
    }

    /// Takes a stretch's measure, and says whether it has changed the layout.
    pub fn reconsider<M: Model>(
        &mut self,
        mut stretch: Stretch<'_>,
        stage: &Stage<'_, M>,
        layout: &mut Layout,
    ) -> bool {
        if let Some(draws) = &mut self.draws {
            // Speeds drawn from the seed keep the run repeatable, and make any model migrate.
            for effort in stretch.efforts.iter_mut() {
                effort.seconds = effort.events as f64 * 1e-6 * (1.0 + 2.0 * draws.unit());
            }
            stretch.seconds_left = f64::INFINITY;
        } else if stretch.seconds < (self.least_stretch() / 8.0).min(0.02) {
            // The ends of so short a stretch outweigh its middle.
            self.restart_samplers(&stretch, stage);
            return false;
        } else {
            let busy = stretch.efforts.iter().map(|effort| effort.seconds);
            self.slack = Some(stretch.seconds - busy.fold(0.0, f64::max));
        }
        let moves = self.advance(&stretch, stage);
        if moves {
            self.migrations += self.bundles.swap(&mut self.places, layout);
        }
        self.restart_samplers(&stretch, stage);
        moves
    }

    /// Goes to the next phase, and says whether the bundles are to go to `places`.
    fn advance<M: Model>(&mut self, stretch: &Stretch<'_>, stage: &Stage<'_, M>) -> bool {
        let efforts = &*stretch.efforts;
        let unevenness = Policy::unevenness(efforts.iter().map(|effort| effort.seconds));
        let is_uneven = unevenness >= Policy::default().threshold;
        self.uneven_for = f64::from(is_uneven) * (self.uneven_for + stretch.seconds);
        let events: u64 = efforts.iter().map(|effort| effort.events).sum();
        let rate = events as f64 / stretch.seconds;
        self.loss.add(efforts);
        let is_lasting = self.draws.is_some() || self.loss.seconds() >= self.least_stretch();
        match self.phase {
            Phase::Resting { seconds, unless } if seconds > 0.0 && unevenness <= unless => {
                let seconds = seconds - stretch.seconds;
                self.phase = Phase::Resting { seconds, unless };
                return false;
            }
            Phase::Judging { rate: before } if rate < DISAPPOINTING * before => {
                self.start_rest(4.0, f64::INFINITY);
                return true;
            }
            Phase::Judging { rate: before } if DISAPPOINTING * rate > before => self.rest = 1.0,
            Phase::Judging { .. } => {
                self.start_rest(2.0, unevenness + SHIFT);
                return false;
            }
            Phase::Sampling
                if is_uneven && is_lasting && (self.draws.is_some() || self.loss.has_grown()) =>
            {
                let pays = self.weigh(stretch, stage);
                self.loss.clear();
                if pays {
                    self.uneven_for = 0.0;
                    self.phase = Phase::Judging { rate };
                } else {
                    self.start_rest(2.0, unevenness + SHIFT);
                }
                return pays;
            }
            _ => {}
        }
        self.phase = if is_uneven && is_lasting {
            Phase::Sampling
        } else {
            Phase::Watching
        };
        false
    }

    /// Each rest is longer than the last, so that vain attempts stay a small share of the run.
    fn start_rest(&mut self, growth: f64, unless: f64) {
        self.rest *= growth;
        self.phase = match self.draws {
            Some(_) => Phase::Watching,
            None => Phase::Resting {
                seconds: self.rest * self.short_stretch(),
                unless,
            },
        };
    }

    /// Whether the samples show a move that is worth its cost.
    fn weigh<M: Model>(&mut self, stretch: &Stretch<'_>, stage: &Stage<'_, M>) -> bool {
        // Under the interleaver, no handler's time counts.
        let overhead = self.draws.map_or(self.clock_overhead, |_| f64::INFINITY);
        self.evidence.clear(&self.bundles);
        for (worker, &effort) in stretch.efforts.iter().enumerate() {
            let samples = &stage.host(worker).sampler.samples;
            self.evidence.add(&self.bundles, samples, effort, overhead);
        }
        let proposal = self.evidence.propose(
            stretch.seconds,
            stretch.efforts,
            self.places_are_workers,
            &mut self.places,
        );
        let lasting = stretch.seconds_left.min(PERSISTENCE * self.uneven_for);
        proposal.is_some_and(|proposal| proposal.pays(self.cost, lasting))
    }

    fn restart_samplers<M: Model>(&self, stretch: &Stretch<'_>, stage: &Stage<'_, M>) {
        let is_wanted = matches!(self.phase, Phase::Sampling);
        let scale = self.short_stretch() / stretch.seconds.max(1e-9);
        for (worker, effort) in stretch.efforts.iter().enumerate() {
            let gap = (effort.events as f64 * scale / self.samples_each as f64).max(1.0);
            let gap = if is_wanted { gap as u32 } else { 0 };
            stage.host(worker).sampler.restart(gap);
        }
    }
}
