//! Which nodes must share a process, because one reads or changes another within an event.

use std::vec;
use std::vec::Vec;

use super::graph::{Graph, looks};
use crate::queueing::description::{Full, Kind, Node, Strategy};

/// The processes of a network. Its regions count as nodes, after all the others.
pub(super) struct Groups {
    /// By node. Processes are numbered in the order of their first nodes, and so of names.
    pub process: Vec<u32>,
    /// By process.
    pub members: Vec<Vec<usize>>,
    /// By node: whether a routing strategy reads its averages.
    pub watched: Vec<bool>,
}

/// Disjoint sets, each known by its least member.
pub(super) struct Sets(Vec<usize>);

impl Sets {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    pub(super) fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub(super) fn unite(&mut self, one: usize, other: usize) {
        let (one, other) = (self.find(one), self.find(other));
        self.0[one.max(other)] = one.min(other);
    }
}

pub(super) fn blocks(node: &Node) -> bool {
    matches!(&node.kind, Kind::Station(station)
        if station.capacity.is_some() && station.full.values().any(|full| *full == Full::Block))
}

impl Groups {
    pub(super) fn new(graph: &Graph) -> Self {
        let (nodes, regions) = (&graph.description.nodes, &graph.description.regions);
        let count = nodes.len() + regions.len();
        let mut sets = Sets::new(count);
        let mut watched = vec![false; count];
        for (position, region) in regions.iter().enumerate() {
            for &node in &region.nodes {
                sets.unite(node, nodes.len() + position);
            }
        }
        for (index, node) in nodes.iter().enumerate() {
            for routing in node
                .routing
                .values()
                .filter(|routing| looks(routing.strategy))
            {
                let averages = !matches!(
                    routing.strategy,
                    Strategy::ShortestQueue | Strategy::ShortestOf(_)
                );
                for route in &routing.routes {
                    if routing.routes.len() > 1 && matches!(nodes[route.to].kind, Kind::Station(_))
                    {
                        sets.unite(index, route.to);
                        watched[route.to] |= averages;
                    }
                }
            }
        }
        for (fork, section) in &graph.sections {
            for &node in section.joins.iter().chain(&section.losses) {
                sets.unite(fork / graph.classes, node);
            }
        }
        unite_blocked(graph, &mut sets);

        let mut process = vec![0; count];
        let mut members: Vec<Vec<usize>> = Vec::new();
        for node in 0..count {
            let first = sets.find(node);
            if first == node {
                process[node] = members.len() as u32;
                members.push(Vec::new());
            }
            process[node] = process[first];
            members[process[node] as usize].push(node);
        }
        Self {
            process,
            members,
            watched,
        }
    }

    pub(super) fn is_alone(&self, node: usize) -> bool {
        self.members[self.process[node] as usize].len() == 1
    }
}

/// Unites each blocking station with the stations that it can hold up, and the routers between.
fn unite_blocked(graph: &Graph, sets: &mut Sets) {
    let nodes = &graph.description.nodes;
    let mut pending: Vec<usize> = (0..nodes.len())
        .filter(|&node| blocks(&nodes[node]))
        .collect();
    if pending.is_empty() {
        return;
    }
    let mut previous = vec![Vec::new(); nodes.len()];
    for node in 0..nodes.len() {
        for next in graph.next_nodes(node) {
            previous[next].push(node);
        }
    }
    while let Some(node) = pending.pop() {
        for earlier in std::mem::take(&mut previous[node]) {
            match nodes[earlier].kind {
                Kind::Station(_) => sets.unite(node, earlier),
                Kind::Router | Kind::Merge => {
                    sets.unite(node, earlier);
                    pending.push(earlier);
                }
                _ => {}
            }
        }
    }
}
