//! Follows every path that a job can take, and checks the network as a whole.
//!
//! A place is a node together with the class that a job has there. So a class needs a service or a
//! route only where it can go, and passing one router twice in two classes is not a loop.

use std::collections::HashMap;

use super::node::Site;
use crate::queueing::description::{
    Class, ClassIndex, Distribution, Kind, Node, NodeIndex, Shape, Strategy,
};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Fault};

/// The most steps between places, which bounds the time and memory that checking takes.
const MAX_STEPS: usize = 20_000_000;
/// Splits within splits deeper than this are followed as if they were plain routes.
const MAX_SPLIT_DEPTH: u8 = 8;

/// A job at a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Place {
    pub node: NodeIndex,
    pub class: ClassIndex,
    /// Whether the node is done with it, and has switched its class.
    pub leaving: bool,
    /// The latest split that it is a task of.
    split: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Split {
    /// The class to go back to at the join.
    class: ClassIndex,
    tasks: u64,
    within: Option<usize>,
    depth: u8,
}

pub struct Flow<'a> {
    pub nodes: &'a [Node],
    classes: &'a [Class],
    sites: &'a [Site],
    pub places: Vec<Place>,
    place_positions: HashMap<Place, usize>,
    splits: Vec<Split>,
    split_positions: HashMap<Split, usize>,
    /// Next places with their weights, grouped by the place they are from.
    steps: Vec<(usize, f64)>,
    first_steps: Vec<usize>,
}

impl<'a> Flow<'a> {
    pub fn explore(nodes: &'a [Node], classes: &'a [Class], sites: &'a [Site]) -> Checked<Self> {
        let mut flow = Self {
            nodes,
            classes,
            sites,
            places: Vec::new(),
            place_positions: HashMap::with_capacity(2 * nodes.len()),
            splits: Vec::new(),
            split_positions: HashMap::new(),
            steps: Vec::new(),
            first_steps: vec![0],
        };
        for (position, node) in nodes.iter().enumerate() {
            let starting: Vec<ClassIndex> = match &node.kind {
                Kind::Source(streams) => {
                    let shares = streams.iter().flat_map(|stream| &stream.classes);
                    shares.map(|share| share.0).collect()
                }
                Kind::Station(station) => station.jobs.iter().map(|jobs| jobs.0).collect(),
                _ => continue,
            };
            for class in starting {
                flow.reach(Self::fresh(position, class));
            }
        }
        while let Some(&place) = flow.places.get(flow.first_steps.len() - 1) {
            match place.leaving {
                false => flow.visit(place)?,
                true => flow.leave(place)?,
            }
            flow.first_steps.push(flow.steps.len());
            if flow.steps.len() > MAX_STEPS {
                let message = format!("the model is over the limit of {MAX_STEPS} routes");
                let help = "each class counts apart: use fewer classes, or fewer routes";
                return Err(sites[place.node].origin.fault(message, help));
            }
        }
        Ok(flow)
    }

    fn fresh(node: NodeIndex, class: ClassIndex) -> Place {
        Place {
            node,
            class,
            leaving: false,
            split: None,
        }
    }

    /// The position of the place where the jobs of a source, or a station's first jobs, begin.
    pub fn start(&self, node: NodeIndex, class: ClassIndex) -> usize {
        self.place_positions[&Self::fresh(node, class)]
    }

    pub fn steps_from(&self, place: usize) -> &[(usize, f64)] {
        &self.steps[self.first_steps[place]..self.first_steps[place + 1]]
    }

    /// How many tasks one job has become by the time it is here.
    pub fn tasks(&self, place: Place) -> f64 {
        let splits = core::iter::successors(place.split, |&split| self.splits[split].within);
        splits
            .map(|split| self.splits[split].tasks as f64)
            .product()
    }

    fn reach(&mut self, place: Place) -> usize {
        *self.place_positions.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.places.len() - 1
        })
    }

    fn step(&mut self, to: Place, weight: f64) {
        let to = self.reach(to);
        self.steps.push((to, weight));
    }

    /// Refuses a job at a node that has `key` only for other classes.
    fn require(&self, place: Place, key: &str, given: Option<&[usize]>, like: &str) -> Checked<()> {
        if given.is_none_or(|classes| classes.binary_search(&place.class).is_ok()) {
            return Ok(());
        }
        let Node { name, kind, .. } = &self.nodes[place.node];
        let mut message = format!("{} `{name}` has no `{key}`", kind.name());
        let mut help = format!("add a line like {key} = {like}");
        if self.classes.len() > 1 {
            let class = &self.classes[place.class].name;
            message += &format!(" for class `{class}`, whose jobs get there");
            help += ", or route that class elsewhere";
        }
        Err(self.sites[place.node].origin.fault(message, help))
    }

    fn visit(&mut self, mut place: Place) -> Checked<()> {
        let (node, site) = (&self.nodes[place.node], &self.sites[place.node]);
        self.require(place, "service", site.served.as_deref(), "2.5")?;
        match (&node.kind, place.split) {
            (Kind::Sink, _) => return Ok(()),
            (Kind::Join { quorum }, Some(split)) => {
                let Split {
                    class,
                    tasks,
                    within,
                    ..
                } = self.splits[split];
                if let Some(quorum) = quorum.get(class).filter(|&n| u64::from(n) > tasks) {
                    let name = &node.name;
                    let message = format!("`{name}` waits for {quorum} tasks of only {tasks}");
                    return Err(site.origin.fault(message, "lower its `quorum`"));
                }
                (place.class, place.split) = (class, within);
            }
            _ => {}
        }
        place.leaving = true;
        match node.switch.get(place.class).as_slice() {
            [] => self.step(place, 1.0),
            shares => {
                for &(class, share) in shares {
                    self.step(Place { class, ..place }, share);
                }
            }
        }
        Ok(())
    }

    fn leave(&mut self, mut place: Place) -> Checked<()> {
        let routed = self.sites[place.node].routed.as_deref();
        self.require(
            place,
            "to",
            routed,
            "\"NAME\", with the next node or a sink",
        )?;
        let routing = self.nodes[place.node].routing.get(place.class);
        let total: f64 = routing.routes.iter().map(|route| route.weight).sum();
        let depth = place.split.map_or(0, |split| self.splits[split].depth);
        if routing.strategy == Strategy::All && depth < MAX_SPLIT_DEPTH {
            let split = Split {
                class: place.class,
                tasks: total as u64,
                within: place.split,
                depth: depth + 1,
            };
            place.split = Some(*self.split_positions.entry(split).or_insert_with(|| {
                self.splits.push(split);
                self.splits.len() - 1
            }));
        }
        place.leaving = false;
        for route in &routing.routes {
            let node = route.to;
            self.step(Place { node, ..place }, route.weight / total);
        }
        Ok(())
    }

    fn takes_time(&self, place: Place, resolution: f64) -> bool {
        let Kind::Station(station) = &self.nodes[place.node].kind else {
            return false;
        };
        let lasts = |service: &Distribution| match service.shape {
            Shape::Constant(_) => service.mean() >= resolution / 2.0,
            _ => service.mean() > 0.0,
        };
        let by_load = station.service_by_load.get(place.class);
        let usual = station.service.get(place.class);
        !place.leaving && (lasts(usual) || by_load.iter().any(|step| lasts(&step.1)))
    }

    /// Searches depth first, among the places that take no time, for a way back to one.
    pub fn refuse_instant_loops(&self, resolution: f64) -> Checked<()> {
        let timed = |place: &Place| self.takes_time(*place, resolution);
        let mut cleared: Vec<bool> = self.places.iter().map(timed).collect();
        let mut on_path = vec![false; self.places.len()];
        let mut path: Vec<(usize, usize)> = Vec::new();
        for start in 0..self.places.len() {
            if !cleared[start] {
                path.push((start, 0));
            }
            while let Some((place, tried)) = path.last_mut() {
                on_path[*place] = true;
                let next = self.steps_from(*place).get(*tried);
                *tried += 1;
                match next {
                    None => {
                        cleared[*place] = true;
                        path.pop();
                    }
                    Some(&(next, _)) if cleared[next] => {}
                    Some(&(next, _)) if on_path[next] => {
                        let path = path.iter().map(|step| step.0);
                        return Err(self.instant_loop(path.skip_while(|&place| place != next)));
                    }
                    Some(&(next, _)) => path.push((next, 0)),
                }
            }
        }
        Ok(())
    }

    fn instant_loop(&self, places: impl Iterator<Item = usize>) -> Fault {
        const MOST_NAMED: usize = 10;
        let visits = places
            .map(|place| self.places[place])
            .filter(|at| !at.leaving);
        let nodes: Vec<NodeIndex> = visits.map(|place| place.node).collect();
        let name = |node: &NodeIndex| format!("`{}`", self.nodes[*node].name);
        let mut names: Vec<String> = nodes.iter().take(MOST_NAMED).map(name).collect();
        if nodes.len() > MOST_NAMED {
            names.push(format!("{} more", nodes.len() - MOST_NAMED));
        }
        names.push(name(&nodes[0]));
        self.sites[nodes[nodes.len() - 1]].routes_origin.fault(
            format!("this loop takes no time: {}", names.join(" → ")),
            "put a station with a service time above 0 on it, or route out of it",
        )
    }

    /// Warns of nodes that no job reaches, and of a network that jobs enter but cannot leave.
    pub fn doubts(&self, warnings: &mut Vec<Fault>) {
        let mut reached = vec![false; self.nodes.len()];
        for place in &self.places {
            reached[place.node] = true;
        }
        let mut source = None;
        let mut has_exit = false;
        for ((node, site), reached) in self.nodes.iter().zip(self.sites).zip(reached) {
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
            warnings.push(
                site.origin
                    .fault(message, "add a [sink.NAME] and route them to it"),
            );
        }
    }
}
