//! Follows every path that a job can take, and checks the network as a whole.
//!
//! Each class is followed apart. So a class needs a service or a route only where it can go, and
//! passing one router twice in two classes is not a loop.

use std::collections::HashMap;

use super::moves::{Moves, Place, Split};
use super::node::Site;
use crate::queueing::description::{Class, ClassIndex, Distribution, Kind, Node, NodeIndex, Shape};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Fault};

pub struct Flow<'a> {
    pub nodes: &'a [Node],
    pub classes: &'a [Class],
    pub sites: &'a [Site],
    pub moves: Moves<'a>,
    pub places: Vec<Place>,
    place_positions: HashMap<Place, usize>,
    /// Next places with their weights, grouped by the place they are from.
    steps: Vec<(usize, f64)>,
    first_steps: Vec<usize>,
}

impl<'a> Flow<'a> {
    /// The network must be within the limit on routes.
    pub fn explore(nodes: &'a [Node], classes: &'a [Class], sites: &'a [Site]) -> Checked<Self> {
        let mut flow = Self {
            nodes,
            classes,
            sites,
            moves: Moves::new(nodes),
            places: Vec::new(),
            place_positions: HashMap::with_capacity(2 * nodes.len()),
            steps: Vec::new(),
            first_steps: vec![0],
        };
        for start in flow.moves.starts() {
            flow.reach(start);
        }
        let mut next = Vec::new();
        while let Some(&place) = flow.places.get(flow.first_steps.len() - 1) {
            flow.check(place)?;
            flow.moves
                .follow(place, |to, weight| next.push((to, weight)));
            for (to, weight) in next.drain(..) {
                let to = flow.reach(to);
                flow.steps.push((to, weight));
            }
            flow.first_steps.push(flow.steps.len());
        }
        Ok(flow)
    }

    /// The position of the place where the jobs of a source, or a station's first jobs, begin.
    pub fn start(&self, node: NodeIndex, class: ClassIndex) -> usize {
        self.place_positions[&Place::fresh(node, class)]
    }

    pub fn steps_from(&self, place: usize) -> &[(usize, f64)] {
        &self.steps[self.first_steps[place]..self.first_steps[place + 1]]
    }

    /// How many tasks one job has become by the time it is here.
    pub fn tasks(&self, place: Place) -> f64 {
        let splits = self.moves.splits(place);
        splits.map(|split| split.tasks as f64).product()
    }

    fn reach(&mut self, place: Place) -> usize {
        *self.place_positions.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.places.len() - 1
        })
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

    /// Refuses a node that has no answer for a job that gets there.
    fn check(&self, place: Place) -> Checked<()> {
        let (node, site) = (&self.nodes[place.node], &self.sites[place.node]);
        if place.leaving {
            let like = "\"NAME\", with the next node or a sink";
            return self.require(place, "to", site.routed.as_deref(), like);
        }
        self.require(place, "service", site.served.as_deref(), "2.5")?;
        if let Kind::Join { quorum } = &node.kind
            && let Some(Split { class, tasks, .. }) = self.moves.splits(place).next()
            && let Some(quorum) = quorum.get(class).filter(|&n| u64::from(n) > tasks)
        {
            let message = format!("`{}` waits for {quorum} tasks of only {tasks}", node.name);
            return Err(site.origin.fault(message, "lower its `quorum`"));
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
}
