//! The fast paths: nodes that know all about a job's visit when it arrives.
//!
//! A first-come station with unlimited room books the service at once and sends the job on for the
//! time of its departure. So a visit is one event, no waiting line is kept, and the whole backlog
//! is lookahead.

use causeway_kernel::{Context, Delay, ProcessId, Time};

use super::Queueing;
use super::choice::pick;
use super::job::{Job, Purpose};
use super::model::State;
use super::tables::{NONE, Path, Place};
use super::tally::{Change, parts_of_visit};
use super::timetable::Timetable;

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(super) fn start_plain(&self, node: u32, state: &mut State, cx: &mut Context<Self>) {
        let first = node * self.classes;
        for index in first..first + self.classes {
            let place = self.place(index);
            if place.path == Path::Source && place.cell != NONE {
                let reminder = Job::reminder(Purpose::Generate, index, 0);
                self.generate(place, state, reminder, cx);
            }
        }
        let place = self.place(first);
        if place.path == Path::Single {
            self.draw_ahead(place, state, cx);
        } else {
            let places = (first..first + self.classes).map(|index| self.place(index));
            state.next_service = places.map(|place| place.service.least).min().unwrap_or(0);
        }
        for &(class, count) in self.nodes[node as usize].jobs.of(self.jobs) {
            for _ in 0..count {
                if cx.has_failed() {
                    return;
                }
                causeway_kernel::Model::handle(
                    self,
                    state,
                    Job::new(first + class, Time::ZERO),
                    cx,
                );
            }
        }
    }

    #[inline(always)]
    pub(super) fn serve_single(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) {
        let start = state.free_at.max(cx.now().ticks());
        state.free_at = start.saturating_add(state.next_service);
        self.book(place, job, start, state.free_at, state, cx);
        self.draw_ahead(place, state, cx);
    }

    #[inline(always)]
    fn draw_ahead(&self, place: &Place, state: &mut State, cx: &mut Context<Self>) {
        state.next_service = self.draw(&place.service, &mut state.stream, cx);
        self.promise_single(state, cx);
    }

    #[inline(always)]
    pub(super) fn promise_single(&self, state: &State, cx: &mut Context<Self>) {
        if self.precompute {
            let service = Delay::from_ticks(state.next_service);
            cx.promise(Time::from_ticks(state.free_at).after(service), service);
        }
    }

    /// Returns when the job will leave.
    #[inline(always)]
    pub(super) fn serve_at_once(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) -> u64 {
        let now = cx.now().ticks();
        let end = now.saturating_add(self.draw(&place.service, &mut state.stream, cx));
        self.book(place, job, now, end, state, cx);
        end
    }

    /// A job reaches a sink.
    #[inline(never)]
    pub(super) fn complete(&self, place: &Place, job: Job, cx: &mut Context<Self>) {
        let response = cx.now().ticks() - job.born;
        cx.observe(Change::Complete { response }.of(place.cell));
    }

    #[inline(never)]
    pub(super) fn handle_other(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) {
        match place.path {
            Path::Source => self.generate(place, state, job, cx),
            Path::Router => {
                cx.observe(Change::Pass.of(place.cell));
                self.send_on(place, job, cx.now(), state, cx);
            }
            Path::Single | Path::Delay | Path::Many if FULL && place.quick_path.is_none() => {
                self.serve_among_tasks(place, state, job, cx);
            }
            Path::Many if FULL => _ = self.serve_many(place, state, job, cx),
            Path::Limited if FULL => self.serve_limited(place, state, job, cx),
            Path::Many | Path::Limited | Path::General => {
                cx.fail(format_args!("this node needs the full queueing model"));
            }
            Path::Single | Path::Delay | Path::Sink => unreachable!("it has code of its own"),
        }
    }

    #[inline(never)]
    fn serve_among_tasks(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) {
        let end = if place.path == Path::Single {
            self.serve_single(place, state, job, cx);
            state.free_at
        } else if place.path == Path::Delay {
            self.serve_at_once(place, state, job, cx)
        } else {
            self.serve_many(place, state, job, cx)
        };
        self.book_whole_job(place, job, Time::from_ticks(end), cx);
    }

    /// Returns when the job will leave.
    #[inline(never)]
    pub(super) fn serve_many(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) -> u64 {
        let start = cx.word(0).max(cx.now().ticks());
        let end = start.saturating_add(self.draw(&place.service, &mut state.stream, cx));
        Self::occupy_first_server(place, end, cx);
        self.book(place, job, start, end, state, cx);
        self.promise_many(state, cx);
        end
    }

    /// The words are a binary heap of the times at which the servers fall free.
    #[inline(always)]
    pub(super) fn occupy_first_server(place: &Place, end: u64, cx: &mut Context<Self>) {
        let mut hole = 0;
        while hole < place.servers / 2 {
            let left = 2 * hole + 1;
            let right = (left + 1).min(place.servers - 1);
            let child = if cx.word(right) < cx.word(left) {
                right
            } else {
                left
            };
            let free_at = cx.word(child);
            if free_at >= end {
                break;
            }
            cx.set_word(hole, free_at);
            hole = child;
        }
        cx.set_word(hole, end);
    }

    #[inline(always)]
    pub(super) fn promise_many(&self, state: &State, cx: &mut Context<Self>) {
        if self.precompute {
            let least = Delay::from_ticks(state.next_service);
            let first_free = Time::from_ticks(cx.word(0));
            cx.promise(first_free.after(least), least);
        }
    }

    /// Sends the next arrival, and a reminder to send another when that one has happened.
    #[inline(always)]
    fn generate(&self, place: &Place, state: &mut State, reminder: Job, cx: &mut Context<Self>) {
        if let Some(timetable) = self.timetable(&place.service) {
            return self.generate_by_timetable(place, timetable, state, reminder, cx);
        }
        let gap = self.draw(&place.service, &mut state.stream, cx);
        let arrival = cx.now().after(Delay::from_ticks(gap));
        self.send_arrival(place, arrival, state, cx);
        cx.send_at(cx.id(), arrival, reminder);
    }

    #[inline(never)]
    fn generate_by_timetable(
        &self,
        place: &Place,
        timetable: &Timetable,
        state: &mut State,
        reminder: Job,
        cx: &mut Context<Self>,
    ) {
        let arrival = cx
            .now()
            .after(Delay::from_ticks(self.take_gap(timetable, cx)));
        loop {
            self.send_arrival(place, arrival, state, cx);
            if !self.take_equal_instant(timetable, cx) {
                break;
            }
        }
        cx.send_at(cx.id(), arrival, reminder);
    }

    #[inline(always)]
    fn send_arrival(&self, place: &Place, time: Time, state: &mut State, cx: &mut Context<Self>) {
        cx.observe_at(time, Change::Pass.of(place.cell));
        self.send_on(place, Job::new(0, time), time, state, cx);
    }

    // On bare metal, flash is scarcer than time.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn book(
        &self,
        place: &Place,
        job: Job,
        start: u64,
        end: u64,
        state: &mut State,
        cx: &mut Context<Self>,
    ) {
        let now = cx.now().ticks();
        let (response, wait) = (end - now, start - now);
        let parts = move || parts_of_visit(place.cell, end, response, wait);
        let end = Time::from_ticks(end);
        cx.observe_either(Change::Visit { response, wait }.of(place.cell), end, parts);
        let job = self.close_cycle(place, job, end, cx);
        self.send_on(place, job, end, state, cx);
    }

    /// Where tasks rest too, counts a whole job in the system from now until it leaves.
    #[inline(never)]
    pub(super) fn book_whole_job(
        &self,
        place: &Place,
        job: Job,
        end: Time,
        cx: &mut Context<Self>,
    ) {
        if let Some(cell) = self.whole_jobs_cell(place, job) {
            for (time, change) in [(cx.now(), Change::Arrive), (end, Change::Renege)] {
                cx.observe_at(time, change.of(cell));
            }
        }
    }

    /// At its reference station, a job of a closed class ends one cycle and begins the next.
    #[inline(always)]
    pub(super) fn close_cycle(
        &self,
        place: &Place,
        mut job: Job,
        end: Time,
        cx: &mut Context<Self>,
    ) -> Job {
        if place.cycle_cell != NONE {
            let response = end.ticks() - job.born;
            cx.observe_at(end, Change::Complete { response }.of(place.cycle_cell));
            job.born = end.ticks();
        }
        job
    }

    #[inline(always)]
    fn send_on(
        &self,
        place: &Place,
        job: Job,
        time: Time,
        state: &mut State,
        cx: &mut Context<Self>,
    ) {
        let route = pick(place.routes.of(self.choices), &mut state.stream);
        let job = job.at(route.value + u32::from(place.class));
        cx.send_at(ProcessId::new(route.process), time, job);
    }
}
