//! Where each class of job can go: the graph of places, and the sections between forks and joins.

use std::collections::{BTreeMap, BTreeSet};
use std::vec::Vec;
use std::{format, vec};

use super::groups::Sets;
use crate::queueing::description::{Description, Full, Kind, Routing, Servers, Strategy};
use crate::text::Problem;

const DEEPEST_NESTING: usize = 100;

/// One way from a place to another.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub to: usize,
    /// The expected number of jobs that take it for each that leaves.
    pub share: f64,
}

/// What the tasks of one class's split can do before they are joined.
#[derive(Clone, Default)]
pub(super) struct Section {
    pub joins: BTreeSet<usize>,
    pub places: BTreeSet<usize>,
    /// The nodes at which a task can be lost.
    pub losses: BTreeSet<usize>,
    /// Whether a task can come back to a fork whose split it is still part of.
    recursive: bool,
}

pub(super) struct Graph<'a> {
    pub description: &'a Description,
    pub classes: usize,
    /// By node.
    pub regions: Vec<Option<usize>>,
    /// By place, for those that a job can reach.
    pub steps: Vec<Vec<Step>>,
    pub reachable: Vec<bool>,
    /// By the place of a fork that has a join.
    pub sections: BTreeMap<usize, Section>,
    /// By place: whether the jobs here are tasks on their way to a join.
    pub holds_tasks: Vec<bool>,
}

impl<'a> Graph<'a> {
    pub(super) fn new(description: &'a Description) -> Result<Self, Problem> {
        let classes = description.classes.len();
        let places = description.nodes.len() * classes;
        let mut regions = vec![None; description.nodes.len()];
        for (position, region) in description.regions.iter().enumerate() {
            for &node in &region.nodes {
                regions[node] = Some(position);
            }
        }
        let mut graph = Self {
            description,
            classes,
            regions,
            steps: vec![Vec::new(); places],
            reachable: vec![false; places],
            sections: BTreeMap::new(),
            holds_tasks: vec![false; places],
        };
        graph.explore()?;
        graph
            .sections
            .retain(|_, section| !section.joins.is_empty());
        for &place in graph.sections.values().flat_map(|section| &section.places) {
            graph.holds_tasks[place] = true;
        }
        Ok(graph)
    }

    pub(super) fn kind(&self, place: usize) -> &'a Kind {
        &self.description.nodes[place / self.classes].kind
    }

    /// A node's places that a job can reach.
    pub(super) fn places_of(&self, node: usize) -> impl Iterator<Item = usize> {
        (node * self.classes..(node + 1) * self.classes).filter(|&place| self.reachable[place])
    }

    /// The nodes that a job may go to next, with repeats.
    pub(super) fn next_nodes(&self, node: usize) -> impl Iterator<Item = usize> {
        let steps = self.places_of(node).flat_map(|place| &self.steps[place]);
        steps.map(|step| step.to / self.classes)
    }

    /// For each class, the first of those that switching links it with.
    pub(super) fn chains(&self) -> Vec<usize> {
        let mut sets = Sets::new(self.classes);
        for (place, steps) in self.steps.iter().enumerate() {
            for step in steps {
                sets.unite(place % self.classes, step.to % self.classes);
            }
        }
        (0..self.classes).map(|class| sets.find(class)).collect()
    }

    /// The places where jobs are made or start.
    pub(super) fn origins(&self) -> Vec<usize> {
        let mut origins = Vec::new();
        for (index, node) in self.description.nodes.iter().enumerate() {
            let first = index * self.classes;
            match &node.kind {
                Kind::Source(streams) => {
                    let classes = streams.iter().flat_map(|stream| &stream.classes);
                    origins.extend(classes.map(|(class, _)| first + class));
                }
                Kind::Station(station) => {
                    let jobs = station.jobs.iter().filter(|(_, count)| *count > 0);
                    origins.extend(jobs.map(|(class, _)| first + class));
                }
                _ => {}
            }
        }
        origins
    }

    fn explore(&mut self) -> Result<(), Problem> {
        let nodes = &self.description.nodes;
        let any_join = nodes
            .iter()
            .any(|node| matches!(node.kind, Kind::Join { .. }));
        let mut pending = self.origins();
        while let Some(place) = pending.pop() {
            if std::mem::replace(&mut self.reachable[place], true) {
                continue;
            }
            self.steps[place] = self.steps_from(place);
            pending.extend(self.steps[place].iter().map(|step| step.to));
            if any_join && matches!(self.kind(place), Kind::Fork { .. }) {
                self.find_section(place, &mut Vec::new())?;
                let joins = self.sections[&place].joins.iter();
                pending.extend(joins.map(|join| join * self.classes + place % self.classes));
            }
        }
        Ok(())
    }

    fn steps_from(&self, place: usize) -> Vec<Step> {
        let node = &self.description.nodes[place / self.classes];
        let class = place % self.classes;
        let unchanged = [(class, 1.0)];
        let switch = match node.switch.get(class).as_slice() {
            [] => &unchanged,
            classes => classes,
        };
        let mut steps = Vec::new();
        for &(new_class, chance) in switch {
            // A fork's tasks switch one by one, after they have been routed.
            let is_fork = matches!(node.kind, Kind::Fork { .. });
            let routing = node.routing.get(if is_fork { class } else { new_class });
            let weights = self.weights(routing, new_class);
            let total = if is_fork { 1.0 } else { weights.iter().sum() };
            steps.extend(
                routing
                    .routes
                    .iter()
                    .zip(weights)
                    .map(|(route, weight)| Step {
                        to: route.to * self.classes + new_class,
                        share: chance * weight / total,
                    }),
            );
        }
        steps
    }

    /// A strategy that looks at its stations is expected to load them evenly.
    fn weights(&self, routing: &Routing, class: usize) -> Vec<f64> {
        let speed = |node: usize| match &self.description.nodes[node].kind {
            Kind::Station(station) if looks(routing.strategy) => {
                let speed =
                    super::mean_servers(&station.servers)? / station.service.get(class).mean();
                Some(speed).filter(|speed| speed.is_normal())
            }
            _ => None,
        };
        let routes = routing.routes.iter();
        let speeds: Option<Vec<f64>> = routes.clone().map(|route| speed(route.to)).collect();
        speeds.unwrap_or_else(|| routes.map(|route| route.weight).collect())
    }

    /// Whether a job can leave the network at this place.
    pub(super) fn can_lose(&self, place: usize) -> bool {
        let class = place % self.classes;
        let region = self.regions[place / self.classes];
        region.is_some_and(|region| *self.description.regions[region].drops.get(class))
            || match self.kind(place) {
                Kind::Station(station) => {
                    station.capacity.is_some() && *station.full.get(class) == Full::Drop
                        || !station.baulk.get(class).is_empty()
                        || station.patience.get(class).is_some()
                            && station.servers != Servers::Infinite
                }
                kind => *kind == Kind::Sink,
            }
    }

    /// Follows a fork's tasks. `enclosing` holds the forks whose own tasks are being followed.
    fn find_section(&mut self, fork: usize, enclosing: &mut Vec<usize>) -> Result<(), Problem> {
        if self.sections.contains_key(&fork) {
            return Ok(());
        }
        let name = &self.description.nodes[fork / self.classes].name;
        if enclosing.len() == DEEPEST_NESTING {
            let message = format!("the fork `{name}` lies within {DEEPEST_NESTING} other splits");
            return Err(Problem::new(message).with_help("join some of them first"));
        }
        enclosing.push(fork);
        let mut section = Section::default();
        let mut pending = self.steps_from(fork);
        while let Some(Step { to: place, .. }) = pending.pop() {
            let node = place / self.classes;
            if self.can_lose(place) {
                section.losses.insert(node);
            }
            if matches!(self.kind(place), Kind::Join { .. }) {
                section.joins.insert(node);
                continue;
            }
            if !section.places.insert(place) {
                continue;
            }
            if !matches!(self.kind(place), Kind::Fork { .. }) {
                pending.extend(self.steps_from(place));
            } else if enclosing.contains(&place) {
                section.recursive = true;
            } else {
                self.find_section(place, enclosing)?;
                let inner = &self.sections[&place];
                section.recursive |= inner.recursive;
                if inner.joins.is_empty() || !inner.losses.is_empty() {
                    section.losses.insert(node);
                }
                if !inner.joins.is_empty() {
                    section.places.extend(&inner.places);
                }
                for join in &inner.joins {
                    let joined = join * self.classes + place % self.classes;
                    section.places.insert(joined);
                    pending.extend(self.steps_from(joined));
                }
            }
        }
        enclosing.pop();
        if section.recursive && !section.joins.is_empty() {
            let message = format!("a task of the fork `{name}` can be split again without end");
            return Err(
                Problem::new(message).with_help("join the tasks before they return to a fork")
            );
        }
        self.sections.insert(fork, section);
        Ok(())
    }
}

/// Whether a strategy reads the stations that it chooses among.
pub(super) fn looks(strategy: Strategy) -> bool {
    !matches!(
        strategy,
        Strategy::Shares | Strategy::RoundRobin | Strategy::All
    )
}
