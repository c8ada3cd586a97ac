//! A queueing network as plain data: what a model file or a JMT file says, and what is simulated.
//!
//! Times are `f64` in the model's own unit. Nodes, classes and regions are sorted by name and
//! refer to each other by position, so the order of a file changes nothing. The readers return
//! only descriptions that keep every rule stated on these types.

mod distribution;
mod markovian;
mod measure;
mod routing;
mod station;

use std::string::String;
use std::vec;
use std::vec::Vec;

pub use distribution::{Distribution, Shape};
pub(crate) use distribution::{gaps, normal_mass};
pub(crate) use markovian::Chain;
pub use measure::{Measure, Quantity, Subject};
pub use routing::{Route, Routing, Strategy};
pub use station::{Discipline, Full, Order, Preemption, Servers, Sharing, Station};

/// A position in [`Description::nodes`].
pub type NodeIndex = usize;
/// A position in [`Description::classes`].
pub type ClassIndex = usize;

/// The most nodes and regions times classes, each pair of which has a row in the tables.
pub(crate) const MOST_PLACES: usize = 4_000_000;

/// A whole network and how long to run it.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    /// The model's name: its file's, without the extension.
    pub name: String,
    /// The length and seed of a run.
    pub run: Run,
    /// Sorted by name and never empty: jobs given no class are of [`Class::DEFAULT_NAME`].
    pub classes: Vec<Class>,
    /// Sorted by name. Names are unique across all kinds of node.
    pub nodes: Vec<Node>,
    /// Sorted by name. A node is in at most one.
    pub regions: Vec<Region>,
    /// Figures asked for by name, beside the usual results. Sorted by name.
    pub measures: Vec<Measure>,
}

impl Description {
    /// The position of the node with this name.
    pub fn node_named(&self, name: &str) -> Option<NodeIndex> {
        self.nodes
            .binary_search_by(|node| node.name.as_str().cmp(name))
            .ok()
    }
}

/// The length and seed of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    /// The time at which the run ends.
    pub until: f64,
    /// How much of the start to leave out of the statistics.
    pub warmup: Warmup,
    /// The seed of every random stream.
    pub seed: u64,
    /// The length of one tick of the clock.
    pub resolution: f64,
}

impl Run {
    /// The length of a tick unless a model says otherwise.
    pub const DEFAULT_RESOLUTION: f64 = 1e-9;

    /// A run to `until` with seed 1, no warm-up and the default tick.
    pub const fn until(until: f64) -> Self {
        Self {
            until,
            warmup: Warmup::Time(0.0),
            seed: 1,
            resolution: Self::DEFAULT_RESOLUTION,
        }
    }
}

/// How much of the start of a run is left out of the statistics.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Warmup {
    /// Everything before this time.
    Time(f64),
    /// As much as the run itself shows to be unsteady.
    Auto,
}

/// A kind of job.
#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    /// Its name.
    pub name: String,
    /// Higher goes first, at stations that look at priorities and at the entrance of a region.
    pub priority: i32,
    /// For a closed class, the station at which a cycle ends. Each departure of a job of this
    /// class from it counts as one completion of the system, and the system response time is the
    /// time since that job's previous one, this visit included.
    pub reference: Option<NodeIndex>,
}

impl Class {
    /// The class of jobs that are given none.
    pub const DEFAULT_NAME: &str = "default";

    /// An open class of priority 0.
    pub fn named(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            priority: 0,
            reference: None,
        }
    }
}

/// A setting that some classes override.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PerClass<T> {
    /// The value for every class not in `overrides`.
    pub usual: T,
    /// Sorted by class.
    pub overrides: Vec<(ClassIndex, T)>,
}

impl<T> PerClass<T> {
    /// The same value for every class.
    pub const fn all(usual: T) -> Self {
        Self {
            usual,
            overrides: Vec::new(),
        }
    }

    /// The value for one class.
    pub fn get(&self, class: ClassIndex) -> &T {
        match self.overrides.binary_search_by_key(&class, |entry| entry.0) {
            Ok(position) => &self.overrides[position].1,
            Err(_) => &self.usual,
        }
    }

    /// The usual value, then each override.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        core::iter::once(&self.usual).chain(self.overrides.iter().map(|entry| &entry.1))
    }
}

/// One named place in the network.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Its name.
    pub name: String,
    /// What it does with a job.
    pub kind: Kind,
    /// By a leaving job's class, the classes it may become, with shares that add up to 1. Empty
    /// keeps the class. The node's own statistics count the old class; routing sees the new one.
    pub switch: PerClass<Vec<(ClassIndex, f64)>>,
    /// Where a job goes next. It has routes for every class that can get here, except at a sink.
    pub routing: PerClass<Routing>,
}

impl Node {
    /// A node that switches no class and routes all classes alike.
    pub fn new(name: impl Into<String>, kind: Kind, routing: Routing) -> Self {
        Self {
            name: name.into(),
            kind,
            switch: PerClass::default(),
            routing: PerClass::all(routing),
        }
    }
}

/// What a node does with a job. Only stations take time to do it.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// Makes jobs, in one or more independent streams. Nothing is routed to it.
    Source(Vec<Stream>),
    /// Makes jobs wait for a server, and serves them.
    Station(std::boxed::Box<Station>),
    /// Passes jobs on.
    Router,
    /// Passes jobs on; drawn as a meeting of routes.
    Merge,
    /// Splits a job into tasks of the same class. Its routing is always [`Strategy::All`].
    Fork {
        /// At most this many jobs may be split and not yet joined; others wait here in order.
        limit: Option<u32>,
    },
    /// Holds the tasks of a job's latest split until they are all here, then passes the job on
    /// in the class it had when it was split. A job that was never split passes at once.
    Join {
        /// Pass the job on once this many tasks are here; the rest vanish as they arrive.
        quorum: PerClass<Option<u32>>,
    },
    /// Takes jobs out of the network.
    Sink,
}

impl Kind {
    /// The word that introduces such a node in a model file.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Source(_) => "source",
            Self::Station(_) => "station",
            Self::Router => "router",
            Self::Merge => "merge",
            Self::Fork { .. } => "fork",
            Self::Join { .. } => "join",
            Self::Sink => "sink",
        }
    }
}

/// One flow of arrivals from a source.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    /// The class of each job, by shares that add up to 1. Never empty.
    pub classes: Vec<(ClassIndex, f64)>,
    /// When jobs arrive.
    pub arrivals: Arrivals,
    /// How many jobs arrive together, rounded to a whole number that may be 0; one if absent.
    /// Each job is classed and routed on its own.
    pub batch: Option<Distribution>,
}

impl Stream {
    /// Single jobs of one class, `interarrival` apart.
    pub fn new(class: ClassIndex, interarrival: Distribution) -> Self {
        Self {
            classes: vec![(class, 1.0)],
            arrivals: Arrivals::Interarrival(interarrival),
            batch: None,
        }
    }
}

/// When a stream's jobs arrive.
#[derive(Clone, Debug, PartialEq)]
pub enum Arrivals {
    /// A draw apart, the first one draw after time 0.
    Interarrival(Distribution),
    /// As a Poisson process whose rate, which may be 0, follows a schedule.
    Rate(Schedule<f64>),
}

/// A value that changes at set times.
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule<T> {
    /// Each value with the time from which it holds. The first time is 0 and they increase.
    pub steps: Vec<(f64, T)>,
    /// The schedule starts again after this long, which is later than its last step. Without a
    /// period the last value holds for ever.
    pub period: Option<f64>,
}

/// A set of nodes that together hold a limited number of jobs.
///
/// A job routed from outside to a node inside enters only if it fits under every limit. If not,
/// it is lost or waits at the entrance, where it holds no server and counts at no station. When
/// room appears, the waiting job of highest priority that fits enters, the earliest among equals:
/// one that does not fit holds up nobody.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// Its name.
    pub name: String,
    /// The nodes inside, sorted. None is a source or a sink.
    pub nodes: Vec<NodeIndex>,
    /// The limit on the total `weight` of the jobs inside.
    pub capacity: Option<u32>,
    /// The limit on the number of jobs of each class, taken alone.
    pub class_capacity: PerClass<Option<u32>>,
    /// How much of `capacity` a job takes; usually 1.
    pub weight: PerClass<u32>,
    /// Whether a job that does not fit is lost rather than made to wait.
    pub drops: PerClass<bool>,
}
