//! Lays a network out process by process: words, storage, cells of statistics and links.

use std::collections::{BTreeMap, BTreeSet};
use std::vec::Vec;
use std::{format, vec};

use causeway_kernel::internal::statistics::{FINER, USUAL_BATCHES, USUAL_PRECISION, epoch_of};

use super::graph::Graph;
use super::groups::Groups;
use super::outline::Outline;
use super::traffic::{Traffic, stream_rate};
use super::{Tables, append};
use crate::queueing::description::{Description, Kind, Servers, Warmup};
use crate::queueing::draw::Draw;
use crate::queueing::tables::{
    Derived, Link, NONE, Node, Path, Place, Process, Role, Span, StoredAt, Word,
};
use crate::queueing::tally::Layout;
use crate::queueing::version_0;
use crate::text::Problem;

/// Statistics lose detail as a network grows, to stay near this many words.
const TALLY_BUDGET: usize = 8 << 20;

pub(super) struct Builder<'a> {
    pub graph: &'a Graph<'a>,
    pub groups: &'a Groups,
    pub tables: Tables,
    pub layout: Layout,
    pub ticks_per_unit: f64,
    /// By class: the number of classes of higher priority.
    pub levels: Vec<u32>,
    /// By class: the station at which its cycle ends, if it is closed.
    pub references: Vec<Option<usize>>,
    /// By place: whether its tasks are already in their region's count, as the job that was split.
    pub counted_by_fork: Vec<bool>,
    /// The process being laid out.
    pub process: Process,
    /// The words and lines that it would have so far in version 0 of the model.
    pub words_of_version_0: u32,
    pub lines_of_version_0: u32,
    pub recordings: BTreeMap<*const f64, (Span, f64)>,
    pub choices: BTreeMap<Vec<(u32, u32, u64)>, Span>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(
        graph: &'a Graph<'a>,
        groups: &'a Groups,
        traffic: &Traffic,
    ) -> Result<Self, Problem> {
        let ticks_per_unit = ticks_per_unit(graph.description.run.resolution);
        let mut counted_by_fork = vec![false; graph.reachable.len()];
        let region_of = |place: usize| graph.regions[place / graph.classes];
        for (&fork, section) in &graph.sections {
            for &place in &section.places {
                counted_by_fork[place] |= region_of(place) == region_of(fork);
            }
        }
        let priorities = graph.description.classes.iter().map(|class| class.priority);
        let level = |own| priorities.clone().filter(|&other| other > own).count() as u32;
        Ok(Self {
            graph,
            groups,
            tables: empty_rows(graph),
            layout: layout(graph, ticks_per_unit),
            ticks_per_unit,
            levels: priorities.clone().map(level).collect(),
            references: references(graph, traffic)?,
            counted_by_fork,
            process: Process::EMPTY,
            words_of_version_0: 0,
            lines_of_version_0: 0,
            recordings: BTreeMap::new(),
            choices: BTreeMap::new(),
        })
    }

    /// Sets aside words of the process, and returns the first.
    pub(super) fn words(&mut self, count: u32) -> Word {
        let word = |offset| Word {
            index: self.process.words + offset,
            in_version_0: self.words_of_version_0 + offset,
        };
        let first = word(0);
        self.tables.single_words.extend((0..count).map(word));
        self.process.single_words.count += count;
        self.process.words += count;
        self.words_of_version_0 += count;
        first
    }

    pub(super) fn cell(&mut self, histograms: bool) -> u32 {
        let first = self.process.tallies;
        let length = if histograms {
            self.layout.long_cell()
        } else {
            self.layout.short_cell()
        };
        self.process.tallies += length as u32;
        first
    }

    pub(super) fn compile_processes(&mut self, outline: &mut Outline) {
        let mixed = super::tasks::mixed_places(self.graph);
        for members in &self.groups.members {
            let path = self.path(members[0]);
            self.process = Process {
                members: append(
                    &mut self.tables.members,
                    members.iter().map(|&node| node as u32),
                ),
                single_words: Span::new(self.tables.single_words.len() as u32, 0),
                ..Process::EMPTY
            };
            (self.words_of_version_0, self.lines_of_version_0) = (0, 0);
            if path == Path::General {
                self.words_of_version_0 = version_0::PROCESS_WORDS;
                self.lines_of_version_0 = version_0::PROCESS_LINES;
            } else if matches!(path, Path::Many | Path::Limited)
                && let Kind::Station(station) = &self.graph.description.nodes[members[0]].kind
                && let Servers::Count(servers) = station.servers
            {
                // Its heap of servers starts at word 0.
                (self.process.words, self.words_of_version_0) = (servers, servers);
                self.lines_of_version_0 = u32::from(path == Path::Limited);
            }
            for &node in members {
                self.compile_node(node, path);
            }
            if path == Path::General {
                self.allot_storage(members);
            }
            self.allot_later_cells(members, &mixed);
            self.compile_links(members, outline);
            self.tables.processes.push(self.process);
        }
    }

    /// Adds the cells that version 0 of the model lacked: for the jobs that leave a region, and for
    /// whole jobs at the places that are `mixed` with tasks.
    fn allot_later_cells(&mut self, members: &[usize], mixed: &BTreeSet<usize>) {
        let (earlier, classes) = (self.process.tallies, self.graph.classes);
        self.process.tallies_of_version_0 = earlier;
        self.process.tallies += 1;
        for &node in members {
            let is_region = matches!(self.tables.nodes[node].role, Role::Region { .. });
            for class in 0..classes {
                if self.place(node, class).cell == NONE {
                    continue;
                }
                if is_region {
                    self.rule(node, class).exit_cell = Derived(self.cell(true));
                }
                if mixed.contains(&(node * classes + class)) {
                    (self.tables.whole_job_cells).resize(self.tables.places.len(), NONE);
                    self.tables.whole_job_cells[node * classes + class] = self.cell(true);
                    self.place(node, class).quick_path = Derived(None);
                }
            }
        }
        if self.process.tallies == earlier + 1 {
            self.process.tallies = earlier;
        }
    }

    fn compile_links(&mut self, members: &[usize], outline: &mut Outline) {
        let own = self.groups.process[members[0]];
        let mut links: BTreeMap<u32, Link> = BTreeMap::new();
        for &node in members {
            let law = self.place(node, 0).service.law;
            let has_timetable = (self.tables.timetables.last()).is_some_and(|row| row.law == law);
            // A visit to a station on the general path is two events.
            let (lookahead, events) = match self.tables.nodes[node].role {
                Role::Plain if has_timetable => (0, 1.0),
                Role::Plain => (self.least_service(node), 1.0),
                Role::Station(station) if station.sends_ahead => (station.least_service, 2.0),
                Role::Station(_) => (0, 2.0),
                _ => (0, 1.0),
            };
            outline.nodes[node].lookahead = lookahead as f64 / self.ticks_per_unit;
            let flow = outline.nodes[node].arrival_rate.unwrap_or(0.0).max(1e-12);
            self.process.load += events * flow;
            let first = outline.edges.partition_point(|edge| edge.from < node);
            for edge in outline.edges[first..]
                .iter()
                .take_while(|edge| edge.from == node)
            {
                let to = self.groups.process[edge.to];
                if to != own {
                    let link = links.entry(to).or_insert(Link {
                        to,
                        lookahead,
                        share: 0.0,
                    });
                    link.share += flow * edge.share;
                }
            }
        }
        let load = self.process.load;
        let links = links.into_values().map(|link| Link {
            share: link.share / load,
            ..link
        });
        self.process.links = append(&mut self.tables.links, links);
    }
}

/// The inverse of a resolution such as 1e-9 is meant to be whole, though in binary it is not.
fn ticks_per_unit(resolution: f64) -> f64 {
    let exact = 1.0 / resolution;
    let whole = libm::round(exact);
    if (whole - exact).abs() < 1e-12 * exact {
        whole
    } else {
        exact
    }
}

fn empty_rows(graph: &Graph) -> Tables {
    let Description { nodes, regions, .. } = graph.description;
    let names = nodes.iter().map(|node| &node.name);
    let mut tables = Tables::default();
    for (index, name) in names
        .chain(regions.iter().map(|region| &region.name))
        .enumerate()
    {
        let region = graph.regions.get(index).copied().flatten();
        tables.nodes.push(Node {
            name: Span::new(tables.names.len() as u32, name.len() as u32),
            role: Role::Plain,
            region: region.map_or(NONE, |region| (nodes.len() + region) as u32),
            words: 0,
            lines: 0,
            jobs: Span::EMPTY,
            stored: StoredAt::NOWHERE,
        });
        tables.names.push_str(name);
        tables.places.extend((0..graph.classes).map(|class| Place {
            service: Draw::constant(0),
            routes: Span::EMPTY,
            cell: NONE,
            cycle_cell: NONE,
            node: index as u32,
            servers: NONE,
            rule: NONE,
            class: class as u16,
            path: Path::General,
            quick_path: Derived(None),
        }));
    }
    tables
}

/// A closed class that names no reference station has the first at which it starts.
fn references(graph: &Graph, traffic: &Traffic) -> Result<Vec<Option<usize>>, Problem> {
    let Description { classes, nodes, .. } = graph.description;
    for class in classes {
        if let Some(node) = class.reference.map(|node| &nodes[node])
            && !matches!(node.kind, Kind::Station(_))
        {
            let (class, kind, name) = (&class.name, node.kind.name(), &node.name);
            let message = format!("the reference of class `{class}` is the {kind} `{name}`");
            return Err(Problem::new(message).with_help("a cycle can only end at a station"));
        }
    }
    let mut references: Vec<_> = classes.iter().map(|class| class.reference).collect();
    for place in graph
        .origins()
        .into_iter()
        .filter(|&place| traffic.closed[place])
    {
        references[place % graph.classes].get_or_insert(place / graph.classes);
    }
    Ok(references)
}

/// The most detailed statistics that fit the budget. The run's length must play no part in them.
fn layout(graph: &Graph, ticks_per_unit: f64) -> Layout {
    let description = graph.description;
    let (warmup, automatic) = match description.run.warmup {
        Warmup::Time(time) => (libm::round(time * ticks_per_unit) as u64, false),
        Warmup::Auto => (0, true),
    };
    let times = description.nodes.iter().flat_map(|node| match &node.kind {
        Kind::Station(station) => station
            .service
            .values()
            .map(|service| service.mean())
            .collect(),
        Kind::Source(streams) => streams
            .iter()
            .map(|stream| 1.0 / stream_rate(stream))
            .collect(),
        _ => Vec::new(),
    });
    let shortest = times.filter(|time| time.is_normal()).reduce(f64::min);
    let first_shift = ((shortest.unwrap_or(0.0) * ticks_per_unit) as u64)
        .clamp(1, 1 << 56)
        .ilog2();
    let with = |(batches, precision): (u32, Option<u32>)| {
        let batches = if automatic && precision.is_some() {
            FINER * batches
        } else {
            batches
        };
        let epochs = if automatic {
            epoch_of(batches as usize - 1) as u32 + 1
        } else {
            1
        };
        let epochs = precision.map_or(0, |_| epochs);
        Layout::new(warmup, batches, first_shift, epochs, precision.unwrap_or(0))
    };
    let cells = graph
        .reachable
        .iter()
        .filter(|reachable| **reachable)
        .count();
    let details = [
        (USUAL_BATCHES, Some(USUAL_PRECISION)),
        (32, Some(3)),
        (32, Some(2)),
        (16, Some(1)),
        (16, None),
    ];
    let mut layouts = details.into_iter().map(with);
    layouts
        .find(|layout| cells * layout.long_cell() <= TALLY_BUDGET)
        .unwrap_or(with((8, None)))
}
