//! The moves that a job can make from one place to the next.
//!
//! A place is a node together with the class that a job has there, and the splits it is a task of.

use std::collections::HashMap;

use crate::queueing::description::{ClassIndex, Kind, Node, NodeIndex, Strategy};
use crate::queueing::file::prelude::*;

/// Splits within splits deeper than this are followed as if they were plain routes.
const MAX_SPLIT_DEPTH: u8 = 8;

/// A job at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub node: NodeIndex,
    pub class: ClassIndex,
    /// Whether the node is done with it, and has switched its class.
    pub leaving: bool,
    /// The number of the latest split that it is a task of.
    pub split: Option<usize>,
}

impl Place {
    /// Where the jobs of a source, or a station's first jobs, begin.
    pub fn fresh(node: NodeIndex, class: ClassIndex) -> Self {
        Self {
            node,
            class,
            leaving: false,
            split: None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Split {
    /// The class to go back to at the join.
    pub class: ClassIndex,
    pub tasks: u64,
    within: Option<usize>,
    depth: u8,
}

/// Numbers the splits as it meets them.
pub struct Moves<'a> {
    nodes: &'a [Node],
    splits: Vec<Split>,
    split_positions: HashMap<Split, usize>,
    /// Whether some split was too deep to follow, so that a task may pass for a whole job.
    pub has_lost_count: bool,
}

impl<'a> Moves<'a> {
    pub fn new(nodes: &'a [Node]) -> Self {
        Self {
            nodes,
            splits: Vec::new(),
            split_positions: HashMap::new(),
            has_lost_count: false,
        }
    }

    pub fn starts(&self) -> Vec<Place> {
        let mut starts = Vec::new();
        for (position, node) in self.nodes.iter().enumerate() {
            let fresh = |class| Place::fresh(position, class);
            match &node.kind {
                Kind::Source(streams) => {
                    let shares = streams.iter().flat_map(|stream| &stream.classes);
                    starts.extend(shares.map(|share| fresh(share.0)));
                }
                Kind::Station(station) => starts.extend(station.jobs.iter().map(|it| fresh(it.0))),
                _ => {}
            }
        }
        starts
    }

    /// The splits that a job here is a task of, the latest first.
    pub fn splits(&self, place: Place) -> impl Iterator<Item = Split> {
        let split = |number: Option<usize>| Some(self.splits[number?]);
        core::iter::successors(split(place.split), move |inner| split(inner.within))
    }

    /// Gives `step` each place that can come next, with its share.
    pub fn follow(&mut self, place: Place, step: impl FnMut(Place, f64)) {
        match place.leaving {
            false => self.visit(place, step),
            true => self.leave(place, step),
        }
    }

    fn visit(&self, mut place: Place, mut step: impl FnMut(Place, f64)) {
        let node = &self.nodes[place.node];
        match (&node.kind, place.split) {
            (Kind::Sink, _) => return,
            (Kind::Join { .. }, Some(split)) => {
                let Split { class, within, .. } = self.splits[split];
                (place.class, place.split) = (class, within);
            }
            _ => {}
        }
        place.leaving = true;
        match node.switch.get(place.class).as_slice() {
            [] => step(place, 1.0),
            shares => {
                for &(class, share) in shares {
                    step(Place { class, ..place }, share);
                }
            }
        }
    }

    fn leave(&mut self, mut place: Place, mut step: impl FnMut(Place, f64)) {
        let routing = self.nodes[place.node].routing.get(place.class);
        let total: f64 = routing.routes.iter().map(|route| route.weight).sum();
        if routing.strategy == Strategy::All {
            place.split = self.split(place, total as u64);
        }
        place.leaving = false;
        for route in &routing.routes {
            let node = route.to;
            step(Place { node, ..place }, route.weight / total);
        }
    }

    fn split(&mut self, place: Place, tasks: u64) -> Option<usize> {
        let depth = place.split.map_or(0, |split| self.splits[split].depth);
        if depth == MAX_SPLIT_DEPTH {
            self.has_lost_count = true;
            return place.split;
        }
        let split = Split {
            class: place.class,
            tasks,
            within: place.split,
            depth: depth + 1,
        };
        Some(*self.split_positions.entry(split).or_insert_with(|| {
            self.splits.push(split);
            self.splits.len() - 1
        }))
    }
}
