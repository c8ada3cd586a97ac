//! A queueing network as a [`Model`]: borrowed tables, and what the kernel asks of them.

use core::fmt;

use causeway_kernel::{self as kernel, Batch, Context, Delay, Links, Model, Needs};
use causeway_kernel::{Portable, ProcessId, Stream, Time};

use super::choice::Choice;
use super::draw::{Draw, Law};
use super::general;
use super::job::Job;
use super::limited::LimitedStore;
use super::tables::{Flow, Link, NONE, Node, Path, Place, Process, Rule, Word};
use super::tally::{Layout, Observation};
use super::timetable::Timetable;
use crate::work::Work;

/// A queueing network, ready to run.
///
/// Without `FULL` it has only first-come stations with constant or exponential services, and the
/// code for everything else is left out of the program.
#[derive(Clone, Copy, Debug)]
pub struct Queueing<'a, const FULL: bool = true> {
    pub(super) places: &'a [Place],
    pub(super) nodes: &'a [Node],
    pub(super) rules: &'a [Rule],
    pub(super) laws: &'a [Law],
    pub(super) choices: &'a [Choice],
    pub(super) numbers: &'a [f64],
    pub(super) steps: &'a [(u64, f64)],
    pub(super) services_by_load: &'a [(u32, Draw)],
    pub(super) timetables: &'a [Timetable],
    pub(super) gaps: &'a [u64],
    /// By place, if any has one: the cell of its jobs that are not tasks, where tasks rest too.
    pub(super) whole_job_cells: &'a [u32],
    pub(super) single_words: &'a [Word],
    pub(super) flows: &'a [Flow],
    pub(super) jobs: &'a [(u32, u32)],
    pub(super) processes: &'a [Process],
    pub(super) members: &'a [u32],
    pub(super) links: &'a [Link],
    /// Every node's name, end to end.
    pub(super) names: &'a str,
    pub(super) classes: u32,
    pub(super) layout: Layout,
    pub(super) ticks_per_unit: f64,
    pub(super) precompute: bool,
    pub(super) work: Work,
}

/// What a node on a plain path remembers. The general path keeps everything in storage.
#[derive(Clone, Copy, Debug, Portable)]
pub struct State {
    pub(super) stream: Stream,
    /// When a single server will have served every job that has arrived.
    pub(super) free_at: u64,
    /// A single server's next service time. For several, the least that any service takes.
    pub(super) next_service: u64,
}

impl<const FULL: bool> Queueing<'_, FULL> {
    #[inline(always)]
    pub(super) fn place(&self, place: u32) -> &Place {
        &self.places[place as usize]
    }

    #[inline(always)]
    pub(super) fn rule(&self, place: &Place) -> &Rule {
        &self.rules[place.rule as usize]
    }

    /// The cell in which the system counts a job at this place, if that is not the place's own.
    #[inline(always)]
    pub(super) fn whole_jobs_cell(&self, place: &Place, job: Job) -> Option<u32> {
        if self.whole_job_cells.is_empty() || job.family() != 0 {
            return None;
        }
        let index = place.node * self.classes + u32::from(place.class);
        let cell = *self.whole_job_cells.get(index as usize)?;
        (cell != NONE).then_some(cell)
    }

    pub(super) fn node_name(&self, node: u32) -> &str {
        // Indexing would bring Unicode's tables into firmware, for the sake of its panic's message.
        let name = self.names.get(self.nodes[node as usize].name.range());
        name.expect("names lie end to end")
    }

    /// Only chooses, so that each path pays for saving no registers but its own.
    #[inline(never)]
    fn handle_aside(&self, place: &Place, state: &mut State, job: Job, cx: &mut Context<Self>) {
        if FULL && place.path == Path::General {
            self.handle_general(place, job, cx);
        } else if place.path == Path::Sink {
            self.complete(place, job, cx);
        } else {
            self.handle_other(place, state, job, cx);
        }
    }

    fn members_of(&self, process: ProcessId) -> &[u32] {
        self.processes[process.index()].members.of(self.members)
    }
}

impl<const FULL: bool> Model for Queueing<'_, FULL> {
    type State = State;
    type Message = Job;
    type Observation = Observation;
    type Tally = u64;

    fn processes(&self) -> u32 {
        self.processes.len() as u32
    }

    fn state(&self, process: ProcessId, seed: u64) -> State {
        State {
            stream: Stream::named(seed, self.node_name(self.members_of(process)[0])),
            free_at: 0,
            next_service: 0,
        }
    }

    fn start(&self, state: &mut State, cx: &mut Context<Self>) {
        let members = self.members_of(cx.id());
        match self.place(members[0] * self.classes).path {
            Path::General if FULL => return self.start_general(members, cx),
            Path::Limited if FULL => self.open_limited(members[0], cx),
            _ => {}
        }
        self.start_plain(members[0], state, cx);
    }

    #[inline(always)]
    fn handle(&self, state: &mut State, job: Job, cx: &mut Context<Self>) {
        self.work.spend();
        let place = self.place(job.place);
        // Comparisons, since a jump table would mispredict more and keep the commonest case waiting.
        let path = *place.quick_path;
        if path == Some(Path::Single) {
            self.serve_single(place, state, job, cx);
        } else if path == Some(Path::Delay) {
            self.serve_at_once(place, state, job, cx);
        } else {
            // A copy made here spares the common paths from keeping the job in memory.
            let job = job.at(core::hint::black_box(job.place));
            cx.aside(|cx| self.handle_aside(place, state, job, cx));
        }
    }

    fn handle_batch(&self, state: &mut State, batch: &mut Batch<Self>) {
        self.take_batch(state, batch);
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        for link in self.processes[from.index()].links.of(self.links) {
            let lookahead = Delay::from_ticks(link.lookahead);
            let to = kernel::Link::to(ProcessId::new(link.to));
            links.add(to.lookahead(lookahead).share(link.share));
        }
    }

    fn needs(&self, process: ProcessId) -> Needs {
        let path = self.place(self.members_of(process)[0] * self.classes).path;
        let process = &self.processes[process.index()];
        let needs = Needs::NOTHING
            .words(process.words)
            .timers(process.timers)
            .tallies(process.tallies);
        if FULL && path == Path::General {
            general::storage::declare(needs, &process.storage)
        } else if FULL && path == Path::Limited {
            needs.storage::<LimitedStore>(1)
        } else {
            needs
        }
    }

    #[inline(always)]
    fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, observation: Observation) {
        self.layout.fold(tallies, time.ticks(), observation);
    }

    fn load(&self, process: ProcessId) -> f64 {
        self.processes[process.index()].load
    }

    /// A process of several nodes is called `a+b`.
    fn name(&self, process: ProcessId, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut separator = "";
        for &node in self.members_of(process) {
            write!(f, "{separator}{}", self.node_name(node))?;
            separator = "+";
        }
        Ok(())
    }

    fn ticks_per_unit(&self) -> f64 {
        self.ticks_per_unit
    }
}
