//! Warns of times of so few ticks that rounding them changes their mean.
//!
//! The error is measured on the model's own draws, from a fixed stream. So whole numbers of ticks
//! give no warning however small they are, and a file always gets the same warnings.

use std::collections::BTreeMap;
use std::format;
use std::string::String;
use std::vec::Vec;

use causeway_kernel::Stream;

use super::builder::Builder;
use super::draws::equal_instants;
use super::graph::Graph;
use super::outline::MOST_WARNINGS;
use crate::queueing::description::{
    Arrivals, Chain, Distribution, Kind, PerClass, Schedule, Servers, Shape,
};
use crate::queueing::draw::{Draw, Laws, Words};

/// The share by which a mean may be off. At a load of 0.9 that is a twentieth of the waiting time.
const TOLERANCE: f64 = 0.005;
/// Rounding changes no time by more than a tick, so a longer mean than this is safe.
const MANY_TICKS: f64 = 1.0 / TOLERANCE;

const DRAWS_PER_ROUND: usize = 1_000;
const MOST_ROUNDS: u32 = 100;
/// About how many random numbers are drawn for a whole network, which bounds the time taken.
const EFFORT: f64 = 2e7;

/// A time, or the mean of a distribution, and what rounding adds to it; both in ticks.
#[derive(Clone, Copy)]
struct Bias {
    ticks: f64,
    error: f64,
}

impl Bias {
    fn share(self) -> f64 {
        self.error.abs() / self.ticks
    }
}

/// A node, and which of its times is meant.
type Site = (usize, &'static str);

/// The times in use that are short enough to be doubted.
pub(super) struct ShortTimes<'a> {
    graph: &'a Graph<'a>,
    ticks_per_unit: f64,
    /// Those still to be measured, with their means in ticks.
    distributions: Vec<(Site, &'a Distribution, f64)>,
    /// The worst at each site that is beyond the tolerance.
    biased: BTreeMap<Site, Bias>,
}

impl<'a> ShortTimes<'a> {
    pub(super) fn find(graph: &'a Graph<'a>, ticks_per_unit: f64) -> Self {
        let mut times = Self {
            graph,
            ticks_per_unit,
            distributions: Vec::new(),
            biased: BTreeMap::new(),
        };
        for node in 0..graph.description.nodes.len() {
            times.note_node(node);
        }
        times
    }

    pub(super) fn need_measuring(&self) -> bool {
        !self.distributions.is_empty()
    }

    fn note_node(&mut self, node: usize) {
        let graph = self.graph;
        match &graph.description.nodes[node].kind {
            Kind::Source(streams) => {
                for stream in streams {
                    match &stream.arrivals {
                        // Each of these instants is rounded by itself, so their gaps have no bias.
                        Arrivals::Interarrival(gap)
                            if equal_instants(gap, self.ticks_per_unit).is_some() => {}
                        Arrivals::Interarrival(gap) => {
                            self.note((node, "time between arrivals"), gap)
                        }
                        Arrivals::Rate(rates) => self.note_rates(node, rates),
                    }
                }
            }
            Kind::Station(station) => {
                for service in in_use(graph, node, &station.service) {
                    self.note((node, "service time"), service);
                }
                for (_, service) in in_use(graph, node, &station.service_by_load).flatten() {
                    self.note((node, "service time"), service);
                }
                for patience in in_use(graph, node, &station.patience).flatten() {
                    self.note((node, "patience"), patience);
                }
                if let Servers::Schedule(staffing) = &station.servers {
                    self.note_schedule(node, staffing);
                }
            }
            Kind::Router | Kind::Merge | Kind::Fork { .. } | Kind::Join { .. } | Kind::Sink => {}
        }
    }

    /// The reader of a file has already warned of a mean under one tick.
    fn note(&mut self, site: Site, distribution: &'a Distribution) {
        let ticks = distribution.mean() * self.ticks_per_unit;
        if (1.0 - 1e-9..MANY_TICKS).contains(&ticks) {
            self.distributions.push((site, distribution, ticks));
        }
    }

    /// Under a schedule, an exponential gap is rounded down, but to no less than a tick.
    fn note_rates(&mut self, node: usize, rates: &Schedule<f64>) {
        self.note_schedule(node, rates);
        for (_, rate) in &rates.steps {
            let ticks = self.ticks_per_unit / rate;
            if ticks < MANY_TICKS {
                let rounded = 1.0 / libm::expm1(1.0 / ticks) - libm::expm1(-1.0 / ticks);
                let error = rounded - ticks;
                self.judge((node, "time between arrivals"), Bias { ticks, error });
            }
        }
    }

    fn note_schedule<T>(&mut self, node: usize, schedule: &Schedule<T>) {
        let scale = self.ticks_per_unit;
        let times = schedule.steps.iter().map(|step| step.0);
        let times = times.chain(schedule.period).map(|time| time * scale);
        for (start, end) in times.clone().zip(times.skip(1)) {
            let ticks = end - start;
            let error = libm::round(end) - libm::round(start) - ticks;
            self.judge((node, "length of a scheduled step"), Bias { ticks, error });
        }
    }

    fn judge(&mut self, site: Site, bias: Bias) {
        let worst = self.biased.get(&site).map_or(TOLERANCE, |it| it.share());
        if bias.share() > worst {
            self.biased.insert(site, bias);
        }
    }

    /// Draws from each short distribution. It is compiled into `scratch`, which is of no use after.
    pub(super) fn measure(&mut self, mut scratch: Builder) {
        let mut distributions = std::mem::take(&mut self.distributions);
        // The shortest are the likeliest to be biased, should the effort run out.
        distributions.sort_by(|one, other| one.2.total_cmp(&other.2));
        let mut effort = EFFORT;
        for alike in distributions.chunk_by(|one, other| one.1 == other.1) {
            let (_, distribution, ticks) = alike[0];
            if let Some(error) = mean_error(&mut scratch, distribution, ticks, &mut effort) {
                for &(site, ..) in alike {
                    self.judge(site, Bias { ticks, error });
                }
            }
        }
    }

    /// The worst first.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut biased: Vec<_> = self.biased.iter().collect();
        biased.sort_by(|one, other| other.1.share().total_cmp(&one.1.share()));
        let named = biased.iter().take(MOST_WARNINGS);
        let mut warnings: Vec<_> = named
            .map(|(site, bias)| self.warning(**site, **bias))
            .collect();
        if biased.len() > MOST_WARNINGS {
            let more = biased.len() - MOST_WARNINGS;
            warnings.push(format!("{more} more times need a finer `resolution`"));
        }
        warnings
    }

    fn warning(&self, (node, what): Site, bias: Bias) -> String {
        let node = &self.graph.description.nodes[node];
        let (kind, name) = (node.kind.name(), &node.name);
        let (ticks, percent) = (bias.ticks, 100.0 * bias.share());
        let direction = if bias.error > 0.0 {
            "longer"
        } else {
            "shorter"
        };
        let finer = libm::floor(libm::log10(ticks / self.ticks_per_unit)) - 3.0;
        format!(
            "the {what} at {kind} `{name}` is only {ticks:.1} ticks of the clock, so rounding \
             makes it {percent:.1}% {direction} on average; set `resolution = 1e{finer}` under [run]"
        )
    }
}

/// The values of a setting that hold for some class that gets to the node, each once.
fn in_use<'a, T>(
    graph: &'a Graph<'a>,
    node: usize,
    setting: &'a PerClass<T>,
) -> impl Iterator<Item = &'a T> {
    let comes = move |(class, _): &&(usize, T)| graph.reachable[node * graph.classes + class];
    let own = setting.overrides.iter().filter(comes);
    let has_others = graph.places_of(node).count() > own.clone().count();
    own.map(|(_, value)| value)
        .chain(has_others.then_some(&setting.usual))
}

/// The words of a process that makes one kind of draw.
impl Words for BTreeMap<u32, u64> {
    fn word(&self, index: u32) -> u64 {
        self.get(&index).copied().unwrap_or(0)
    }

    fn set_word(&mut self, index: u32, value: u64) {
        self.insert(index, value);
    }
}

/// What rounding adds to a draw on average. Draws go on until it is clearly within the tolerance,
/// or known to a tenth. `None` if the effort does not last.
fn mean_error(
    scratch: &mut Builder,
    distribution: &Distribution,
    ticks: f64,
    effort: &mut f64,
) -> Option<f64> {
    let draw = scratch.time_draw(distribution);
    if draw.law == Draw::CONSTANT {
        return Some(draw.least as f64 - ticks);
    }
    let laws = Laws {
        laws: &scratch.tables.laws,
        numbers: &scratch.tables.numbers,
        choices: &scratch.tables.choices,
    };
    let (draws, steps) = match &distribution.shape {
        // Whole passes, since one part of a trace may be unlike another.
        Shape::Trace(values) | Shape::Instants(values) => {
            (DRAWS_PER_ROUND.next_multiple_of(values.len()), 1.0)
        }
        Shape::Markovian { silent, emitting } => {
            (DRAWS_PER_ROUND, Chain { silent, emitting }.steps().most)
        }
        Shape::Coxian(phases) => (DRAWS_PER_ROUND, phases.len() as f64),
        _ => (DRAWS_PER_ROUND, 1.0),
    };
    let (mut stream, mut words) = (Stream::new(1, 0), BTreeMap::new());
    let (mut total, mut count) = (0.0, 0.0);
    for _ in 0..MOST_ROUNDS {
        let cost = draws as f64 * steps;
        if cost > *effort {
            let is_clear = f64::abs(total) > TOLERANCE * ticks * count + 2.0 * libm::sqrt(count);
            return is_clear.then(|| total / count);
        }
        *effort -= cost;
        for _ in 0..draws {
            total += laws.rounding_error(&draw, &mut stream, &mut words);
        }
        count += draws as f64;
        // Four standard errors, for errors whose deviation is at most half a tick.
        let margin = 2.0 / libm::sqrt(count);
        let error = f64::abs(total / count);
        if error + margin < TOLERANCE * ticks || margin < error / 10.0 {
            break;
        }
    }
    Some(total / count)
}
