//! What can be said of a network without running it: its shape, its expected loads, its overloads.

use std::collections::BTreeMap;
use std::string::String;
use std::vec::Vec;
use std::{format, vec};

use serde::Serialize;

use super::graph::Graph;
use super::groups::Groups;
use super::traffic::{Traffic, demand};
use super::{mean_servers, overtime};
use crate::queueing::description::Kind;

/// Warnings of one kind beyond this many are counted, not named.
pub(super) const MOST_WARNINGS: usize = 10;

/// A network's shape and expected loads.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Outline {
    /// The description's nodes in its order, and then its regions.
    pub nodes: Vec<NodeOutline>,
    /// The routes that jobs can take.
    pub edges: Vec<Edge>,
    /// Stations that are given more work than they can do, and times that the clock is too coarse for.
    pub warnings: Vec<String>,
}

/// One node of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NodeOutline {
    /// Its name.
    pub name: String,
    /// `source`, `station`, `router`, `merge`, `fork`, `join`, `sink` or `region`.
    pub kind: &'static str,
    /// The number of the process that holds it.
    pub process: u32,
    /// A station's servers, on average if they follow a schedule; `None` if they are unlimited.
    pub servers: Option<f64>,
    /// The jobs expected per unit of time, if none were lost.
    pub arrival_rate: Option<f64>,
    /// The work expected per server and unit of time. For a closed network it is approximate.
    pub load: Option<f64>,
    /// How far ahead of its arrival at the next node a job is always sent.
    pub lookahead: f64,
}

/// A route between two nodes of an [`Outline`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Edge {
    /// A position in [`Outline::nodes`].
    pub from: usize,
    /// A position in [`Outline::nodes`].
    pub to: usize,
    /// The expected share of the jobs that leave `from`; at a fork, the tasks per job.
    pub share: f64,
}

impl Outline {
    pub(super) fn new(graph: &Graph, groups: &Groups, traffic: &Traffic) -> Self {
        let description = graph.description;
        let mut outline = Self::default();
        let mut open_loads = Vec::new();
        for (index, node) in description.nodes.iter().enumerate() {
            let servers = match &node.kind {
                Kind::Station(station) => mean_servers(&station.servers),
                _ => None,
            };
            let load_of =
                |place: usize| Some(traffic.flows[place]? * demand(graph, place)?.0 / servers?);
            let (closed, open): (Vec<_>, Vec<_>) = graph
                .places_of(index)
                .partition(|&place| traffic.closed[place]);
            let open_load: f64 = open.into_iter().filter_map(load_of).sum();
            let closed_load: f64 = closed.into_iter().filter_map(load_of).sum();
            let arrival_rate: Option<f64> = graph
                .places_of(index)
                .map(|place| traffic.flows[place])
                .sum();
            // A closed class slows down rather than overload a station.
            let load = (open_load + closed_load).min(open_load.max(1.0));
            open_loads.push(open_load);
            outline.nodes.push(NodeOutline {
                name: node.name.clone(),
                kind: node.kind.name(),
                process: groups.process[index],
                servers,
                // An empty sum is a negative zero.
                arrival_rate: arrival_rate.map(f64::abs),
                load: servers.and(arrival_rate).map(|_| load.abs()),
                lookahead: 0.0,
            });
            outline.add_edges(graph, traffic, index);
        }
        for (position, region) in description.regions.iter().enumerate() {
            outline.nodes.push(NodeOutline {
                name: region.name.clone(),
                kind: "region",
                process: groups.process[description.nodes.len() + position],
                servers: None,
                arrival_rate: None,
                load: None,
                lookahead: 0.0,
            });
        }
        outline.warn(graph, &open_loads);
        outline
    }

    fn add_edges(&mut self, graph: &Graph, traffic: &Traffic, from: usize) {
        let weight = |place: usize| traffic.flows[place].unwrap_or(1.0).max(1e-100);
        let total: f64 = graph.places_of(from).map(weight).sum();
        let mut shares: BTreeMap<usize, f64> = BTreeMap::new();
        for place in graph.places_of(from) {
            for step in &graph.steps[place] {
                *shares.entry(step.to / graph.classes).or_default() +=
                    step.share * (weight(place) / total);
            }
        }
        let edges = shares
            .into_iter()
            .map(|(to, share)| Edge { from, to, share });
        self.edges.extend(edges);
    }

    /// A station that sheds its excess is not overloaded, and the flows after it are not known.
    fn warn(&mut self, graph: &Graph, open_loads: &[f64]) {
        let overtime_may_do = |node: usize| {
            let work = open_loads[node] * self.nodes[node].servers.unwrap_or(1.0);
            overtime::most_at_work(graph, node).is_some_and(|most| work < most * (1.0 - 1e-9))
        };
        let mut overloaded: Vec<usize> = (0..open_loads.len())
            .filter(|&node| open_loads[node] > 1.0 - 1e-9 && !overtime_may_do(node))
            .collect();
        let mut pending = overloaded.clone();
        pending.retain(|&node| graph.places_of(node).any(|place| graph.can_lose(place)));
        let mut relieved = vec![false; open_loads.len()];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut relieved[node], true) {
                pending.extend(graph.next_nodes(node));
            }
        }
        overloaded.retain(|&node| !relieved[node]);
        overloaded.sort_by(|&one, &other| open_loads[other].total_cmp(&open_loads[one]));
        for &node in overloaded.iter().take(MOST_WARNINGS) {
            let NodeOutline { name, servers, .. } = &self.nodes[node];
            let load = open_loads[node];
            let needed = libm::floor(load * servers.unwrap_or(1.0) + 1e-6) + 1.0;
            self.warnings.push(if load < 1e4 {
                format!(
                    "station `{name}` is overloaded: its expected load is {load:.2}, so its queue \
                     grows without limit; it needs at least {needed} servers, or less work"
                )
            } else {
                format!(
                    "station `{name}` is overloaded: jobs arrive and hardly ever get away from it"
                )
            });
        }
        if overloaded.len() > MOST_WARNINGS {
            let more = overloaded.len() - MOST_WARNINGS;
            self.warnings
                .push(format!("{more} more stations are overloaded"));
        }
    }
}
