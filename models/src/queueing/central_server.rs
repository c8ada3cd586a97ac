//! The central server in tables that are built at compile time, for firmware with no allocator.

use causeway_kernel::{Capacities, Injection, ProcessId, Time};

use super::choice::{Choice, weigh};
use super::draw::Draw;
use super::tables::{Derived, Link, NONE, Node, Path, Place, Process, Role, Span, StoredAt};
use super::tally::Layout;
use super::{Job, Queueing};
use crate::work::Work;

const TICKS_PER_UNIT: f64 = 1e9;
const SHARES: [f64; 3] = [0.1, 0.45, 0.45];

const fn node(name: Span, jobs: Span) -> Node {
    Node {
        name,
        role: Role::Plain,
        region: NONE,
        words: 0,
        lines: 0,
        jobs,
        stored: StoredAt::NOWHERE,
    }
}

const fn link(to: u32, share: f64) -> Link {
    Link {
        to,
        lookahead: 1,
        share,
    }
}

static NODES: [Node; 3] = [
    node(Span::new(0, 3), Span::new(0, 1)),
    node(Span::new(3, 5), Span::EMPTY),
    node(Span::new(8, 5), Span::EMPTY),
];
static LINKS: [Link; 3] = [link(1, SHARES[1]), link(2, SHARES[2]), link(0, 1.0)];
static ROUTES: [Choice; 3] = {
    let mut routes = [Choice::new(0, 0), Choice::new(1, 1), Choice::new(2, 2)];
    let mut shares = SHARES;
    weigh(&mut routes, &mut shares);
    routes
};

/// The built-in `central-server`: a processor and two disks. Its runs have the same events and
/// digest as those of the compiled network.
///
/// ```
/// use causeway_models::CentralServer;
///
/// static TABLES: CentralServer = CentralServer::new(10, 0);
/// let model = TABLES.model();
/// ```
#[derive(Debug)]
pub struct CentralServer {
    places: [Place; 3],
    processes: [Process; 3],
    jobs: [(u32, u32); 1],
    layout: Layout,
}

impl CentralServer {
    /// The tables for this many jobs. With no `batches` there are no statistics; otherwise they
    /// take 448 bytes for each batch and 480 more.
    pub const fn new(jobs: u32, batches: u32) -> Self {
        let layout = Layout::new(0, batches, (TICKS_PER_UNIT as u64).ilog2(), 0, 0);
        let cell = if batches == 0 {
            0
        } else {
            layout.short_cell() as u32
        };
        let mut places = [Place {
            service: Draw {
                least: 1,
                scale: TICKS_PER_UNIT,
                offset: 0.5,
                law: Draw::EXPONENTIAL,
            },
            routes: Span::new(0, 1),
            cell: 0,
            cycle_cell: NONE,
            node: 0,
            servers: 1,
            rule: NONE,
            class: 0,
            path: Path::Single,
            quick_path: Derived(Some(Path::Single)),
        }; 3];
        let mut processes = [Process {
            members: Span::new(0, 1),
            links: Span::new(2, 1),
            tallies: cell,
            tallies_of_version_0: cell,
            load: SHARES[1],
            ..Process::EMPTY
        }; 3];
        (places[0].routes, places[0].cycle_cell) = (Span::new(0, 3), cell);
        (processes[0].links, processes[0].tallies, processes[0].load) =
            (Span::new(0, 2), 2 * cell, 1.0);
        processes[0].tallies_of_version_0 = 2 * cell;
        (places[1].node, processes[1].members.first) = (1, 1);
        (places[2].node, processes[2].members.first) = (2, 2);
        Self {
            places,
            processes,
            jobs: [(0, jobs)],
            layout,
        }
    }

    /// What a [`Stepper`](causeway_kernel::Stepper) needs for at most this many jobs.
    pub const fn capacities(&self, jobs: u32) -> Capacities {
        let [cpu, first_disk, second_disk] = &self.processes;
        Capacities::NONE
            .processes(3)
            .links(cpu.links.count + first_disk.links.count + second_disk.links.count)
            .tallies(cpu.tallies + first_disk.tallies + second_disk.tallies)
            .events(jobs)
            // A job has booked the start of its service, its end, and the end of its cycle.
            .booked(3 * jobs)
    }

    /// One more job, which arrives at the processor from outside and then stays in the network.
    pub const fn arrival(time: Time) -> Injection<Job> {
        Injection {
            time,
            target: ProcessId::new(0),
            message: Job::new(0, time),
        }
    }

    /// The model to simulate. A unit of its time is 10⁹ ticks.
    pub const fn model(&self) -> Queueing<'_, false> {
        Queueing {
            places: &self.places,
            nodes: &NODES,
            rules: &[],
            laws: &[],
            choices: &ROUTES,
            numbers: &[],
            steps: &[],
            services_by_load: &[],
            timetables: &[],
            gaps: &[],
            whole_job_cells: &[],
            single_words: &[],
            flows: &[],
            jobs: &self.jobs,
            processes: &self.processes,
            members: &[0, 1, 2],
            links: &LINKS,
            names: "cpudisk1disk2",
            classes: 1,
            layout: self.layout,
            ticks_per_unit: TICKS_PER_UNIT,
            precompute: true,
            work: Work::NONE,
        }
    }
}
