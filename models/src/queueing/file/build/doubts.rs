//! Warns of what is allowed but cannot do what was meant, given where each class of job can go.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::flow::Flow;
use crate::queueing::description::{Discipline, Kind, NodeIndex, Region, Sharing};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Entry, Fault, plain};

/// Weights are added up, and a sum keeps 16 digits: at this ratio, four of the lesser weight.
const MAX_WEIGHT_RATIO: f64 = 1e12;
/// Outside these, a sum over many jobs overflows, or a share of the servers for each unit does.
const USABLE_WEIGHTS: core::ops::RangeInclusive<f64> = 1e-280..=1e280;

/// Warns of nodes that no job reaches, and of a network that jobs enter but cannot leave.
pub fn dead_ends(flow: &Flow<'_>, warnings: &mut Vec<Fault>) {
    let mut reached = vec![false; flow.nodes.len()];
    for place in &flow.places {
        reached[place.node] = true;
    }
    let mut source = None;
    let mut has_exit = false;
    for ((node, site), reached) in flow.nodes.iter().zip(flow.sites).zip(reached) {
        match &node.kind {
            _ if !reached => warnings.push(site.origin.fault(
                format!("no job can get to `{}`", node.name),
                "route some jobs to it, or remove it",
            )),
            Kind::Source(_) => source = Some((node, site)),
            Kind::Sink => has_exit = true,
            _ => {}
        }
    }
    if let Some((node, site)) = source.filter(|_| !has_exit) {
        let message = format!("the jobs from `{}` never get to a sink", node.name);
        let help = "add a [sink.NAME] and route them to it";
        warnings.push(site.origin.fault(message, help));
    }
}

/// Warns of joins that only whole jobs get to.
pub fn idle_joins(flow: &Flow<'_>, warnings: &mut Vec<Fault>) {
    if flow.moves.has_lost_count {
        return;
    }
    let mut gets_tasks: BTreeMap<NodeIndex, bool> = BTreeMap::new();
    for place in flow.places.iter().filter(|place| !place.leaving) {
        if matches!(flow.nodes[place.node].kind, Kind::Join { .. }) {
            *gets_tasks.entry(place.node).or_default() |= place.split.is_some();
        }
    }
    for (join, _) in gets_tasks.into_iter().filter(|join| !join.1) {
        let name = &flow.nodes[join].name;
        warnings.push(flow.sites[join].origin.fault(
            format!("no split job gets to the join `{name}`, so every job passes it at once"),
            "a join only reunites the tasks that a fork made of one job: put a fork before it, \
             or make it a merge",
        ));
    }
}

/// Warns of classes that come to a region's entrance and would not fit if it were empty.
pub fn misfits(flow: &Flow<'_>, regions: &[Region], entries: &[Entry], warnings: &mut Vec<Fault>) {
    if regions.is_empty() {
        return;
    }
    let mut region_of = vec![None; flow.nodes.len()];
    for (position, region) in regions.iter().enumerate() {
        for &node in &region.nodes {
            region_of[node] = Some(position);
        }
    }
    let mut entrants = BTreeSet::new();
    for (position, from) in flow.places.iter().enumerate() {
        for &(next, _) in flow.steps_from(position) {
            let to = flow.places[next];
            let entered = region_of[to.node].filter(|_| region_of[to.node] != region_of[from.node]);
            entrants.extend(entered.map(|region| (region, to.class)));
        }
    }
    let origins: HashMap<_, _> = entries.iter().map(|it| (&it.key, it.origin)).collect();
    for (region, class) in entrants {
        let region = &regions[region];
        let weight = *region.weight.get(class);
        let (reason, help) = match (region.capacity, region.class_capacity.get(class)) {
            (Some(capacity), _) if weight > capacity => (
                format!("its `weight` of {weight} is over the `capacity` of {capacity}"),
                "raise `capacity`, lower `weight`, or route these jobs elsewhere",
            ),
            (_, Some(0)) => (
                "the `capacity` for its class is 0, whatever its weight".to_string(),
                "raise that `capacity`, or route these jobs elsewhere",
            ),
            _ => continue,
        };
        let job = match flow.classes {
            [_] => "a job".to_string(),
            classes => format!("a job of class `{}`", classes[class].name),
        };
        let fate = match region.drops.get(class) {
            true => "is lost",
            false => "waits for ever",
        };
        let name = &region.name;
        let message = format!("{job} can never fit in the region `{name}`, and {fate}: {reason}");
        warnings.push(origins[name].fault(message, help));
    }
}

/// Warns of weights of processor sharing that floating-point numbers cannot divide servers by.
pub fn extreme_weights(flow: &Flow<'_>, warnings: &mut Vec<Fault>) {
    let mut ranges: BTreeMap<NodeIndex, (f64, f64)> = BTreeMap::new();
    for place in flow.places.iter().filter(|place| !place.leaving) {
        if let Kind::Station(station) = &flow.nodes[place.node].kind
            && let Discipline::Sharing(Sharing::Discriminatory | Sharing::Generalized) =
                station.discipline
        {
            let weight = *station.weight.get(place.class);
            let range = ranges.entry(place.node).or_insert((weight, weight));
            *range = (range.0.min(weight), range.1.max(weight));
        }
    }
    for (node, (least, most)) in ranges {
        let name = &flow.nodes[node].name;
        let unusable = [least, most]
            .into_iter()
            .find(|weight| !USABLE_WEIGHTS.contains(weight));
        let (message, help) = if most / least > MAX_WEIGHT_RATIO {
            let (least, most) = (plain(least), plain(most));
            (
                format!(
                    "the weights at `{name}`, {least} and {most}, are too far apart to compute with"
                ),
                format!(
                    "keep them within a factor of {MAX_WEIGHT_RATIO:e}; for one class to go first, \
                     use discipline = \"preemptive\""
                ),
            )
        } else if let Some(weight) = unusable {
            (
                format!(
                    "a weight of {} at `{name}` is too far from 1 to compute with",
                    plain(weight)
                ),
                "only the ratios of weights count: scale them all to near 1".to_string(),
            )
        } else {
            continue;
        };
        warnings.push(flow.sites[node].origin.fault(message, help));
    }
}
