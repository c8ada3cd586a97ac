//! The general path: nodes with waiting lines, and nodes that read each other in one process.
//!
//! A job moves between the nodes of a process within one event, so that what a node has just read
//! of another is still true when the job gets there. [`storage`] says what the nodes remember, and
//! a [`Handler`] does the work of one event. Each other file adds one feature to it.

mod agenda;
mod arrival;
mod blocking;
mod deadlock;
mod departure;
mod fork;
mod line;
mod preemption;
mod region;
mod routing;
mod servers;
mod set;
mod sharing;
mod shift;
mod source;
mod station;
pub(super) mod storage;

use causeway_kernel::{Context, ProcessId, Time};

use self::agenda::Agenda;
use self::storage::{At, LocalJob, Nodes};
use super::Queueing;
use super::draw::StreamUse;
use super::job::{Job, Purpose};
use super::tables::{NONE, Place, Role};
use super::tally::Change;

/// More moves than this in one event are a loop that takes no time.
const MOST_MOVES: u32 = 100_000_000;

/// One event at a process of the general path.
struct Handler<'s, 'c, 'm, const FULL: bool> {
    model: &'s Queueing<'m, FULL>,
    nodes: Nodes<'s, FULL>,
    cx: &'s mut Context<'c, Queueing<'m, FULL>>,
    now: u64,
    agenda: Agenda,
}

impl<const FULL: bool> Queueing<'_, FULL> {
    #[inline(always)]
    fn with_handler(&self, cx: &mut Context<Self>, work: impl FnOnce(&mut Handler<FULL>)) {
        let storage = cx.storage();
        work(&mut Handler {
            model: self,
            nodes: Nodes::new(self, &storage),
            now: cx.now().ticks(),
            cx,
            agenda: Agenda::new(),
        });
    }

    pub(super) fn start_general(&self, members: &[u32], cx: &mut Context<Self>) {
        self.with_handler(cx, |handler| {
            members.iter().for_each(|&node| handler.open(node));
        });
    }

    #[inline(never)]
    pub(super) fn handle_general(&self, place: &Place, message: Job, cx: &mut Context<Self>) {
        self.with_handler(cx, |handler| handler.handle(place, message));
    }
}

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    fn open(&mut self, node: u32) {
        let at = self.nodes.at(node);
        at.store.choices.write(self.cx).0 = self.model.stream(node, StreamUse::Choices, self.cx);
        if let Some(station) = at.station() {
            self.open_station(&station);
        } else if let Role::Source { flows } = at.node.role {
            self.open_source(&at, flows);
        }
    }

    #[inline(always)]
    fn handle(&mut self, place: &Place, message: Job) {
        let at = self.nodes.at(place.node);
        if let Some(station) = at.station() {
            self.handle_at_station(&station, place, message);
        } else if message.is(Purpose::Generate) {
            self.generate(&at, message.born as u32);
        } else {
            self.make_move(&message.into());
            self.drain();
        }
    }

    /// Makes the moves that are on the agenda, and all that they lead to.
    #[inline(always)]
    fn drain(&mut self) {
        if !self.agenda.is_empty() {
            self.make_moves();
        }
    }

    #[inline(never)]
    fn make_moves(&mut self) {
        let mut moves = 0;
        while let Some(step) = self.next_move() {
            moves += 1;
            if moves > MOST_MOVES {
                let name = (self.model).node_name(self.model.place(step.job.place).node);
                return self.cx.fail(format_args!(
                    "jobs keep passing `{name}` while no time passes; put a station on that loop"
                ));
            }
            self.make_move(&step);
        }
    }

    fn make_move(&mut self, step: &LocalJob) {
        let place = self.model.place(step.job.place);
        let at = self.nodes.at(place.node);
        match step.job.purpose() {
            Purpose::Depart => self.pass_on(&at, place, step),
            Purpose::Admit => self.admit(&at),
            Purpose::Arrive if at.node.region != NONE => self.ask_region(&at, place, step),
            Purpose::Arrive | Purpose::Enter => self.arrive(&at, place, step),
            Purpose::Wake
            | Purpose::Renege
            | Purpose::Shift
            | Purpose::Generate
            | Purpose::Interrupted => unreachable!("it is no move"),
        }
    }

    /// A station, a region or a fork has room for one who waits for it.
    fn admit(&mut self, at: &At) {
        if let Some(station) = at.station() {
            self.open_door(&station);
        } else if let Role::Region { capacity } = at.node.role {
            self.admit_to_region(at, capacity);
        } else if let Role::Fork { limit } = at.node.role {
            self.split_next(at, limit);
        }
    }

    #[inline(always)]
    fn arrive(&mut self, at: &At, place: &Place, job: &LocalJob) {
        match &at.node.role {
            Role::Station(station) => self.arrive_at_station(&at.with(station), place, job),
            Role::Fork { limit } => self.arrive_at_fork(at, *limit, place, job),
            Role::Join => self.arrive_at_join(at, place, job),
            Role::Sink => {
                let response = self.now - job.job.born;
                self.observe(Change::Complete { response }, place.cell);
                self.lose(job);
            }
            Role::Router | Role::Source { .. } | Role::Region { .. } | Role::Plain => {
                self.observe_pass(place);
                self.pass_on(at, place, job);
            }
        }
    }

    /// Routes a job that holds no server.
    fn pass_on(&mut self, at: &At, place: &Place, job: &LocalJob) {
        let mut next = *job;
        if let Some(process) = self.route(at, place, &mut next.job) {
            self.note_exit(at, place, &mut next);
            self.deliver(next, process);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, job: LocalJob, process: ProcessId) {
        if process == self.cx.id() {
            self.plan(job);
        } else {
            self.send(process, self.now, job.job);
        }
    }

    /// Delivers a job at once, which spares it the agenda. No move may do so, since moves would
    /// then nest without end.
    #[inline(always)]
    fn go_on(&mut self, job: &LocalJob, process: ProcessId) {
        if process == self.cx.id() {
            self.make_move(job);
        } else {
            self.send(process, self.now, job.job);
        }
    }

    /// The path's one copy of the kernel's code for a send.
    #[inline(never)]
    fn send(&mut self, to: ProcessId, time: u64, message: Job) {
        self.cx.send_at(to, Time::from_ticks(time), message);
    }

    /// Sends a node a reminder, which carries a number.
    fn remind(&mut self, time: u64, purpose: Purpose, place: u32, number: u64) {
        self.send(self.cx.id(), time, Job::reminder(purpose, place, number));
    }

    /// Puts a node's `Admit` on the agenda.
    fn plan_admission(&mut self, at: &At) {
        self.plan(self.admission(at.index));
    }

    fn admission(&self, node: u32) -> LocalJob {
        Job::reminder(Purpose::Admit, node * self.model.classes, 0).into()
    }

    /// For what happens to most jobs: the code is inlined, and so knows the kind of change.
    #[inline(always)]
    fn observe_often(&mut self, change: Change, cell: u32) {
        self.cx.observe(change.of(cell));
    }

    #[inline(never)]
    fn observe(&mut self, change: Change, cell: u32) {
        self.observe_often(change, cell);
    }

    #[inline(never)]
    fn observe_pass(&mut self, place: &Place) {
        self.observe_often(Change::Pass, place.cell);
    }

    #[inline(never)]
    fn observe_arrival(&mut self, cell: u32) {
        self.observe_often(Change::Arrive, cell);
    }

    #[inline(never)]
    fn observe_leaving(&mut self, response: u64, wait: u64, cell: u32) {
        self.observe_often(Change::Leave { response, wait }, cell);
    }

    /// A job comes to an entrance, a fork or a join, and goes on at once.
    #[inline(never)]
    fn observe_no_wait(&mut self, cell: u32) {
        let (response, wait) = (0, 0);
        self.observe_often(Change::Visit { response, wait }, cell);
    }
}
