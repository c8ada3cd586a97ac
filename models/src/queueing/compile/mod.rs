//! The compiler: from the description of a network to the tables that its model runs on.

mod builder;
mod capacities;
mod draws;
mod graph;
mod groups;
mod nodes;
mod outline;
mod overtime;
mod rounding;
mod stations;
mod storage;
mod tasks;
mod traffic;

use std::collections::BTreeMap;
use std::format;
use std::string::String;
use std::vec::Vec;

use causeway_kernel::Time;

use self::builder::Builder;
pub(super) use self::capacities::Capacity;
use self::graph::Graph;
use self::groups::Groups;
pub use self::outline::{Edge, NodeOutline, Outline};
use self::rounding::ShortTimes;
use self::traffic::Traffic;
use super::Queueing;
use super::choice::Choice;
use super::description::{Description, MOST_PLACES, Measure, Schedule, Servers, Warmup};
use super::draw::{Draw, Law};
use super::job::{Job, Purpose};
use super::tables::{Flow, Link, Node, Place, Process, Rule, Span, Word};
use super::tally::Layout;
use super::timetable::Timetable;
use crate::text::Problem;
use crate::work::Work;

const MOST_CLASSES: usize = 10_000;

/// Settings that change how fast a network runs, and never its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// Whether stations promise the services that they have booked or drawn in advance. Without
    /// this, a station's lookahead is only its least service time.
    pub precompute: bool,
    /// About how many nanoseconds of extra computation each event costs.
    pub work: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            precompute: true,
            work: 0,
        }
    }
}

/// The owner of everything that a [`Queueing`] borrows.
#[derive(Clone, Debug, Default)]
struct Tables {
    places: Vec<Place>,
    nodes: Vec<Node>,
    rules: Vec<Rule>,
    laws: Vec<Law>,
    choices: Vec<Choice>,
    numbers: Vec<f64>,
    steps: Vec<(u64, f64)>,
    services_by_load: Vec<(u32, Draw)>,
    timetables: Vec<Timetable>,
    gaps: Vec<u64>,
    whole_job_cells: Vec<u32>,
    single_words: Vec<Word>,
    flows: Vec<Flow>,
    jobs: Vec<(u32, u32)>,
    processes: Vec<Process>,
    members: Vec<u32>,
    links: Vec<Link>,
    names: String,
}

/// A compiled network. It lends out its [`model`](Self::model), and reads the results of a run.
#[derive(Clone, Debug)]
pub struct Compiled {
    tables: Tables,
    layout: Layout,
    ticks_per_unit: f64,
    options: Options,
    outline: Outline,
    pub(super) class_names: Vec<String>,
    /// By class: the first of the classes that switching links it with.
    pub(super) chains: Vec<usize>,
    pub(super) measures: Vec<Measure>,
    pub(super) automatic_warmup: bool,
    /// By node, for those that have one.
    pub(super) capacities: BTreeMap<usize, Capacity>,
    /// By place: whether the jobs there are tasks on their way to a join.
    pub(super) holds_tasks: Vec<bool>,
}

/// Compiles a network, which must keep the rules stated on [`Description`] as a reader's does.
///
/// The warm-up and the resolution are compiled in. The seed and the length of the run are not.
///
/// # Errors
/// If the network is too large, its forks nest without end, or a class's reference is no station.
pub fn compile(description: &Description, options: &Options) -> Result<Compiled, Problem> {
    let nodes = description.nodes.len() + description.regions.len();
    let classes = description.classes.len();
    if classes > MOST_CLASSES || nodes.saturating_mul(classes) > MOST_PLACES {
        let message = format!("a network of {nodes} nodes and {classes} classes is too large");
        return Err(Problem::new(message).with_help(format!(
            "the most is {MOST_CLASSES} classes, and {MOST_PLACES} for nodes times classes"
        )));
    }
    let graph = Graph::new(description)?;
    let groups = Groups::new(&graph);
    let traffic = Traffic::new(&graph);
    let mut outline = Outline::new(&graph, &groups, &traffic);
    let mut builder = Builder::new(&graph, &groups, &traffic)?;
    builder.compile_processes(&mut outline);
    let mut short_times = ShortTimes::find(&graph, builder.ticks_per_unit);
    if short_times.need_measuring() {
        short_times.measure(Builder::new(&graph, &groups, &traffic)?);
    }
    outline.warnings.extend(short_times.warnings());
    Ok(Compiled {
        tables: builder.tables,
        layout: builder.layout,
        ticks_per_unit: builder.ticks_per_unit,
        options: *options,
        outline,
        class_names: description
            .classes
            .iter()
            .map(|class| class.name.clone())
            .collect(),
        chains: graph.chains(),
        capacities: capacities::capacities(&graph),
        measures: description.measures.clone(),
        automatic_warmup: description.run.warmup == Warmup::Auto,
        holds_tasks: graph.holds_tasks,
    })
}

impl Compiled {
    /// The model to simulate.
    pub fn model(&self) -> Queueing<'_> {
        let tables = &self.tables;
        Queueing {
            places: &tables.places,
            nodes: &tables.nodes,
            rules: &tables.rules,
            laws: &tables.laws,
            choices: &tables.choices,
            numbers: &tables.numbers,
            steps: &tables.steps,
            services_by_load: &tables.services_by_load,
            timetables: &tables.timetables,
            gaps: &tables.gaps,
            whole_job_cells: &tables.whole_job_cells,
            single_words: &tables.single_words,
            flows: &tables.flows,
            jobs: &tables.jobs,
            processes: &tables.processes,
            members: &tables.members,
            links: &tables.links,
            names: &tables.names,
            classes: self.class_names.len() as u32,
            layout: self.layout,
            ticks_per_unit: self.ticks_per_unit,
            precompute: self.options.precompute,
            work: Work::from_nanoseconds(self.options.work),
        }
    }

    /// The network's shape, expected loads and overloads.
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// The station that starts with most jobs, their number, and the least memory that they take.
    pub fn largest_start(&self) -> Option<(&str, u64, u64)> {
        /// A job is at least its message and a place in some order, as an event or in a line.
        const LEAST_BYTES: u64 = 2 * size_of::<Job>() as u64;
        let nodes = self.tables.nodes.iter().zip(&self.outline.nodes);
        let starts = nodes.map(|(row, node)| {
            let jobs = row.jobs.of(&self.tables.jobs).iter();
            let jobs: u64 = jobs.map(|jobs| u64::from(jobs.1)).sum();
            (node.name.as_str(), jobs, jobs * LEAST_BYTES)
        });
        starts.max_by_key(|start| start.1)
    }

    /// The instant this many of the model's units after the start; `None` if the clock has none.
    pub fn time(&self, units: f64) -> Option<Time> {
        let ticks = libm::round(units * self.ticks_per_unit);
        (0.0..u64::MAX as f64)
            .contains(&ticks)
            .then(|| Time::from_ticks(ticks as u64))
    }

    /// An instant in the model's own unit.
    pub fn units(&self, time: Time) -> f64 {
        time.ticks() as f64 / self.ticks_per_unit
    }

    /// An event's node, its class (empty if it has none), and what happens.
    pub fn describe(&self, message: &Job) -> (&str, &str, &'static str) {
        let place = &self.tables.places[message.place as usize];
        let node = &self.outline.nodes[place.node as usize].name;
        let class = &self.class_names[usize::from(place.class)];
        match message.purpose() {
            Purpose::Wake => (node, "", "end of service"),
            Purpose::Shift => (node, "", "change of shift"),
            Purpose::Generate => (node, "", "generation"),
            Purpose::Renege => (node, class, "end of patience"),
            _ => (node, class, "arrival"),
        }
    }
}

fn append<T>(table: &mut Vec<T>, rows: impl IntoIterator<Item = T>) -> Span {
    let first = table.len();
    table.extend(rows);
    Span::new(first as u32, (table.len() - first) as u32)
}

/// The long-run mean of a scheduled value.
fn mean_of<T>(schedule: &Schedule<T>, value: impl Fn(&T) -> f64) -> f64 {
    let Some(period) = schedule.period else {
        return schedule.steps.last().map_or(0.0, |step| value(&step.1));
    };
    let ends = schedule
        .steps
        .iter()
        .skip(1)
        .map(|step| step.0)
        .chain([period]);
    let areas = schedule
        .steps
        .iter()
        .zip(ends)
        .map(|(step, end)| (end - step.0) * value(&step.1));
    areas.sum::<f64>() / period
}

fn mean_servers(servers: &Servers) -> Option<f64> {
    match servers {
        Servers::Count(count) => Some(f64::from(*count)),
        Servers::Infinite => None,
        Servers::Schedule(schedule) => Some(mean_of(schedule, |count| f64::from(*count))),
    }
}
