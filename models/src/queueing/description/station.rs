//! A station: its servers, its waiting room and the order in which it serves.

use std::vec::Vec;

use super::{ClassIndex, Distribution, PerClass, Schedule};

/// A place where jobs wait and are served.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// How many jobs can be served at once.
    pub servers: Servers,
    /// How long a service takes.
    pub service: PerClass<Distribution>,
    /// Replaces `service` for a job whose service starts with at least this many jobs at the
    /// station, itself included. The counts increase, and the last one reached applies.
    pub service_by_load: PerClass<Vec<(u32, Distribution)>>,
    /// Who is served next.
    pub discipline: Discipline,
    /// A class's weight under discriminatory or generalised sharing. Above 0.
    pub weight: PerClass<f64>,
    /// The most jobs it holds, waiting and in service.
    pub capacity: Option<u32>,
    /// What happens to a job that finds it at its capacity.
    pub full: PerClass<Full>,
    /// The probability that an arrival leaves the network instead of joining, when it finds at
    /// least this many jobs waiting and in service. The counts increase, and the last one reached
    /// applies.
    pub baulk: PerClass<Vec<(u32, f64)>>,
    /// How long a job waits for its service to start before it leaves the network.
    pub patience: PerClass<Option<Distribution>>,
    /// The jobs here at time 0, sorted by class. They fit in the station and in its region.
    pub jobs: Vec<(ClassIndex, u32)>,
}

impl Station {
    /// One first-come server with unlimited room, empty at the start.
    pub fn new(service: Distribution) -> Self {
        Self {
            servers: Servers::Count(1),
            service: PerClass::all(service),
            service_by_load: PerClass::default(),
            discipline: Discipline::FIRST_COME,
            weight: PerClass::all(1.0),
            capacity: None,
            full: PerClass::default(),
            baulk: PerClass::default(),
            patience: PerClass::default(),
            jobs: Vec::new(),
        }
    }
}

/// How many jobs a station can serve at once.
#[derive(Clone, Debug, PartialEq)]
pub enum Servers {
    /// This many, at least 1.
    Count(u32),
    /// Every job: a pure delay.
    Infinite,
    /// A number, which may be 0, that follows a schedule. A server going off duty first finishes
    /// its job.
    Schedule(Schedule<u32>),
}

/// Who is served next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discipline {
    /// Each server has one job, and the others wait in line.
    Line {
        /// The order of the line, within a priority if `by_priority`.
        order: Order,
        /// Whether classes of higher priority go first.
        by_priority: bool,
        /// Whether an arrival takes the server of the job that comes last among those in
        /// service, if it comes strictly before that job. So last-come order always preempts its
        /// equals, and shortest-first compares the work that remains. Under any other order only
        /// a higher priority preempts.
        preemption: Option<Preemption>,
    },
    /// All jobs are served at once, each by at most one server's worth.
    Sharing(Sharing),
}

impl Discipline {
    /// First come, first served.
    pub const FIRST_COME: Self = Self::Line {
        order: Order::FirstCome,
        by_priority: false,
        preemption: None,
    };
}

/// The order of a waiting line. Ties go to the job that came first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The earliest arrival.
    FirstCome,
    /// The latest arrival.
    LastCome,
    /// Any, with equal chances.
    Random,
    /// The least service time, drawn on arrival.
    Shortest,
    /// The greatest service time, drawn on arrival.
    Longest,
    /// The class with the least mean service time.
    ShortestExpected,
    /// The class with the greatest mean service time.
    LongestExpected,
}

/// What becomes of an interrupted service.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preemption {
    /// It goes on later from where it stopped.
    Resume,
    /// It starts again later, and needs the same time as it did at first.
    Restart,
}

/// How processor sharing divides the servers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharing {
    /// Equally among jobs.
    Equal,
    /// Among jobs, in proportion to the weights of their classes.
    Discriminatory,
    /// Among the classes present, in proportion to their weights, then equally within each.
    Generalized,
}

/// What happens to a job that finds a station full.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Full {
    /// It is lost.
    #[default]
    Drop,
    /// It stays where it was served and holds that server until there is room: blocking after
    /// service. Blocked jobs enter in the order in which they were blocked. One that comes from
    /// a source has no server to hold, and waits outside.
    Block,
}
