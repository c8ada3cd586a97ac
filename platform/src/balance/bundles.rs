//! Groups processes into the tasks that the balancer measures and moves.
//!
//! A few thousand samples say nothing about each of a million processes, but enough about a few
//! dozen bundles of them. In a small model each process is its own bundle.

use causeway_kernel::{ProcessId, Protocol, Scheduler};

use crate::mapping::Mapping;
use crate::partition::Graph;

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub bundle: u32,
    /// Whether no other process may send to it, and whether it may send to no other.
    pub is_source: bool,
    pub is_sink: bool,
}

pub(super) struct Bundles {
    pub members: Vec<Member>,
    /// Where each bundle is.
    pub places: Vec<u32>,
}

/// How many places the load is spread over: the workers if each has partitions of its own, and
/// otherwise the partitions.
pub(super) fn place_count(mapping: &Mapping) -> u32 {
    let plan = &mapping.plan;
    match plan.scheduler {
        Scheduler::Static | Scheduler::StaticLowestTime => plan.workers.min(plan.partitions),
        _ => plan.partitions,
    }
}

impl Bundles {
    pub fn new(graph: &Graph, mapping: &Mapping) -> Self {
        let (processes, count) = (graph.processes(), place_count(mapping) as usize);
        let size = processes.div_ceil((8 * count).max(64));
        // Null messages cannot advance round a cycle without lookahead, so it moves whole.
        let cycles = (mapping.plan.protocol == Protocol::Null).then(|| graph.instant_cycles());
        let mut of_cycle = vec![None; cycles.map_or(0, |cycles| cycles.bound())];
        // For each place, the bundle that is being filled, and its room.
        let mut open = vec![(0, 0); count];
        let mut places = Vec::new();
        let member = |process: u32| {
            let place = mapping.partition_of(ProcessId::new(process)) % count as u32;
            let mut next = || {
                let (bundle, room) = &mut open[place as usize];
                if *room == 0 {
                    (*bundle, *room) = (places.len() as u32, size);
                    places.push(place);
                }
                *room -= 1;
                *bundle
            };
            let bundle = match cycles {
                Some(cycles) => *of_cycle[cycles.group_of(process)].get_or_insert_with(next),
                None => next(),
            };
            // With a link to hundreds of processes, no process counts as a source or a sink.
            let is_end = graph.fans.is_empty();
            Member {
                bundle,
                is_source: is_end,
                is_sink: is_end,
            }
        };
        let mut members: Vec<_> = (0..processes as u32).map(member).collect();
        for edge in &graph.edges {
            members[edge.from as usize].is_sink = false;
            members[edge.to as usize].is_source = false;
        }
        Self { members, places }
    }

    /// Puts each bundle in its new place, leaves the old ones in `places`, and returns how many
    /// processes have moved.
    pub fn swap(&mut self, places: &mut [u32], mapping: &mut Mapping) -> u64 {
        let mut moved = 0;
        for (partition, member) in mapping.partition.iter_mut().zip(&self.members) {
            let bundle = member.bundle as usize;
            if places[bundle] != self.places[bundle] {
                *partition = places[bundle];
                moved += 1;
            }
        }
        self.places.swap_with_slice(places);
        moved
    }
}
