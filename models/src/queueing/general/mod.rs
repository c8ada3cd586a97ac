//! The general path: nodes with waiting lines, and nodes that read each other in one process.
//!
//! A job moves between the nodes of a process within one event, so that what a node has just read
//! of another is still true when the job gets there. The moves still to make are kept on an agenda
//! and made depth first, which takes no stack however long a chain of blocked stations is.

mod blocking;
mod fork;
mod limited;
mod line;
mod record;
mod region;
mod routing;
mod sharing;
mod source;
mod station;

use causeway_kernel::{Context, ProcessId, Stream, Time};

use super::Queueing;
use super::job::{Job, Purpose};
use super::tables::{NONE, Node, Place, Role, Rule, Station};
use super::tally::Change;

/// The lines that a process has before those of its nodes, which follow the agenda.
const FAMILIES: u32 = 0;
const SEARCH: u32 = 1;
pub(super) const AGENDA: u32 = 2;

/// The word of a process, before those of its nodes, that numbers families and deadlock searches.
pub(super) const COUNTER: u32 = 0;

/// A node's words. Only a station or region has those from `SERVERS` on.
#[derive(Clone, Copy)]
pub(super) enum Word {
    /// Two words of the stream for routes and other choices.
    Choices = 0,
    /// Jobs at a station, split by a fork, or (by weight) in a region.
    Jobs = 2,
    /// Numbers the arrivals.
    Serial,
    Servers,
    /// Servers that are serving or holding a job.
    Busy,
    Waiting,
    /// One more than the time of the wake that is on its way; 0 if none is.
    Armed,
    /// When `BusyArea` and the work done under processor sharing were last brought up to date.
    Updated,
    BusyArea,
    /// The last deadlock search that came here.
    Searched,
    /// Two words of the stream for service times, and then two for patience.
    Services,
    Patience = 13,
    /// Where the words that each class has begin.
    Classes = 15,
}

/// The words that each class has at a station or region.
#[derive(Clone, Copy)]
pub(super) enum ClassWord {
    /// Jobs inside a region, or served by a watched station.
    Count,
    ResponseTotal,
    ServiceTotal,
    /// Under processor sharing: the work that a job present throughout would have had, each job's
    /// share of a server, and the class's busy servers as last observed.
    Attained,
    Rate,
    Observed,
    End,
}

/// A station's lines. A region has a line for each class, and a fork has one.
const SERVING: u32 = 0;
/// Those that wait for room at the station.
const DOOR: u32 = 1;
/// Where the jobs that it holds are going.
const HELD: u32 = 2;
pub(super) const FIRST_RANK: u32 = 3;

/// More moves than this in one event are a loop that takes no time.
const MOST_MOVES: u32 = 100_000_000;

/// A node's number with its row.
#[derive(Clone, Copy)]
struct At<'a> {
    index: u32,
    node: &'a Node,
}

impl At<'_> {
    #[inline(always)]
    fn get<M: causeway_kernel::Model>(self, word: Word, cx: &mut Context<M>) -> u64 {
        cx.word(self.node.words + word as u32)
    }

    #[inline(always)]
    fn set<M: causeway_kernel::Model>(self, word: Word, value: u64, cx: &mut Context<M>) {
        cx.set_word(self.node.words + word as u32, value);
    }

    /// Changes a count and returns its new value.
    #[inline(always)]
    fn add<M: causeway_kernel::Model>(self, word: Word, change: i64, cx: &mut Context<M>) -> u64 {
        let value = self.get(word, cx).wrapping_add_signed(change);
        self.set(word, value, cx);
        value
    }

    fn class_word(self, class: u32, word: ClassWord) -> u32 {
        self.node.words + Word::Classes as u32 + class * ClassWord::End as u32 + word as u32
    }

    fn line(self, line: u32) -> u32 {
        self.node.lines + line
    }
}

impl<const FULL: bool> Queueing<'_, FULL> {
    fn at(&self, index: u32) -> At<'_> {
        let node = &self.nodes[index as usize];
        At { index, node }
    }

    fn node_of(&self, job: Job) -> At<'_> {
        self.at(self.place(job.place).node)
    }

    fn rule(&self, place: &Place) -> &Rule {
        &self.rules[place.rule as usize]
    }

    fn station(&self, node: u32) -> Option<&Station> {
        match &self.nodes[node as usize].role {
            Role::Station(station) => Some(station),
            _ => None,
        }
    }

    fn reminder(&self, purpose: Purpose, at: At, number: u64) -> Job {
        Job::reminder(purpose, at.index * self.classes, number)
    }

    /// Draws from the stream that is kept in two words from `word` on.
    fn with_stream<T>(
        word: u32,
        cx: &mut Context<Self>,
        draw: impl FnOnce(&mut Stream, &mut Context<Self>) -> T,
    ) -> T {
        let mut stream = Stream::from_words([cx.word(word), cx.word(word + 1)]);
        let drawn = draw(&mut stream, cx);
        Self::keep_stream(word, stream, cx);
        drawn
    }

    fn keep_stream(word: u32, stream: Stream, cx: &mut Context<Self>) {
        let [first, second] = stream.to_words();
        cx.set_word(word, first);
        cx.set_word(word + 1, second);
    }

    fn with_choices<T>(at: At, cx: &mut Context<Self>, draw: impl FnOnce(&mut Stream) -> T) -> T {
        let word = at.node.words + Word::Choices as u32;
        Self::with_stream(word, cx, |stream, _| draw(stream))
    }

    /// One of a node's further streams. Each has one use, so that a change to the model leaves the
    /// draws for the others alone.
    fn stream_for(&self, at: At, purpose: u64, cx: &Context<Self>) -> Stream {
        let own = Stream::named(cx.seed(), self.node_name(at.index)).bits();
        Stream::new(own, purpose)
    }

    fn seed_stream(&self, at: At, word: Word, cx: &mut Context<Self>) {
        let stream = self.stream_for(at, word as u64, cx);
        Self::keep_stream(at.node.words + word as u32, stream, cx);
    }

    pub(super) fn start_general(&self, members: &[u32], cx: &mut Context<Self>) {
        for &index in members {
            let at = self.at(index);
            self.seed_stream(at, Word::Choices, cx);
            match &at.node.role {
                Role::Source { flows } => self.open_source(at, *flows, cx),
                Role::Station(station) => self.open_station(at, station, cx),
                _ => {}
            }
        }
    }

    #[inline(never)]
    pub(super) fn handle_general(&self, message: Job, cx: &mut Context<Self>) {
        let at = self.node_of(message);
        let station = self.station(at.index);
        if let Some(station) = station
            && (message.purpose() != Purpose::Shift
                || station.alone && at.get(Word::Armed, cx) == cx.now().ticks() + 1)
        {
            self.catch_up_with_shift(at, station, message.purpose() == Purpose::Renege, cx);
            // Services that end now end first, whichever event the kernel gives first.
            self.finish_due(at, station, cx);
        }
        match (message.purpose(), station) {
            (Purpose::Generate, _) => self.generate_batch(at, message.born as u32, cx),
            (Purpose::Wake, _) => {}
            (Purpose::Renege, Some(station)) => self.renege(at, station, message, cx),
            (Purpose::Shift, Some(station)) => self.change_shift(at, station, cx),
            _ => self.make_move(message, cx),
        }
        self.drain(cx);
        if let Some(station) = station
            && station.alone
            && self.precompute
        {
            self.promise_departure(at, station, cx);
        }
    }

    /// Puts a move on the agenda, to be made before those already there.
    fn plan(step: Job, cx: &mut Context<Self>) {
        cx.line(AGENDA).push_front(step);
    }

    #[inline(always)]
    fn drain(&self, cx: &mut Context<Self>) {
        if !cx.line(AGENDA).is_empty() {
            self.make_moves(cx);
        }
    }

    fn make_moves(&self, cx: &mut Context<Self>) {
        for _ in 0..MOST_MOVES {
            let Some(step) = cx.line(AGENDA).pop_front() else {
                return;
            };
            self.make_move(step, cx);
        }
        if let Some(step) = cx.line(AGENDA).front() {
            let name = self.node_name(self.node_of(step).index);
            cx.fail(format_args!(
                "jobs keep passing `{name}` while no time passes; put a station on that loop"
            ));
        }
    }

    fn make_move(&self, step: Job, cx: &mut Context<Self>) {
        let at = self.node_of(step);
        let place = self.place(step.place);
        match (step.purpose(), &at.node.role) {
            (Purpose::Depart, _) => self.pass_on(step, cx),
            (Purpose::Admit, Role::Station(station)) => self.open_door(at, station, cx),
            (Purpose::Admit, Role::Region { capacity }) => self.admit_next(at, *capacity, cx),
            (Purpose::Admit, _) => self.split_next(at, cx),
            (Purpose::Arrive, _) if at.node.region != NONE => self.ask_region(at, step, cx),
            (_, Role::Station(station)) => self.arrive(at, station, step, cx),
            (_, Role::Fork { .. }) => self.arrive_at_fork(at, step, cx),
            (_, Role::Join) => self.arrive_at_join(at, step, cx),
            (_, Role::Sink) => {
                let response = cx.now().ticks() - step.born;
                cx.observe(Change::Complete { response }.of(place.cell));
                self.lose(step, cx);
            }
            _ => {
                cx.observe(Change::Pass.of(place.cell));
                self.pass_on(step, cx);
            }
        }
    }

    /// Routes a job that holds no server.
    fn pass_on(&self, job: Job, cx: &mut Context<Self>) {
        if let Some((next, process)) = self.route(job, cx) {
            Self::deliver(next, process, cx);
        }
    }

    fn deliver(job: Job, process: ProcessId, cx: &mut Context<Self>) {
        if process == cx.id() {
            Self::plan(job, cx);
        } else {
            let now: Time = cx.now();
            cx.send_at(process, now, job);
        }
    }
}
