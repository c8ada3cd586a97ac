//! Refuses a network that is too large, at little cost in time and memory and before it is explored.

use std::collections::HashMap;

use super::moves::{Moves, Place};
use super::node::Site;
use crate::queueing::description::{MOST_PLACES, Node};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Fault, Origin};

pub const MAX_NODES: usize = 1_000_000;
pub const MAX_CLASSES: usize = 1_000;
/// The most steps between places, which bounds the time and memory that checking takes.
pub const MAX_STEPS: usize = 20_000_000;

/// `origin` is that of the first node too many.
pub fn too_many_nodes(origin: Origin) -> Fault {
    let message = format!("the model is over the limit of {MAX_NODES} nodes");
    origin.fault(message, "split it into parts")
}

/// `origin` is that of the first class too many.
pub fn too_many_classes(origin: Origin) -> Fault {
    let message = format!("the model is over the limit of {MAX_CLASSES} classes");
    origin.fault(message, "merge classes that behave alike")
}

/// `origin` is that of the node at which the count passed the limit.
pub fn too_many_routes(origin: Origin) -> Fault {
    let message = format!("the model is over the limit of {MAX_STEPS} routes");
    let help = "each class counts apart, and so do the tasks of each nest of splits: use fewer \
                classes, routes or forks";
    origin.fault(message, help)
}

/// Regions count among the `nodes`.
pub fn check_places(nodes: usize, classes: usize, origin: Origin) -> Checked<()> {
    if nodes.saturating_mul(classes) <= MOST_PLACES {
        return Ok(());
    }
    let message = format!(
        "the model is too large: {nodes} nodes times {classes} classes is over the limit of \
         {MOST_PLACES}"
    );
    Err(origin.fault(
        message,
        "each class has routes of its own: use fewer classes, or fewer nodes",
    ))
}

/// A set of places, at a bit for each.
struct Seen {
    nodes: usize,
    whole_jobs: Vec<u64>,
    /// By split and word, since the tasks of one split get to few places.
    tasks: HashMap<u64, u64>,
}

impl Seen {
    fn new(nodes: usize, classes: usize) -> Self {
        Self {
            nodes,
            whole_jobs: vec![0; (2 * nodes * classes).div_ceil(64)],
            tasks: HashMap::new(),
        }
    }

    /// Returns whether the place is new.
    fn insert(&mut self, place: Place) -> bool {
        let position = 2 * (place.class * self.nodes + place.node) + usize::from(place.leaving);
        let (index, bit) = (position / 64, 1 << (position % 64));
        let word = match place.split {
            None => &mut self.whole_jobs[index],
            Some(split) => {
                let key = (split as u64) << 32 | index as u64;
                self.tasks.entry(key).or_default()
            }
        };
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }
}

/// Counts the steps that jobs can take, and keeps none of them.
pub fn check_routes(nodes: &[Node], classes: usize, sites: &[Site]) -> Checked<()> {
    let mut moves = Moves::new(nodes);
    let mut seen = Seen::new(nodes.len(), classes);
    let mut pending = moves.starts();
    pending.retain(|&place| seen.insert(place));
    let mut steps = 0;
    while let Some(place) = pending.pop() {
        moves.follow(place, |next, _| {
            steps += 1;
            if seen.insert(next) {
                pending.push(next);
            }
        });
        if steps > MAX_STEPS {
            return Err(too_many_routes(sites[place.node].origin));
        }
    }
    Ok(())
}
