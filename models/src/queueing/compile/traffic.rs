//! The traffic equations: how many jobs are expected at each place per unit of time.
//!
//! They guide the partitioning and the warnings, and never a result. Losses are left out, so a flow
//! is the one that is offered.

use std::collections::BTreeMap;
use std::vec;
use std::vec::Vec;

use super::graph::Graph;
use super::groups::Sets;
use super::{mean_of, mean_servers};
use crate::queueing::description::{Arrivals, Distribution, Kind, Stream};

/// About how many steps the solver follows in all, which keeps it near-linear in a large network.
const EFFORT: usize = 20_000_000;

pub(super) struct Traffic {
    /// By place; `None` where jobs only pass on their way out, and never in a steady flow.
    pub flows: Vec<Option<f64>>,
    /// By place: whether it is part of a chain that no job enters or leaves.
    pub closed: Vec<bool>,
}

/// The places that one population of jobs moves among.
#[derive(Default)]
struct Chain {
    places: Vec<usize>,
    jobs: f64,
    has_source: bool,
    has_sink: bool,
}

pub(super) fn stream_rate(stream: &Stream) -> f64 {
    let batches = match &stream.arrivals {
        Arrivals::Interarrival(gap) => 1.0 / gap.mean(),
        Arrivals::Rate(schedule) => mean_of(schedule, |rate| *rate),
    };
    batches * stream.batch.as_ref().map_or(1.0, Distribution::mean)
}

impl Traffic {
    pub(super) fn new(graph: &Graph) -> Self {
        let count = graph.reachable.len();
        let onward: Vec<_> = (0..count).map(|place| onward(graph, place)).collect();
        let mut sets = Sets::new(count);
        for (place, steps) in onward.iter().enumerate() {
            for &(to, _) in steps {
                sets.unite(place, to);
            }
        }
        let mut outside = vec![0.0; count];
        let mut chains: BTreeMap<usize, Chain> = BTreeMap::new();
        for place in (0..count).filter(|&place| graph.reachable[place]) {
            let chain = chains.entry(sets.find(place)).or_default();
            chain.places.push(place);
            let class = place % graph.classes;
            match graph.kind(place) {
                Kind::Source(streams) => {
                    chain.has_source = true;
                    for stream in streams {
                        let shares = stream.classes.iter().filter(|share| share.0 == class);
                        outside[place] +=
                            stream_rate(stream) * shares.map(|share| share.1).sum::<f64>();
                    }
                }
                Kind::Station(station) => {
                    let jobs = station.jobs.iter().filter(|jobs| jobs.0 == class);
                    chain.jobs += jobs.map(|jobs| f64::from(jobs.1)).sum::<f64>();
                }
                kind => chain.has_sink |= *kind == Kind::Sink && !graph.holds_tasks[place],
            }
        }

        let mut closed = vec![false; count];
        let mut known = vec![true; count];
        for chain in chains
            .values()
            .filter(|chain| !chain.has_source && chain.jobs > 0.0)
        {
            for &place in &chain.places {
                closed[place] = !chain.has_sink;
                known[place] = !chain.has_sink;
            }
        }
        let mut flows = solve(graph, &onward, &outside, &closed);
        let mut open_loads = vec![0.0; graph.description.nodes.len()];
        for place in (0..count).filter(|&place| !closed[place] && flows[place] > 0.0) {
            if let Some((service, Some(servers))) = demand(graph, place) {
                open_loads[place / graph.classes] += flows[place] * service / servers;
            }
        }
        for chain in chains.values().filter(|chain| closed[chain.places[0]]) {
            let scale = circulation(graph, chain, &flows, &open_loads);
            for &place in &chain.places {
                flows[place] *= scale;
            }
        }
        let flows = flows.into_iter().zip(known);
        Self {
            flows: flows
                .map(|(flow, known)| Some(flow).filter(|flow| known && *flow < 1e100))
                .collect(),
            closed,
        }
    }
}

/// A place's steps as the equations see them: tasks end at their join, and the job that was split
/// goes straight from the fork to the join.
fn onward(graph: &Graph, place: usize) -> Vec<(usize, f64)> {
    let section = graph.sections.get(&place);
    let sends_tasks = graph.holds_tasks[place] || section.is_some();
    let mut steps: Vec<_> = graph.steps[place]
        .iter()
        .filter(|step| !(sends_tasks && matches!(graph.kind(step.to), Kind::Join { .. })))
        .map(|step| (step.to, step.share))
        .collect();
    if let Some(section) = section {
        let share = 1.0 / section.joins.len() as f64;
        let joined = |join| (join * graph.classes + place % graph.classes, share);
        steps.extend(section.joins.iter().map(joined));
    }
    steps
}

/// A station's mean service time for a class, and its servers if they are limited.
pub(super) fn demand(graph: &Graph, place: usize) -> Option<(f64, Option<f64>)> {
    let Kind::Station(station) = graph.kind(place) else {
        return None;
    };
    let class = place % graph.classes;
    // What a station can do at most is what it does when its line is long.
    let service = match station.service_by_load.get(class).last() {
        Some((_, service)) => service,
        None => station.service.get(class),
    };
    Some((service.mean(), mean_servers(&station.servers)))
}

/// Gauss-Seidel sweeps in the order in which jobs flow, so a network without loops needs one. The
/// flows of a closed chain come out right in proportion only.
fn solve(
    graph: &Graph,
    onward: &[Vec<(usize, f64)>],
    outside: &[f64],
    closed: &[bool],
) -> Vec<f64> {
    let mut inward = vec![Vec::new(); onward.len()];
    for (from, steps) in onward.iter().enumerate() {
        for &(to, share) in steps {
            inward[to].push((from, share));
        }
    }
    let order = flow_order(graph.origins(), onward);
    let size = order.len() + onward.iter().map(Vec::len).sum::<usize>();
    let mut flows: Vec<f64> = closed.iter().map(|&closed| f64::from(closed)).collect();
    for _ in 0..(EFFORT / size.max(1)).clamp(30, 100_000) {
        let mut settled = true;
        for &place in &order {
            let inflow = inward[place]
                .iter()
                .map(|&(from, share)| flows[from] * share);
            let mut flow = outside[place] + inflow.sum::<f64>();
            if closed[place] {
                // Keeping a little of the old value stops a periodic chain from swinging for ever.
                flow = 0.9 * flow + 0.1 * flows[place];
            }
            settled &= (flow - flows[place]).abs() <= 1e-12 * flow + 1e-200;
            flows[place] = flow;
        }
        if settled {
            break;
        }
    }
    flows
}

/// Reverse postorder from the origins.
fn flow_order(origins: Vec<usize>, onward: &[Vec<(usize, f64)>]) -> Vec<usize> {
    let mut seen = vec![false; onward.len()];
    let mut order = Vec::new();
    let mut path = Vec::new();
    for origin in origins {
        if !std::mem::replace(&mut seen[origin], true) {
            path.push((origin, onward[origin].iter()));
        }
        while let Some((place, steps)) = path.last_mut() {
            match steps.next() {
                Some(&(to, _)) if !std::mem::replace(&mut seen[to], true) => {
                    path.push((to, onward[to].iter()));
                }
                Some(_) => {}
                None => {
                    order.push(*place);
                    path.pop();
                }
            }
        }
    }
    order.reverse();
    order
}

/// The factor that turns a closed chain's relative flows into real ones: the one at which
/// Schweitzer's approximate mean value analysis places all its jobs. Other closed chains are left
/// out of the reckoning.
fn circulation(graph: &Graph, chain: &Chain, flows: &[f64], open_loads: &[f64]) -> f64 {
    let mut stations: BTreeMap<usize, (f64, Option<f64>)> = BTreeMap::new();
    for &place in &chain.places {
        if let Some((service, servers)) = demand(graph, place) {
            let station = stations
                .entry(place / graph.classes)
                .or_insert((0.0, servers));
            station.0 += flows[place] * service;
        }
    }
    let stations: Vec<_> = stations.into_iter().collect();
    let jobs_placed = |scale: f64| -> f64 {
        let each = stations.iter().map(|&(node, (work, servers))| {
            let busy = scale * work;
            let Some(servers) = servers.filter(|_| busy > 0.0) else {
                return busy;
            };
            let load = busy / servers;
            let idle = 1.0 - open_loads[node] - load * (chain.jobs - 1.0) / chain.jobs;
            if idle > 0.0 {
                busy - load + load / idle
            } else {
                f64::INFINITY
            }
        });
        each.sum()
    };
    let total: f64 = stations.iter().map(|station| station.1.0).sum();
    let (mut low, mut high) = (0.0, chain.jobs / total);
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        if jobs_placed(middle) > chain.jobs {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}
