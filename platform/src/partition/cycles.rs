//! Finds the cycles with no lookahead: the strong components of the instant links (Kosaraju).

use std::collections::BTreeMap;

use causeway_kernel::ProcessId;

use super::adjacency::Adjacency;
use super::edges::{Edge, Fan};

pub(crate) struct InstantCycles {
    /// The processes, and after them a hub for each range that a wide link leads to.
    forward: Adjacency<()>,
    /// For each node, one node of its component; empty if there is no instant link.
    component: Vec<u32>,
    processes: u32,
}

impl InstantCycles {
    pub(super) fn of(processes: u32, edges: &[Edge], fans: &[Fan]) -> Self {
        let instant = edges.iter().filter(|edge| edge.is_instant);
        let mut arcs: Vec<_> = instant.map(|edge| (edge.from, edge.to)).collect();
        let mut hubs = BTreeMap::new();
        for fan in fans.iter().filter(|fan| fan.is_instant) {
            let new = processes + hubs.len() as u32;
            let hub = *hubs.entry((fan.to.start, fan.to.end)).or_insert(new);
            if hub == new {
                arcs.extend(fan.to.clone().map(|to| (hub, to)));
            }
            arcs.extend(fan.from.clone().map(|from| (from, hub)));
        }
        let nodes = if arcs.is_empty() {
            0
        } else {
            processes as usize + hubs.len()
        };
        let forward = Adjacency::new(nodes, arcs.iter().map(|&(from, to)| (from, to, ())));
        let backward = Adjacency::new(nodes, arcs.iter().map(|&(from, to)| (to, from, ())));
        let mut component = vec![u32::MAX; nodes];
        for root in forward.postorder().into_iter().rev() {
            backward.flood(root, |node, _| {
                let is_new = component[node as usize] == u32::MAX;
                if is_new {
                    component[node as usize] = root;
                }
                is_new
            });
        }
        Self {
            forward,
            component,
            processes,
        }
    }

    /// A number that exactly the processes on a common instant cycle share, below `bound`.
    pub(crate) fn group_of(&self, process: u32) -> usize {
        self.component
            .get(process as usize)
            .map_or(process, |&root| root) as usize
    }

    /// Whether any link is instant.
    pub(super) fn are_possible(&self) -> bool {
        !self.component.is_empty()
    }

    pub(crate) fn bound(&self) -> usize {
        self.component.len().max(self.processes as usize)
    }

    /// A cycle that runs through more than one timeline, if there is one.
    pub fn split_by(&self, timeline_of: &dyn Fn(ProcessId) -> u32) -> Option<Vec<ProcessId>> {
        let mut first_of = vec![None; self.component.len()];
        let timeline = |process| timeline_of(ProcessId::new(process));
        let (here, there) = (0..self.processes).find_map(|process| {
            let first = *first_of
                .get_mut(self.group_of(process))?
                .get_or_insert(process);
            (timeline(first) != timeline(process)).then_some((first, process))
        })?;
        let nodes = self
            .path(here, there)
            .into_iter()
            .chain(self.path(there, here));
        Some(
            nodes
                .filter(|&node| node < self.processes)
                .map(ProcessId::new)
                .collect(),
        )
    }

    /// A shortest path, without its last node.
    fn path(&self, from: u32, to: u32) -> Vec<u32> {
        let mut before = vec![None; self.component.len()];
        self.forward.flood(from, |node, parent| {
            let is_new = before[node as usize].is_none();
            before[node as usize].get_or_insert(parent);
            is_new
        });
        let step = |&node: &u32| before[node as usize].filter(|_| node != from);
        let mut path: Vec<_> = std::iter::successors(step(&to), step).collect();
        path.reverse();
        path
    }
}
