//! Compiles one node: chooses its path, and fills its rows.

use std::vec::Vec;

use super::{Builder, append};
use crate::queueing::choice::Choice;
use crate::queueing::description::{self, Arrivals, Kind, PerClass, Region, Routing, Stream};
use crate::queueing::draw::Draw;
use crate::queueing::tables::{
    Derived, Flow, NONE, Path, Place, Role, Room, Rule, Schedule, Span, Strategy, Word,
};
use crate::queueing::version_0::word;

pub(super) const FIXED: Schedule = Schedule {
    steps: Span::EMPTY,
    period: 0,
};

const USUAL_RULE: Rule = Rule {
    strategy: Strategy::Shares,
    switch: Span::EMPTY,
    second_cell: NONE,
    counts_in: NONE,
    rank: 0,
    level: 0,
    waits: false,
    baulk: Span::EMPTY,
    patience: None,
    service_by_load: Span::EMPTY,
    weight: 1.0,
    limit: NONE,
    room: Derived(Room {
        store: NONE,
        weight: 0,
        is_limited: false,
    }),
    exit_cell: Derived(NONE),
    counts_present: Derived(false),
};

fn is_plain(stream: &Stream) -> bool {
    matches!(stream.arrivals, Arrivals::Interarrival(_))
        && stream.batch.is_none()
        && stream.classes.len() == 1
}

impl Builder<'_> {
    /// A setting for every class. The usual one is compiled once, so its classes share its state.
    pub(super) fn per_class<T, U: Copy>(
        &mut self,
        setting: &PerClass<T>,
        mut compile: impl FnMut(&mut Self, &T) -> U,
    ) -> Vec<U> {
        let mut compiled = std::vec![compile(self, &setting.usual); self.graph.classes];
        for (class, value) in &setting.overrides {
            compiled[*class] = compile(self, value);
        }
        compiled
    }

    pub(super) fn place(&mut self, node: usize, class: usize) -> &mut Place {
        &mut self.tables.places[node * self.graph.classes + class]
    }

    pub(super) fn rule(&mut self, node: usize, class: usize) -> &mut Rule {
        let rule = self.place(node, class).rule;
        &mut self.tables.rules[rule as usize]
    }

    pub(super) fn path(&self, index: usize) -> Path {
        let Some(node) = self.graph.description.nodes.get(index) else {
            return Path::General;
        };
        let routes_plainly = self.graph.places_of(index).all(|place| {
            let class = place % self.graph.classes;
            let routing = node.routing.get(class);
            let count = routing.routes.len();
            node.switch.get(class).is_empty()
                && (count == 1 || count > 1 && routing.strategy == description::Strategy::Shares)
        });
        match &node.kind {
            _ if !self.groups.is_alone(index) => Path::General,
            Kind::Sink => Path::Sink,
            _ if !routes_plainly => Path::General,
            Kind::Source(streams) if streams.len() == 1 && is_plain(&streams[0]) => Path::Source,
            Kind::Station(station) => super::stations::path(station),
            Kind::Router | Kind::Merge => Path::Router,
            Kind::Source(_) | Kind::Fork { .. } | Kind::Join { .. } => Path::General,
        }
    }

    pub(super) fn compile_node(&mut self, index: usize, path: Path) {
        let description = self.graph.description;
        let node = description.nodes.get(index);
        for class in 0..self.graph.classes {
            self.place(index, class).path = path;
            self.place(index, class).quick_path = Derived(Some(path));
            if path.has_rules() {
                self.place(index, class).rule = self.tables.rules.len() as u32;
                self.tables.rules.push(USUAL_RULE);
            }
        }
        if path.has_rules() {
            let words = match node.map(|node| &node.kind) {
                None | Some(Kind::Station(_)) => {
                    word::CLASSES + word::PER_CLASS * self.graph.classes
                }
                _ => word::SERVERS,
            };
            self.tables.nodes[index].words = self.words_of_version_0;
            self.tables.nodes[index].lines = self.lines_of_version_0;
            self.words_of_version_0 += words as u32;
        }
        let Some(node) = node else {
            return self
                .compile_region(index, &description.regions[index - description.nodes.len()]);
        };
        self.compile_routes(index, node, path);
        self.tables.nodes[index].role = match &node.kind {
            Kind::Station(station) => self.compile_station(index, station, path),
            Kind::Source(streams) => self.compile_source(index, streams, path),
            _ if path != Path::General => Role::Plain,
            Kind::Router | Kind::Merge => Role::Router,
            Kind::Sink => Role::Sink,
            Kind::Fork { limit } => {
                self.lines_of_version_0 += 1;
                Role::Fork {
                    limit: limit.unwrap_or(NONE),
                }
            }
            Kind::Join { quorum } => {
                for class in 0..self.graph.classes {
                    self.rule(index, class).limit = quorum.get(class).unwrap_or(NONE);
                }
                Role::Join
            }
        };
        self.allot_cells(index, node);
    }

    fn compile_routes(&mut self, index: usize, node: &description::Node, path: Path) {
        let routings = self.per_class(&node.routing, Self::routing);
        for (class, (routes, strategy)) in routings.into_iter().enumerate() {
            self.place(index, class).routes = routes;
            if path == Path::General {
                self.rule(index, class).strategy = strategy;
            }
        }
        if path != Path::General {
            return;
        }
        let switches = self.per_class(&node.switch, |builder, classes| {
            builder.choose(classes.iter().copied())
        });
        for (class, switch) in switches.into_iter().enumerate() {
            self.rule(index, class).switch = switch;
            if !self.counted_by_fork[index * self.graph.classes + class] {
                self.rule(index, class).counts_in = self.tables.nodes[index].region;
            }
        }
    }

    fn routing(&mut self, routing: &Routing) -> (Span, Strategy) {
        use description::Strategy as Named;
        let (classes, groups) = (self.graph.classes, self.groups);
        let routes = routing.routes.iter().map(|route| {
            let choice = Choice::new((route.to * classes) as u32, groups.process[route.to]);
            (choice, route.weight)
        });
        let strategy = match routing.strategy {
            Named::Shares => return (self.choose_among(routes), Strategy::Shares),
            Named::RoundRobin if routes.len() > 1 => Strategy::RoundRobin(self.words(1)),
            Named::RoundRobin | Named::All => Strategy::Shares,
            Named::ShortestQueue => Strategy::ShortestQueue,
            Named::ShortestOf(count) => Strategy::ShortestOf(count),
            Named::ShortestResponse => Strategy::ShortestResponse,
            Named::FastestService => Strategy::FastestService,
            Named::EmptyOrShortestResponse => Strategy::EmptyOrShortestResponse,
            Named::EmptyOrFastestService => Strategy::EmptyOrFastestService,
            Named::LeastUtilization => Strategy::LeastUtilization,
        };
        let weighted = routes.map(|(choice, weight)| Choice {
            keep: (libm::round(weight) as u32).max(1),
            ..choice
        });
        (append(&mut self.tables.choices, weighted), strategy)
    }

    fn compile_source(&mut self, index: usize, streams: &[Stream], path: Path) -> Role {
        let flows: Vec<Flow> = streams
            .iter()
            .map(|stream| self.flow(stream, path))
            .collect();
        if path == Path::General {
            return Role::Source {
                flows: append(&mut self.tables.flows, flows),
            };
        }
        for class in 0..self.graph.classes {
            self.place(index, class).service = flows[0].interarrival;
        }
        Role::Plain
    }

    fn flow(&mut self, stream: &Stream, path: Path) -> Flow {
        let tick = 1.0 / self.ticks_per_unit;
        let (interarrival, rate) = match &stream.arrivals {
            Arrivals::Interarrival(gap) => (self.interarrival_draw(gap), FIXED),
            Arrivals::Rate(rates) => (Draw::constant(0), self.schedule(rates, |rate| rate * tick)),
        };
        Flow {
            classes: self.choose(stream.classes.iter().copied()),
            interarrival,
            rate,
            batch: stream
                .batch
                .as_ref()
                .map_or(Draw::constant(1), |size| self.draw(size, 1.0)),
            stream: if path == Path::General {
                self.words(2)
            } else {
                Word {
                    index: NONE,
                    in_version_0: NONE,
                }
            },
        }
    }

    fn compile_region(&mut self, index: usize, region: &Region) {
        let capacity = region.capacity.unwrap_or(NONE);
        self.tables.nodes[index].role = Role::Region { capacity };
        self.lines_of_version_0 += self.graph.classes as u32;
        for class in 0..self.graph.classes {
            *self.rule(index, class) = Rule {
                level: self.levels[class],
                waits: !region.drops.get(class),
                weight: f64::from(*region.weight.get(class)),
                limit: region.class_capacity.get(class).unwrap_or(NONE),
                ..USUAL_RULE
            };
            let reaches = |node: &usize| self.graph.reachable[node * self.graph.classes + class];
            if region.nodes.iter().any(reaches) {
                self.place(index, class).cell = self.cell(true);
            }
        }
    }

    fn allot_cells(&mut self, index: usize, node: &description::Node) {
        let graph = self.graph;
        let passes = matches!(node.kind, Kind::Source(_) | Kind::Router | Kind::Merge);
        for place in graph.places_of(index) {
            let class = place % graph.classes;
            self.place(index, class).cell = self.cell(!passes);
            if self.references[class] == Some(index) {
                self.place(index, class).cycle_cell = self.cell(true);
            }
            if super::groups::blocks(node) || graph.sections.contains_key(&place) {
                self.rule(index, class).second_cell = self.cell(true);
            }
        }
    }
}
