//! A model's declared links and expected loads, as a graph.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use causeway_kernel::internal::{DeclaredLink, each_link};
use causeway_kernel::{Delay, Model, ProcessId};

use super::cycles::InstantCycles;
use super::edges::{Edge, Fan};

/// A link to more processes than this is kept whole: no partitioning can keep it inside.
const WIDE: usize = 256;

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
        let find = || InstantCycles::of(self.processes() as u32, &self.edges, &self.fans);
        self.cycles.get_or_init(find)
    }
}
