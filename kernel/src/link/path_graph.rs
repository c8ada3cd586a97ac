//! Builds the graph in which a timeline searches its [`Paths`], where that can pay.

use super::build::WIDE;
use super::paths::{Arc, Graph, Node, Paths};
use super::{Clocks, Topology};
use crate::base::ProcessId;
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::process::span;

/// A timeline with more processes or arcs than this has many events to a turn in any case.
const MOST_NODES: usize = 1 << 12;
const MOST_ARCS: usize = 1 << 15;
/// All timelines' graphs together take at most one part in this many of the pool.
const SHARE: usize = 32;
/// What a node or an arc takes at most, with its label and in buffers that are half empty.
const ITEM_BYTES: usize = 96;

/// What the graphs of all timelines are built from.
pub(crate) struct Borders {
    /// Whether another timeline or a wide route leads to each process.
    entries: Buffer<bool>,
    /// For the graph in the making, the end of an arc to each timeline, and last of one to all.
    exits: Buffer<u32>,
}

impl<M: Model> Topology<'_, M> {
    /// The most nodes and arcs that one timeline has room for.
    fn room_for_paths(&self) -> usize {
        self.pool.size() / SHARE / ITEM_BYTES / self.timelines() as usize
    }

    fn may_have_paths(&self, timeline: u32) -> bool {
        let (processes, ids) = (self.processes(timeline).len(), self.ids(timeline).len());
        (2..=MOST_NODES).contains(&processes)
            && ids <= 16 * MOST_NODES
            && processes + ids / 16 < self.room_for_paths()
    }

    /// `None` if no timeline can have paths.
    pub fn borders(&self) -> Result<Option<Borders>, Full> {
        let (owners, timelines) = (self.table.owners(), self.timelines());
        if timelines == 1 || !(0..timelines).any(|timeline| self.may_have_paths(timeline)) {
            return Ok(None);
        }
        // For each process, the end of the longest range of entries that starts with it.
        let mut ends = Buffer::filled(self.pool, owners.len(), 0_u32)?;
        for (id, &owner) in (0..).zip(owners) {
            let shape = self.table.shape(ProcessId::new(id));
            if shape.others.is_some() {
                return Ok(None);
            }
            let mut mark = |first: u32, last: u32| {
                ends[first as usize] = ends[first as usize].max(last + 1);
            };
            for route in self.table.routes(shape) {
                if route.last - route.first >= WIDE {
                    mark(route.first, route.last);
                } else {
                    (route.first..=route.last)
                        .filter(|&to| !self.is_inside(owner, to))
                        .for_each(|to| mark(to, to));
                }
            }
        }
        let mut end = 0;
        let entries = Buffer::build(self.pool, owners.len(), |id| {
            end = end.max(ends[id] as usize);
            Ok(id < end)
        })?;
        let exits = Buffer::filled(self.pool, timelines as usize + 1, 0)?;
        Ok(Some(Borders { entries, exits }))
    }

    /// A timeline's paths, in a buffer of one; or of none, if they can promise nothing more.
    pub fn paths(
        &self,
        timeline: u32,
        borders: Option<&mut Borders>,
        clocks: &Clocks,
    ) -> Result<Buffer<Paths>, Full> {
        let mut paths = Buffer::new(self.pool);
        if let Some(borders) = borders
            && self.may_have_paths(timeline)
            && let Some(graph) = self.graph(timeline, borders, clocks)?
        {
            paths.push(Paths::new(graph)?)?;
        }
        Ok(paths)
    }

    fn graph(
        &self,
        timeline: u32,
        Borders { entries, exits }: &mut Borders,
        clocks: &Clocks,
    ) -> Result<Option<Graph>, Full> {
        let (processes, ids) = (self.processes(timeline), self.ids(timeline));
        // The last link of a model that may stop carries that news, which any event may cause.
        let outputs = clocks.outputs(timeline);
        let outputs = &outputs[..outputs.len() - usize::from(self.table.stop_delay.is_some())];
        if outputs.is_empty() || processes.iter().all(|&id| entries[id as usize]) {
            return Ok(None);
        }
        let mut places = Buffer::filled(self.pool, ids.len(), 0)?;
        for (node, &id) in processes.iter().enumerate() {
            places[(id - ids.start) as usize] = node as u16;
        }
        let all = self.timelines();
        for (index, link) in outputs.iter().enumerate() {
            exits[link.to.unwrap_or(all) as usize] = (processes.len() + index) as u32;
        }
        let end_of = |to: u32| match self.table.owners()[to as usize] {
            owner if owner != timeline => Some(exits[owner as usize]),
            _ if entries[to as usize] => None,
            _ => Some(places[(to - ids.start) as usize].into()),
        };

        let most = MOST_ARCS.min(self.room_for_paths() - processes.len() - ids.len() / 16);
        let (mut nodes, mut arcs) = (Buffer::new(self.pool), Buffer::<Arc>::new(self.pool));
        // The latest arc to each end that stands for plain routes, which its sender's others join.
        let mut latest = Buffer::filled(self.pool, processes.len() + outputs.len(), None)?;
        let mut can_gain = false;
        for &id in processes {
            let (process, is_entry) = (ProcessId::new(id), entries[id as usize]);
            let first = arcs.len() as u32;
            for (index, route) in (0..).zip(self.table.routes(self.table.shape(process))) {
                let is_wide = route.last - route.first >= WIDE;
                let receivers = (route.first..=route.last).take_while(|_| !is_wide);
                let ends = receivers.filter(|&to| to != id).filter_map(end_of);
                for to in ends.chain(is_wide.then(|| exits[all as usize])) {
                    can_gain |= !is_entry && to as usize >= processes.len();
                    let adjustable = route.adjustable.map(|_| index);
                    let lookahead = route.lookahead;
                    match &mut latest[to as usize] {
                        _ if arcs.len() == most => return Ok(None),
                        Some(arc) if *arc >= first && adjustable.is_none() => {
                            let arc = &mut arcs[*arc as usize];
                            arc.lookahead = arc.lookahead.min(lookahead);
                            continue;
                        }
                        latest if adjustable.is_none() => *latest = Some(arcs.len() as u32),
                        _ => {}
                    }
                    arcs.push(Arc {
                        to,
                        adjustable,
                        lookahead,
                    })?;
                }
            }
            nodes.push(Node {
                process,
                is_entry,
                arcs: first..arcs.len() as u32,
            })?;
        }
        let (order, acyclic) = order(&nodes, &arcs)?;
        Ok(can_gain.then_some(Graph {
            nodes,
            arcs,
            places,
            order,
            acyclic,
            links: outputs.len(),
        }))
    }
}

/// [`Graph::order`] and [`Graph::acyclic`], by Kahn's method.
fn order(nodes: &Buffer<Node>, arcs: &[Arc]) -> Result<(Buffer<u16>, usize), Full> {
    let mut senders = Buffer::filled(nodes.pool(), nodes.len(), 0_u32)?;
    let is_inner = |arc: &&Arc| (arc.to as usize) < nodes.len();
    for arc in arcs.iter().filter(is_inner) {
        senders[arc.to as usize] += 1;
    }
    let (all, mut order) = (0..nodes.len() as u16, Buffer::new(nodes.pool()));
    (all.clone().filter(|&node| senders[usize::from(node)] == 0))
        .try_for_each(|node| order.push(node))?;
    let mut acyclic = 0;
    while let Some(&node) = order.get(acyclic) {
        acyclic += 1;
        let own = &arcs[span(&nodes[usize::from(node)].arcs)];
        for arc in own.iter().filter(is_inner) {
            senders[arc.to as usize] -= 1;
            if senders[arc.to as usize] == 0 {
                order.push(arc.to as u16)?;
            }
        }
    }
    (all.filter(|&node| senders[usize::from(node)] > 0)).try_for_each(|node| order.push(node))?;
    Ok((order, acyclic))
}
