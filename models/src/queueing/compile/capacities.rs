//! The limits other than servers that can hold jobs back, for the analysis to measure against.

use std::collections::BTreeMap;
use std::vec::Vec;

use super::graph::Graph;
use super::mean_servers;
use crate::queueing::description::{ClassIndex, Kind, Region};

/// How many jobs a node or region can have in hand at once.
#[derive(Clone, Debug)]
pub(in crate::queueing) enum Capacity {
    /// A station that has room for fewer jobs than it has servers, or a fork's limit.
    Jobs(u32),
    Region {
        /// The part of the capacity that the weights of its jobs can add up to.
        usable: Option<u32>,
        by_class: Vec<(ClassIndex, u32)>,
    },
}

/// By node, with the regions after the others.
pub(super) fn capacities(graph: &Graph) -> BTreeMap<usize, Capacity> {
    let description = graph.description;
    let nodes = description.nodes.iter().map(|node| match &node.kind {
        Kind::Station(station) => {
            let servers = mean_servers(&station.servers).unwrap_or(f64::INFINITY);
            station.capacity.filter(|&room| f64::from(room) < servers)
        }
        Kind::Fork { limit } => *limit,
        Kind::Source(_) | Kind::Router | Kind::Merge | Kind::Join { .. } | Kind::Sink => None,
    });
    let regions = description.regions.iter();
    nodes
        .map(|jobs| jobs.map(Capacity::Jobs))
        .chain(regions.map(|region| Some(of_region(graph, region))))
        .enumerate()
        .filter_map(|(node, capacity)| Some((node, capacity?)))
        .collect()
}

fn of_region(graph: &Graph, region: &Region) -> Capacity {
    // Jobs of weight 2 fill a capacity of 5 when they take 4.
    let usable = |capacity: u32| {
        let places = region.nodes.iter().flat_map(|&node| graph.places_of(node));
        let weights = places.map(|place| *region.weight.get(place % graph.classes));
        let step = weights
            .filter(|&weight| weight <= capacity)
            .fold(0, greatest_common_divisor);
        capacity - capacity % step.max(1)
    };
    let limit_of = |class| Some((class, (*region.class_capacity.get(class))?));
    Capacity::Region {
        usable: region.capacity.map(usable),
        by_class: (0..graph.classes).filter_map(limit_of).collect(),
    }
}

fn greatest_common_divisor(one: u32, other: u32) -> u32 {
    match other {
        0 => one,
        _ => greatest_common_divisor(other, one % other),
    }
}
