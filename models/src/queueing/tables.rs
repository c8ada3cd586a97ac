//! The rows of the flat tables that a network is compiled into. All times are ticks.
//!
//! A *place* is one class at one node, and is numbered `node * classes + class`. A region counts
//! as a node too: its entrance.
//!
//! The rows make up a checkpoint's fingerprint, so an enum gains variants only at its end, and a
//! new field is [`Derived`].

use causeway_kernel::Portable;

use super::draw::Draw;

/// Stands for an absent index or limit.
pub(super) const NONE: u32 = u32::MAX;

/// A field that follows from the others, and that the fingerprint leaves out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Derived<T>(pub T);

impl<T> core::ops::Deref for Derived<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Default> Portable for Derived<T> {
    fn encode(&self, _: &mut impl FnMut(u64)) {}

    fn decode(_: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(Self::default())
    }
}

/// One of a process's words. The fingerprint has the number that it had in version 0 of the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub index: u32,
    pub in_version_0: u32,
}

impl Portable for Word {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.in_version_0.encode(put);
    }

    fn decode(_: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        None
    }
}

/// Consecutive rows of a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
pub struct Span {
    pub first: u32,
    pub count: u32,
}

impl Span {
    pub(super) const EMPTY: Self = Self::new(0, 0);

    pub(super) const fn new(first: u32, count: u32) -> Self {
        Self { first, count }
    }

    #[inline(always)]
    pub(super) const fn range(self) -> core::ops::Range<usize> {
        self.first as usize..self.first as usize + self.count as usize
    }

    #[inline(always)]
    pub(super) fn of<T>(self, table: &[T]) -> &[T] {
        &table[self.range()]
    }
}

/// The code that handles a place's messages. All but `General` have a process to themselves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Path {
    /// One first-come server whose classes all have the same service, which is drawn in advance.
    Single,
    /// Any other first-come station with a fixed number of servers.
    Many,
    Delay,
    Source,
    Router,
    Sink,
    General,
    /// As `Many`, but jobs may be dropped, baulk or renege.
    Limited,
}

/// All that the plain paths read for one job, in one cache line.
#[derive(Clone, Copy, Debug, Portable)]
#[repr(align(64))]
pub struct Place {
    /// The service time, or a plain source's time between arrivals.
    pub service: Draw,
    pub routes: Span,
    /// Where its statistics start among its process's tallies; `NONE` if no job gets here.
    pub cell: u32,
    /// The cell for whole cycles, if this is the reference station of a closed class.
    pub cycle_cell: u32,
    pub node: u32,
    /// The number of servers; `NONE` for infinitely many.
    pub servers: u32,
    /// The position of its [`Rule`], on the general and limited paths.
    pub rule: u32,
    pub class: u16,
    pub path: Path,
    /// Its path, unless it counts whole jobs apart from tasks, for which the event loop has no code.
    pub quick_path: Derived<Option<Path>>,
}

/// How a route is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Strategy {
    Shares,
    /// The turn is kept in this word.
    RoundRobin(Word),
    ShortestQueue,
    ShortestOf(u32),
    ShortestResponse,
    FastestService,
    LeastUtilization,
    EmptyOrShortestResponse,
    EmptyOrFastestService,
}

/// What the general path also needs to know of a place.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Rule {
    pub strategy: Strategy,
    /// The classes that a leaving job may become.
    pub switch: Span,
    /// The cell of the jobs waiting outside a blocking station, or split by a fork that has a join.
    pub second_cell: u32,
    /// The region whose count the jobs here add to.
    pub counts_in: u32,
    /// Which of the node's waiting lines the class joins; lower is served first.
    pub rank: u32,
    /// The class's priority here; lower goes first.
    pub level: u32,
    /// Whether a job that does not fit in the station or region waits, rather than being lost.
    pub waits: bool,
    /// Steps from a number of jobs to a probability.
    pub baulk: Span,
    pub patience: Option<Draw>,
    pub service_by_load: Span,
    /// The class's weight under processor sharing, or in a region.
    pub weight: f64,
    /// A join's quorum, a region's limit on the class, or the capacity on the limited path.
    pub limit: u32,
    pub room: Derived<Room>,
    /// At a region's entrance: the cell of the jobs that leave the region.
    pub exit_cell: Derived<u32>,
    /// On the limited path: whether any class is turned away for the number of jobs that it finds.
    pub counts_present: Derived<bool>,
}

/// What a job takes of the region that it counts in, or asks to enter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room {
    /// The region's position in its process's storage.
    pub store: u32,
    pub weight: u32,
    /// Whether the region has a limit for the class.
    pub is_limited: bool,
}

/// The order of a waiting line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Order {
    FirstCome,
    LastCome,
    Random,
    Shortest,
    Longest,
}

/// How a station divides its servers among its jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Discipline {
    Uninterrupted,
    Resume,
    Restart,
    /// Each job has its class's weight.
    ShareByJob,
    /// The jobs of a class divide its weight.
    ShareByClass,
}

/// A value that changes at set times.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Schedule {
    /// Steps from a time to a value; none if the value is fixed.
    pub steps: Span,
    /// 0 if it does not repeat.
    pub period: u64,
}

/// A station on the general path.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Station {
    pub discipline: Discipline,
    pub order: Order,
    /// The number of its waiting lines.
    pub ranks: u32,
    pub capacity: u32,
    pub staffing: Schedule,
    /// Its timer; `NONE` if the process has run out of them.
    pub timer: u32,
    /// The least time that any service takes.
    pub least_service: u64,
    /// Whether it has a process to itself, and no job's route depends on its state.
    pub alone: bool,
    /// Whether a job is sent on when its service starts, since nothing can then delay it.
    pub sends_ahead: bool,
    /// Whether a routing strategy reads its averages.
    pub watched: bool,
    /// Whether any class may renege.
    pub impatient: bool,
    /// Whether it makes no difference if a server comes just before or just after a job.
    pub is_plain_line: Derived<bool>,
}

impl Station {
    #[inline(always)]
    pub(super) fn shares(&self) -> bool {
        matches!(
            self.discipline,
            Discipline::ShareByJob | Discipline::ShareByClass
        )
    }
}

/// What a node does on the general path.
#[derive(Clone, Copy, Debug, Portable)]
pub enum Role {
    /// The node is on a plain path.
    Plain,
    Source {
        flows: Span,
    },
    Station(Station),
    Router,
    Fork {
        limit: u32,
    },
    Join,
    Sink,
    Region {
        capacity: u32,
    },
}

#[derive(Clone, Copy, Debug, Portable)]
pub struct Node {
    pub name: Span,
    pub role: Role,
    /// The region that it lies in, as a node.
    pub region: u32,
    /// The first of its words and of its lines in version 0 of the model.
    pub words: u32,
    pub lines: u32,
    /// Pairs of a class and its number of jobs here at time 0.
    pub jobs: Span,
    pub stored: Derived<StoredAt>,
}

/// Where a node of the general path has its parts of its process's storage.
#[derive(Clone, Copy, Debug, Default)]
pub struct StoredAt {
    pub node: u32,
    pub first_class: u32,
    /// Among the lines of its kind.
    pub first_line: u32,
    pub set_words: Span,
}

impl StoredAt {
    pub(super) const NOWHERE: Derived<Self> = Derived(Self {
        node: NONE,
        first_class: 0,
        first_line: 0,
        set_words: Span::EMPTY,
    });
}

/// How many of each such part a process has.
#[derive(Clone, Copy, Debug)]
pub struct StorageCounts {
    pub nodes: u32,
    pub classes: u32,
    pub first_come_lines: u32,
    pub sorted_lines: u32,
    pub random_lines: u32,
    pub set_words: u32,
}

/// One stream of arrivals from a source on the general path.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Flow {
    pub classes: Span,
    /// Used unless `rate` has steps.
    pub interarrival: Draw,
    /// Arrivals per tick.
    pub rate: Schedule,
    pub batch: Draw,
    /// The first of the two words that hold its random stream.
    pub stream: Word,
}

#[derive(Clone, Copy, Debug)]
pub struct Process {
    /// Its nodes, in the table of members.
    pub members: Span,
    pub links: Span,
    pub words: u32,
    /// Those of its words that are not for servers, in the table of such words.
    pub single_words: Span,
    pub storage: StorageCounts,
    pub timers: u32,
    pub tallies: u32,
    /// The tallies that version 0 of the model had too. If there are more, the next is 1 when the
    /// run has come from a checkpoint of that version, and the rest are then incomplete.
    pub tallies_of_version_0: u32,
    pub load: f64,
}

impl Process {
    pub(super) const EMPTY: Self = Self {
        members: Span::EMPTY,
        links: Span::EMPTY,
        words: 0,
        single_words: Span::EMPTY,
        storage: StorageCounts {
            nodes: 0,
            classes: 0,
            first_come_lines: 0,
            sorted_lines: 0,
            random_lines: 0,
            set_words: 0,
        },
        timers: 0,
        tallies: 0,
        tallies_of_version_0: 0,
        load: 0.0,
    };
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub to: u32,
    pub lookahead: u64,
    pub share: f64,
}
