//! Chooses how long to run a model that does not say.
//!
//! It aims at a fixed number of visits to stations, whatever the time unit. Their rate is estimated
//! by walking sample jobs through the network; a closed network's follows from the asymptotic
//! bounds on its throughput. The walks use fixed draws, so a file always gets the same length.

use super::flow::Flow;
use super::run::power_of_ten;
use crate::queueing::description::{Arrivals, Distribution, Kind, Schedule, Servers};
use crate::queueing::file::prelude::*;

/// Enough for intervals of about 1% at ordinary loads, in about a second.
const VISITS: f64 = 4e6;
/// The fewest repeats of a schedule.
const PERIODS: f64 = 20.0;
/// The steps of all walks together, for each of open and closed jobs.
const STEPS: f64 = 2e5;

struct Walker<'a> {
    flow: &'a Flow<'a>,
    state: u64,
    /// Visits by a closed job to each place.
    visits: Vec<f64>,
}

impl Walker<'_> {
    fn next(&mut self, place: usize) -> Option<usize> {
        // Knuth's linear congruential generator, of which only the high bits are used.
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        let mut draw = (self.state >> 11) as f64 / (1_u64 << 53) as f64;
        let steps = self.flow.steps_from(place);
        let chosen = steps.iter().find(|step| {
            draw -= step.1;
            draw < 0.0
        });
        chosen.or(steps.last()).map(|step| step.0)
    }

    /// Walks jobs from `start`, one after another, and returns the visits to stations per job.
    fn walk(&mut self, start: usize, steps: f64, is_closed: bool) -> f64 {
        let (mut place, mut jobs, mut visits) = (start, 1.0, 0.0);
        for _ in 0..steps.max(20.0) as usize {
            let at = self.flow.places[place];
            if !at.leaving && matches!(self.flow.nodes[at.node].kind, Kind::Station(_)) {
                visits += self.flow.tasks(at);
                if is_closed {
                    self.visits[place] += self.flow.tasks(at);
                }
            }
            place = self.next(place).unwrap_or_else(|| {
                jobs += 1.0;
                start
            });
        }
        visits / jobs
    }

    /// Whether a job from `start` soon gets to a sink.
    fn leaves(&mut self, start: usize) -> bool {
        (0..1_000)
            .try_fold(start, |place, _| self.next(place))
            .is_none()
    }

    /// The visits per unit of time by `population` closed jobs that go where the walks went.
    fn closed_rate(&self, population: f64) -> f64 {
        let mut demands = vec![0.0; self.flow.nodes.len()];
        let (mut total_demand, mut bottleneck) = (0.0, 0.0_f64);
        for (at, &visits) in self.flow.places.iter().zip(&self.visits) {
            if let Kind::Station(station) = &self.flow.nodes[at.node].kind
                && visits > 0.0
            {
                let demand = visits * station.service.get(at.class).mean();
                total_demand += demand;
                demands[at.node] += demand;
                bottleneck = bottleneck.max(match &station.servers {
                    Servers::Count(count) => demands[at.node] / f64::from(*count),
                    Servers::Schedule(staffing) => demands[at.node] / highest(staffing),
                    Servers::Infinite => 0.0,
                });
            }
        }
        match bottleneck.max(total_demand / population) {
            time if time > 0.0 => self.visits.iter().sum::<f64>() / time,
            _ => 0.0,
        }
    }
}

fn highest<T: Copy + Into<f64>>(schedule: &Schedule<T>) -> f64 {
    schedule
        .steps
        .iter()
        .fold(0.0, |most, step| step.1.into().max(most))
}

pub fn horizon(flow: &Flow<'_>, longest_schedule: f64) -> f64 {
    // Where jobs begin, with their rate or their number.
    let (mut open, mut closed) = (Vec::new(), Vec::new());
    for (position, node) in flow.nodes.iter().enumerate() {
        match &node.kind {
            Kind::Source(streams) => {
                for stream in streams {
                    let batch = stream.batch.as_ref().map_or(1.0, Distribution::mean);
                    let rate = match &stream.arrivals {
                        Arrivals::Interarrival(gap) => batch / gap.mean(),
                        Arrivals::Rate(rates) => batch * highest(rates),
                    };
                    for &(class, share) in &stream.classes {
                        open.push((flow.start(position, class), rate * share));
                    }
                }
            }
            Kind::Station(station) => {
                for &(class, count) in &station.jobs {
                    closed.push((flow.start(position, class), f64::from(count)));
                }
            }
            _ => {}
        }
    }
    let mut walker = Walker {
        flow,
        state: 1,
        visits: vec![0.0; flow.places.len()],
    };
    let mut rate = 0.0;
    for &(start, arrivals) in &open {
        rate += arrivals
            * walker
                .walk(start, STEPS / open.len() as f64, false)
                .max(1.0);
    }
    let population: f64 = closed.iter().map(|start| start.1).sum();
    for &(start, jobs) in &closed {
        // Jobs that merely start inside an open network soon leave it, and set no pace.
        if open.is_empty() || !walker.leaves(start) {
            walker.walk(start, STEPS * jobs / population, true);
        }
    }
    rate += walker.closed_rate(population);
    let length = if rate > 0.0 { VISITS / rate } else { 1.0 };
    let length = length.max(PERIODS * longest_schedule).clamp(1e-290, 1e290);
    // One significant digit, which reads as a choice and not as a result.
    let exponent = libm::floor(libm::log10(length));
    let digit = libm::ceil(length / power_of_ten(exponent) - 0.05);
    format!("{digit}e{exponent}").parse().unwrap_or(length)
}
