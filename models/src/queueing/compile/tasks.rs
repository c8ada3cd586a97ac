//! Where both tasks and whole jobs can rest.
//!
//! The system counts a split job once, at its fork, and so must not count its tasks. A place that
//! holds only tasks is left out. One that may hold both counts its whole jobs in a cell of their own.

use std::collections::BTreeSet;
use std::vec;

use super::graph::Graph;
use crate::queueing::description::Kind;

/// The places of stations, forks and the entrances of regions that may hold both.
pub(super) fn mixed_places(graph: &Graph) -> BTreeSet<usize> {
    let mut mixed = BTreeSet::new();
    if graph.sections.is_empty() {
        return mixed;
    }
    let (classes, nodes) = (graph.classes, graph.description.nodes.len());
    let is_fork = |place| matches!(graph.kind(place), Kind::Fork { .. });
    let successors = |place: usize| graph.steps[place].iter().map(|step| step.to);

    // What a fork without a join sends out are whole jobs, even if a task was split.
    let mut pending = graph.origins();
    let places = 0..graph.reachable.len();
    let forks = places.filter(|&place| is_fork(place) && !graph.sections.contains_key(&place));
    pending.extend(forks.flat_map(successors));
    let mut is_reached = vec![false; graph.reachable.len()];
    while let Some(place) = pending.pop() {
        if std::mem::replace(&mut is_reached[place], true) {
            continue;
        }
        let can_rest = is_fork(place) || matches!(graph.kind(place), Kind::Station(_));
        if can_rest && graph.holds_tasks[place] {
            mixed.insert(place);
        }
        match graph.sections.get(&place) {
            Some(section) => {
                pending.extend(
                    section
                        .joins
                        .iter()
                        .map(|join| join * classes + place % classes),
                );
            }
            None => pending.extend(successors(place)),
        }
    }

    let mut regions = BTreeSet::new();
    for section in graph.sections.values() {
        let visited = section.places.iter().map(|place| place / classes);
        let visited = visited.chain(section.joins.iter().copied());
        regions.extend(visited.filter_map(|node| graph.regions[node]));
    }
    for entrance in regions.into_iter().map(|region| nodes + region) {
        mixed.extend(entrance * classes..(entrance + 1) * classes);
    }
    mixed
}
