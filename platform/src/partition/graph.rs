//! A model's declared links and expected loads, as a graph.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::ops::Range;

use causeway_kernel::internal::{DeclaredLink, each_link};
use causeway_kernel::{Delay, Model, ProcessId};

use super::cycles::InstantCycles;

/// A link to more processes than this is kept whole: no partitioning can keep it inside.
const WIDE: usize = 256;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    pub lookahead: Delay,
    /// Whether it has no lookahead, and can promise none of its own.
    pub is_instant: bool,
    /// Expected messages, in the unit of the loads.
    pub traffic: f64,
}

/// Consecutive processes that each have the same link to many.
pub(crate) struct Fan {
    pub from: Range<u32>,
    pub to: Range<u32>,
    pub lookahead: Delay,
    pub is_instant: bool,
}

#[derive(Default)]
pub(crate) struct Graph {
    pub loads: Vec<f64>,
    /// Sorted by sender.
    pub edges: Vec<Edge>,
    pub fans: Vec<Fan>,
    pub links: usize,
    cycles: OnceCell<InstantCycles>,
    /// The partitions found so far, by their number and by whether all instant cycles are whole.
    pub(super) splits: RefCell<BTreeMap<(u32, bool), Vec<u32>>>,
}

impl Graph {
    pub fn of<M: Model>(model: &M) -> Self {
        let processes = model.processes();
        let mut graph = Self::default();
        let mut links = Vec::new();
        for process in (0..processes).map(ProcessId::new) {
            each_link(model, process, |link| links.push(link));
            graph.add(process.number(), model.load(process), &links, processes);
            links.clear();
        }
        if graph.loads.iter().all(|&load| load == 0.0) {
            graph.loads.fill(1.0);
        }
        graph
    }

    fn add(&mut self, from: u32, load: f64, links: &[DeclaredLink], processes: u32) {
        let load = if load.is_finite() { load.max(0.0) } else { 0.0 };
        self.loads.push(load);
        self.links += links.len();
        let is_named = |to| {
            links.iter().any(|link| {
                link.receivers
                    .as_ref()
                    .is_some_and(|range| range.contains(&to))
            })
        };
        for link in links {
            let to = link.receivers.clone().unwrap_or(0..processes);
            // The kernel reports a link to a process that does not exist.
            let to = to.start.min(processes)..to.end.min(processes);
            let (lookahead, is_instant) = (
                link.lookahead,
                link.lookahead == Delay::ZERO && !link.adjustable,
            );
            if to.len() > WIDE {
                match self.fans.last_mut() {
                    Some(fan)
                        if (fan.from.end, &fan.to, fan.lookahead, fan.is_instant)
                            == (from, &to, lookahead, is_instant) =>
                    {
                        fan.from.end += 1;
                    }
                    _ => self.fans.push(Fan {
                        from: from..from + 1,
                        to,
                        lookahead,
                        is_instant,
                    }),
                }
                continue;
            }
            let share = link
                .share
                .filter(|share| (0.0..f64::INFINITY).contains(share));
            let traffic = load * share.unwrap_or(1.0 / links.len() as f64) / to.len() as f64;
            let receivers =
                to.filter(|&to| to != from && (link.receivers.is_some() || !is_named(to)));
            self.edges.extend(receivers.map(|to| Edge {
                from,
                to,
                lookahead,
                is_instant,
                traffic,
            }));
        }
    }

    pub fn processes(&self) -> usize {
        self.loads.len()
    }

    pub fn least_lookahead(&self) -> Option<Delay> {
        let of_fans = self.fans.iter().map(|fan| fan.lookahead);
        self.edges
            .iter()
            .map(|edge| edge.lookahead)
            .chain(of_fans)
            .min()
    }

    pub fn instant_cycles(&self) -> &InstantCycles {
        self.cycles.get_or_init(|| InstantCycles::of(self))
    }
}

/// Each node's neighbours, with something about each.
pub(super) struct Adjacency<T> {
    first: Vec<usize>,
    items: Vec<(u32, T)>,
}

impl<T: Copy + Default> Adjacency<T> {
    pub fn new(nodes: usize, arcs: impl Iterator<Item = (u32, u32, T)> + Clone) -> Self {
        let mut first = vec![0; nodes + 2];
        arcs.clone()
            .for_each(|(from, ..)| first[from as usize + 2] += 1);
        (2..nodes + 2).for_each(|node| first[node] += first[node - 1]);
        let mut items = vec![(0, T::default()); first[nodes + 1]];
        for (from, to, item) in arcs {
            items[first[from as usize + 1]] = (to, item);
            first[from as usize + 1] += 1;
        }
        first.pop();
        Self { first, items }
    }

    pub fn nodes(&self) -> usize {
        self.first.len() - 1
    }

    pub fn of(&self, node: u32) -> &[(u32, T)] {
        &self.items[self.first[node as usize]..self.first[node as usize + 1]]
    }

    /// The nodes in the order in which a depth-first search leaves them. Reversed, it is a
    /// topological order if there is one.
    pub fn postorder(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.nodes());
        let mut seen = vec![false; self.nodes()];
        let mut path = Vec::new();
        for root in 0..self.nodes() as u32 {
            if !std::mem::replace(&mut seen[root as usize], true) {
                path.push((root, self.of(root).iter()));
            }
            while let Some((node, rest)) = path.last_mut() {
                match rest.find(|&&(next, _)| !std::mem::replace(&mut seen[next as usize], true)) {
                    Some(&(next, _)) => path.push((next, self.of(next).iter())),
                    None => {
                        order.push(*node);
                        path.pop();
                    }
                }
            }
        }
        order
    }

    /// Visits, nearest first, what can be reached from `root` through nodes that `enter` accepts.
    /// `enter` gets a node and the one that leads to it, and must accept each at most once.
    pub fn flood(&self, root: u32, mut enter: impl FnMut(u32, u32) -> bool) {
        if !enter(root, root) || self.of(root).is_empty() {
            return;
        }
        let mut front = std::collections::VecDeque::from([root]);
        while let Some(node) = front.pop_front() {
            front.extend(
                self.of(node)
                    .iter()
                    .map(|&(next, _)| next)
                    .filter(|&next| enter(next, node)),
            );
        }
    }
}
