//! What the nodes of a process remember, and how a node's part of that is found.
//!
//! A job that is in the process has one record, in the container of wherever it is. The order and
//! the fields of these types are the layout of a checkpoint, so a change to them needs a new
//! version of the model and a migration.

use causeway_kernel::storage::{Block, Handle, Heap, Map, Queue, Sequence, Slab, Storage, Stored};
use causeway_kernel::{Needs, Portable};

use crate::queueing::Queueing;
use crate::queueing::draw::KeptStream;
use crate::queueing::job::Job;
use crate::queueing::tables::{Node, Role, Station, StorageCounts};

/// A job while it is in the process.
#[derive(Clone, Copy, Portable)]
pub struct LocalJob {
    pub job: Job,
    /// Stale for a job that needs none.
    pub extras: Handle<Extras>,
}

impl From<Job> for LocalJob {
    #[inline(always)]
    fn from(job: Job) -> Self {
        let extras = Handle::NONE;
        Self { job, extras }
    }
}

/// What only some jobs carry from node to node. A field here costs the others nothing.
#[derive(Clone, Copy, Portable)]
pub struct Extras {
    /// When the job came to the entrance of the region that it is in, and when it was let in.
    pub reached_region: u64,
    pub entered_region: u64,
}

/// A job that waits or is served at a station, or waits at a fork or a region's entrance.
#[derive(Clone, Copy, Portable)]
pub struct Record {
    pub job: LocalJob,
    pub arrival: u64,
    /// The whole service time, and what is left of it when the service starts or goes on.
    pub duration: u64,
    pub remaining: u64,
    /// The arrival's number at the node.
    pub serial: u64,
}

impl Record {
    #[inline(always)]
    pub fn new(job: LocalJob, arrival: u64, duration: u64, serial: u64) -> Self {
        Self {
            job,
            arrival,
            duration,
            remaining: duration,
            serial,
        }
    }
}

/// A service in progress.
#[derive(Clone, Copy, Portable)]
pub struct Service {
    pub record: Record,
    /// Its entry among those that may be interrupted; stale if it has none.
    pub interruptible: Handle<Handle<Service>>,
}

/// A job that waits for room at a station.
#[derive(Clone, Copy, Portable)]
pub struct Blocked {
    pub job: LocalJob,
    /// When it came to the door, or to the station that holds it.
    pub arrival: u64,
    pub holder: Option<Holder>,
}

/// The server that a blocked job keeps.
#[derive(Clone, Copy, Portable)]
pub struct Holder {
    pub place: u32,
    /// How long the job waited for its service there.
    pub wait: u64,
    /// Its entry in that station's `awaited`.
    pub entry: Handle<u32>,
}

/// A job that a fork has split.
#[derive(Clone, Copy, Portable)]
pub struct Family {
    pub parent: LocalJob,
    /// When the job reached the fork.
    pub forked_at: u64,
    /// When the first task reached a join, and that join's place; `NONE` until one has.
    pub first_at: u64,
    pub join: u32,
    pub tasks: u32,
    /// Tasks that have neither reached a join nor been lost.
    pub under_way: u32,
    pub arrived: u32,
}

/// The counters of a station. A fork or a region uses the first few.
#[derive(Clone, Copy, Default, Portable)]
pub struct Counters {
    /// Jobs at a station, split by a fork, or (by weight) in a region.
    pub jobs: u64,
    pub waiting: u64,
    /// Numbers the arrivals.
    pub serial: u64,
    /// The first word of the set of its ranks or classes that have jobs.
    pub occupied: u64,
    pub servers: u64,
    /// Servers that are serving or holding a job.
    pub busy: u64,
    /// One more than the time of the wake that is on its way; 0 if none is.
    pub armed: u64,
    /// The time of the reminder of the next change of shift; the clock's end if none will come.
    pub shift_end: u64,
    /// When `busy_area` and the work done under processor sharing were last brought up to date.
    pub updated: u64,
    pub busy_area: f64,
    pub services: KeptStream,
    pub patience: KeptStream,
}

/// What each node has.
#[derive(Stored)]
pub struct NodeStore {
    pub counters: Block<Counters>,
    /// For routes and all other choices.
    pub choices: Block<KeptStream>,
    /// By the time of their end.
    pub services: Heap<u64, Service>,
    /// The services that may be interrupted, the first to yield first.
    pub interruptible: Heap<(u64, u64, u64), Handle<Service>>,
    /// By serial number: the waiting jobs that may renege.
    pub impatient: Map<Handle<Record>>,
    pub door: Queue<Blocked>,
    /// For each job that the station holds, the node at whose door it waits.
    pub awaited: Queue<u32>,
    /// The last search for a deadlock that came here.
    pub searched: Block<u64>,
}

/// How a class shares a station's servers.
#[derive(Clone, Copy, Default, Portable)]
pub struct Share {
    pub jobs: f64,
    /// The weight of each job, and its share of a server.
    pub weight: f64,
    pub rate: f64,
    /// The work that a job present throughout would have had, and that total when the first of the
    /// present jobs will be done.
    pub attained: f64,
    pub first_done: f64,
    /// The class's busy servers, in parts, as last observed.
    pub observed: i64,
}

/// The jobs that a watched station has served.
#[derive(Clone, Copy, Default, Portable)]
pub struct Totals {
    pub jobs: f64,
    pub response: f64,
    pub service: f64,
}

/// What each class has at a region, and at a station that shares its servers or is watched.
#[derive(Stored)]
pub struct ClassStore {
    pub share: Block<Share>,
    /// By the bits of the work attained at which they will be done.
    pub sharers: Heap<u64, Record>,
    pub totals: Block<Totals>,
    /// Its jobs inside a region, if that limits them.
    pub inside: Block<u64>,
}

/// What the process has once.
#[derive(Stored)]
pub struct ProcessStore {
    pub extras: Slab<Extras>,
    /// By number.
    pub families: Map<Family>,
    pub last_family: Block<u64>,
    pub last_search: Block<u64>,
    /// These two are empty between events.
    pub unsearched: Queue<u32>,
    pub agenda_overflow: Queue<LocalJob>,
}

/// The three kinds of waiting line.
pub type FirstComeLine = Queue<Record>;
pub type SortedLine = Heap<(u64, u64), Record>;
pub type RandomLine = Sequence<Record>;

/// A further word of a set of ranks or classes.
pub type SetWord = Block<u64>;

/// Declares the storage of a process, with what most events need first.
pub fn declare(needs: Needs, counts: &StorageCounts) -> Needs {
    needs
        .storage::<NodeStore>(counts.nodes)
        .storage::<ClassStore>(counts.classes)
        .storage::<FirstComeLine>(counts.first_come_lines)
        .storage::<ProcessStore>(1)
        .storage::<SortedLine>(counts.sorted_lines)
        .storage::<RandomLine>(counts.random_lines)
        .storage::<SetWord>(counts.set_words)
}

/// The nodes of the running process: their rows, and their storage.
#[derive(Clone, Copy)]
pub struct Nodes<'s, const FULL: bool> {
    pub model: &'s Queueing<'s, FULL>,
    pub storage: &'s Storage<'s>,
    pub stores: &'s [NodeStore],
}

/// One node.
#[derive(Clone, Copy)]
pub struct At<'s> {
    pub index: u32,
    pub node: &'s Node,
    pub store: &'s NodeStore,
}

/// One station.
pub struct StationAt<'s> {
    pub at: At<'s>,
    pub station: &'s Station,
}

impl<'s> At<'s> {
    #[inline(always)]
    pub fn with(self, station: &'s Station) -> StationAt<'s> {
        StationAt { at: self, station }
    }

    #[inline(always)]
    pub fn station(self) -> Option<StationAt<'s>> {
        let Role::Station(station) = &self.node.role else {
            return None;
        };
        Some(self.with(station))
    }
}

impl<'s> core::ops::Deref for StationAt<'s> {
    type Target = At<'s>;

    #[inline(always)]
    fn deref(&self) -> &At<'s> {
        &self.at
    }
}

impl<'s, const FULL: bool> Nodes<'s, FULL> {
    #[inline(always)]
    pub fn new(model: &'s Queueing<'s, FULL>, storage: &'s Storage<'s>) -> Self {
        Self {
            model,
            storage,
            stores: storage.all(),
        }
    }

    /// A node of this process.
    #[inline(always)]
    pub fn at(&self, index: u32) -> At<'s> {
        let node = &self.model.nodes[index as usize];
        let store = &self.stores[node.stored.node as usize];
        At { index, node, store }
    }

    #[inline(always)]
    pub fn process(&self) -> &'s ProcessStore {
        self.storage.one()
    }

    /// A node's classes, and after them those of other nodes.
    #[inline(always)]
    pub fn classes(&self, at: &At) -> &'s [ClassStore] {
        &self.storage.all()[at.node.stored.first_class as usize..]
    }

    /// One of a node's lines, which are all of one kind.
    #[inline(always)]
    pub fn line<Line: Stored>(&self, at: &At, position: u32) -> &'s Line {
        &self.storage.all()[(at.node.stored.first_line + position) as usize]
    }
}
