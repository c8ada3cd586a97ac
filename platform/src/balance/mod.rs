//! `Rebalance::Congestion`: watches the workers from epoch to epoch, and moves processes.
//!
//! Waiting times are known anyway, so an even load costs only the ends of the epochs. Once uneven
//! congestion has cost enough, one epoch is sampled and the kernel's policy proposes a move. The
//! predictor knows nothing of lookahead, so a move that turns out slower is taken back.
//! Nothing here allocates after [`Balancer::new`].

mod bundles;
mod cusum;
mod observations;
mod service;

use std::time::Duration;

use causeway_kernel::internal::balance::Policy;
use causeway_kernel::{Model, Protocol, Scheduler, Stream};

pub(crate) use service::Service;

use crate::drive::Shared;
use crate::mapping::Mapping;
use crate::partition::Graph;
use crate::sampler::clock_overhead;
use crate::{Partitioning, Rebalance, Settings};
use bundles::{Bundles, place_count};
use cusum::Cusum;
use observations::Observations;

/// The least length of an epoch, in seconds, and how many times longer it gets while all is well.
const EPOCH: f64 = 0.003;
const STEADY: f64 = 4.0;
/// Even the busiest worker waits at the ends of an epoch, while a pipeline fills and drains. A
/// short epoch and a steady one last this many times as long as that, within these seconds.
const SHORT_PER_DRAIN: (f64, f64) = (8.0, 0.05);
const STEADY_PER_DRAIN: (f64, f64) = (64.0, 0.1);
const SAMPLES_PER_BUNDLE: usize = 32;
/// A load is expected to stay as it is for this many times as long as it has been uneven.
const PERSISTENCE: f64 = 8.0;
/// A move after which events run at less than this share of their earlier rate is taken back.
const LEAST_RATE_KEPT: f64 = 0.92;
/// A rise in unevenness that shows a new load, and ends a back-off.
const SHIFT: f64 = 0.12;

/// The epoch that has just ended.
pub(crate) struct Epoch<'a> {
    pub seconds: f64,
    /// How long the rest of the run would take at its pace.
    pub seconds_left: f64,
    pub services: &'a mut [Service],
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
    BackingOff {
        seconds: f64,
        unless: f64,
    },
}

pub(crate) struct Balancer {
    bundles: Bundles,
    observations: Observations,
    /// Each bundle's proposed place; after a move, its old place, in case the move is taken back.
    places: Vec<u32>,
    samples_each: usize,
    places_are_workers: bool,
    clock_overhead: f64,
    /// Under the interleaver, the stream from which workers' speeds are drawn.
    draws: Option<Stream>,
    phase: Phase,
    /// The time that the last arrangement took.
    cost: f64,
    /// How long the busiest worker waited in the last epoch; `None` before the first.
    drain_time: Option<f64>,
    uneven_for: f64,
    loss: Cusum,
    /// The length of the next back-off, in epochs.
    backoff: f64,
    pub migrations: u64,
}

impl Balancer {
    /// `None` if the settings or the mapping leave nothing to balance.
    pub fn new<M: Model>(
        settings: &Settings,
        graph: &Graph,
        mapping: &Mapping,
        shared: &Shared<'_, M>,
    ) -> Option<Self> {
        let is_on = match settings.rebalance {
            Rebalance::Congestion => true,
            Rebalance::Off => false,
            Rebalance::Auto => {
                settings.protocol == Protocol::Auto && settings.partitioning == Partitioning::Auto
            }
        };
        let (workers, places) = (mapping.plan.workers as usize, place_count(mapping) as usize);
        if !is_on || workers < 2 || places < 2 {
            return None;
        }
        let bundles = Bundles::new(graph, mapping);
        let count = bundles.places.len();
        let samples_each = (SAMPLES_PER_BUNDLE * count.max(16)).div_ceil(workers);
        let mut room = 0;
        for worker in 0..workers {
            let samples = &mut shared.host(worker).sampler.samples;
            samples.reserve_exact(2 * samples_each);
            room += samples.capacity();
        }
        Some(Self {
            observations: Observations::new(count, places, room),
            bundles,
            places: vec![0; count],
            samples_each,
            places_are_workers: mapping.plan.scheduler == Scheduler::Static,
            clock_overhead: if settings.projection.is_some() {
                0.0
            } else {
                clock_overhead()
            },
            draws: settings.interleave.map(|seed| Stream::new(seed, 2)),
            phase: Phase::Watching,
            cost: 0.0,
            drain_time: None,
            uneven_for: 0.0,
            loss: Cusum::new(workers),
            backoff: 1.0,
            migrations: 0,
        })
    }

    fn least_epoch(&self) -> f64 {
        EPOCH.max(4.0 * self.cost)
    }

    fn outlasting_drain(&self, (factor, most): (f64, f64)) -> f64 {
        (factor * self.drain_time.unwrap_or(0.0)).min(most)
    }

    fn short_epoch(&self) -> f64 {
        self.least_epoch()
            .max(self.outlasting_drain(SHORT_PER_DRAIN))
    }

    /// How long the next epoch should take.
    pub fn epoch(&self) -> Duration {
        let steady = self.short_epoch().max(STEADY * self.least_epoch());
        Duration::from_secs_f64(match self.phase {
            Phase::Watching | Phase::BackingOff { .. } if self.drain_time.is_some() => {
                steady.max(self.outlasting_drain(STEADY_PER_DRAIN))
            }
            _ => self.short_epoch(),
        })
    }

    pub fn record_arrangement(&mut self, took: Duration) {
        self.cost = took.as_secs_f64();
    }

    /// Drops what it was doing, since another mapping has run meanwhile.
    pub fn interrupt<M: Model>(&mut self, shared: &Shared<'_, M>) {
        if !matches!(self.phase, Phase::BackingOff { .. }) {
            self.phase = Phase::Watching;
        }
        (0..shared.workers()).for_each(|worker| shared.host(worker).sampler.restart(0));
    }

    /// Takes an epoch's measure, and says whether it has changed the mapping.
    pub fn reconsider<M: Model>(
        &mut self,
        mut epoch: Epoch<'_>,
        shared: &Shared<'_, M>,
        mapping: &mut Mapping,
    ) -> bool {
        if let Some(draws) = &mut self.draws {
            // Speeds drawn from the seed keep the run repeatable, and make any model migrate.
            for service in epoch.services.iter_mut() {
                service.seconds = service.events as f64 * 1e-6 * (1.0 + 2.0 * draws.unit());
            }
            epoch.seconds_left = f64::INFINITY;
        } else if epoch.seconds < (self.least_epoch() / 8.0).min(0.02) {
            // So short an epoch is mostly starting and stopping, and says nothing of the load.
            self.restart_samplers(&epoch, shared);
            return false;
        } else {
            let busy = epoch.services.iter().map(|service| service.seconds);
            self.drain_time = Some(epoch.seconds - busy.fold(0.0, f64::max));
        }
        let moves = self.advance(&epoch, shared);
        if moves {
            self.migrations += self.bundles.swap(&mut self.places, mapping);
        }
        self.restart_samplers(&epoch, shared);
        moves
    }

    /// Goes to the next phase, and says whether the bundles are to go to `places`.
    fn advance<M: Model>(&mut self, epoch: &Epoch<'_>, shared: &Shared<'_, M>) -> bool {
        let services = &*epoch.services;
        let unevenness = Policy::unevenness(services.iter().map(|service| service.seconds));
        let is_uneven = unevenness >= Policy::default().threshold;
        self.uneven_for = f64::from(is_uneven) * (self.uneven_for + epoch.seconds);
        let events: u64 = services.iter().map(|service| service.events).sum();
        let rate = events as f64 / epoch.seconds;
        self.loss.add(services);
        let is_lasting = self.draws.is_some() || self.loss.seconds() >= self.least_epoch();
        match self.phase {
            Phase::BackingOff { seconds, unless } if seconds > 0.0 && unevenness <= unless => {
                let seconds = seconds - epoch.seconds;
                self.phase = Phase::BackingOff { seconds, unless };
                return false;
            }
            Phase::Judging { rate: before } if rate < LEAST_RATE_KEPT * before => {
                self.back_off(4.0, f64::INFINITY);
                return true;
            }
            Phase::Judging { rate: before } if LEAST_RATE_KEPT * rate > before => {
                self.backoff = 1.0
            }
            Phase::Judging { .. } => {
                self.back_off(2.0, unevenness + SHIFT);
                return false;
            }
            Phase::Sampling
                if is_uneven && is_lasting && (self.draws.is_some() || self.loss.has_grown()) =>
            {
                let pays = self.finds_a_move(epoch, shared);
                self.loss.clear();
                if pays {
                    self.uneven_for = 0.0;
                    self.phase = Phase::Judging { rate };
                } else {
                    self.back_off(2.0, unevenness + SHIFT);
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

    /// Each back-off is longer than the last, so that failed attempts stay a small share of the run.
    fn back_off(&mut self, growth: f64, unless: f64) {
        self.backoff *= growth;
        self.phase = match self.draws {
            Some(_) => Phase::Watching,
            None => Phase::BackingOff {
                seconds: self.backoff * self.short_epoch(),
                unless,
            },
        };
    }

    /// Whether the samples show a move that is worth its cost.
    fn finds_a_move<M: Model>(&mut self, epoch: &Epoch<'_>, shared: &Shared<'_, M>) -> bool {
        // Under the interleaver, no handler's time counts.
        let overhead = self.draws.map_or(self.clock_overhead, |_| f64::INFINITY);
        self.observations.clear(&self.bundles);
        for (worker, &service) in epoch.services.iter().enumerate() {
            let samples = &shared.host(worker).sampler.samples;
            self.observations
                .add(&self.bundles, samples, service, overhead);
        }
        let proposal = self.observations.propose(
            epoch.seconds,
            epoch.services,
            self.places_are_workers,
            &mut self.places,
        );
        let lasting = epoch.seconds_left.min(PERSISTENCE * self.uneven_for);
        proposal.is_some_and(|proposal| proposal.pays(self.cost, lasting))
    }

    fn restart_samplers<M: Model>(&self, epoch: &Epoch<'_>, shared: &Shared<'_, M>) {
        let is_wanted = matches!(self.phase, Phase::Sampling);
        let scale = self.short_epoch() / epoch.seconds.max(1e-9);
        for (worker, service) in epoch.services.iter().enumerate() {
            let gap = (service.events as f64 * scale / self.samples_each as f64).max(1.0);
            let gap = if is_wanted { gap as u32 } else { 0 };
            shared.host(worker).sampler.restart(gap);
        }
    }
}
