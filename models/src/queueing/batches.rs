//! The plain paths for a node's events in batches, with the result of `plain.rs`.
//!
//! Jobs go through in groups, and in four short loops: the draws, the times of the visits, the
//! kernel's sends, and the statistics.

use causeway_kernel::{Batch, Committed, Context, Delay, Forward, ProcessId, Stream, Time};

use super::Queueing;
use super::choice::{Choice, pick};
use super::draw::Draw;
use super::job::Job;
use super::model::State;
use super::tables::{NONE, Path, Place};
use super::visits::{Kind, Visit};
use crate::work::Work;

/// The most jobs in a group.
const GROUP: usize = 64;

impl<const FULL: bool> Queueing<'_, FULL> {
    #[inline(never)]
    pub(super) fn take_batch(&self, state: &mut State, batch: &mut Batch<Self>) {
        // Only the code for one event counts whole jobs apart from tasks, spends work, or shows a
        // listener its observations in order.
        let is_plain = self.whole_job_cells.is_empty()
            && self.work == Work::NONE
            && batch.folds_before() > Time::ZERO;
        let (true, [first]) = (is_plain, batch.events(1)) else {
            return;
        };
        let place = self.place(first.message.place);
        match place.path {
            Path::Single | Path::Delay | Path::Router => self.pass_on(place, state, batch),
            Path::Many if FULL => self.pass_on(place, state, batch),
            Path::Source if place.service.law >= Draw::EXPONENTIAL => {
                self.source_batch(place, state, batch);
            }
            Path::Sink => self.sink_batch(batch),
            Path::Source | Path::Many | Path::Limited | Path::General => {}
        }
    }

    /// Takes the batch of a node that sends each job on.
    #[inline(never)]
    fn pass_on(&self, place: &Place, state: &mut State, batch: &mut Batch<Self>) {
        let (path, mut visits) = (place.path, [Visit::default(); GROUP]);
        // A promise holds for the next send alone, so only the one after the last job is made.
        if self.precompute && matches!(path, Path::Single | Path::Many) {
            batch.context(|cx| cx.promise(Time::ZERO, Delay::ZERO));
        }
        if let [route] = place.routes.of(self.choices)
            && (path, self.classes, place.cycle_cell) == (Path::Single, 1, NONE)
            && route.process != batch.context(|cx| cx.id().number())
        {
            self.serve_in_line(place, *route, &mut visits, state, batch);
        }
        while let events @ [_, ..] = batch.events(GROUP) {
            let (count, last) = batch.context(|cx| {
                let count = self.draw_all(events, &mut visits, &mut state.stream, cx);
                let last = Self::serve_all(place, events, &mut visits[..count], state, cx);
                (count, last)
            });
            let count = batch.forward(count, |index, event| {
                visits[index % GROUP].forward(event.message)
            });
            let cell = |index: usize| self.place(events[index].message.place).cell;
            if path == Path::Router {
                self.record(Kind::Pass, &visits[..count], last, cell, batch);
            } else {
                self.record(Kind::Visit, &visits[..count], last, cell, batch);
            }
            if count < events.len() {
                break;
            }
        }
        if path == Path::Single {
            batch.context(|cx| self.promise_single(state, cx));
        } else if path == Path::Many {
            batch.context(|cx| self.promise_many(state, cx));
        }
    }

    /// The commonest station has one server, one class and one route, and takes a loop less.
    #[inline(never)]
    fn serve_in_line(
        &self,
        place: &Place,
        route: Choice,
        visits: &mut [Visit; GROUP],
        state: &mut State,
        batch: &mut Batch<Self>,
    ) {
        let mut services = [state.next_service; GROUP + 1];
        while let count @ 1.. = batch.events(GROUP).len() {
            batch.context(|cx| {
                self.fill(
                    &place.service,
                    &mut services[1..=count],
                    &mut state.stream,
                    cx,
                )
            });
            let mut free_at = state.free_at;
            let count = batch.forward(
                count,
                #[inline(always)]
                |index, event| {
                    let (now, visit) = (event.time.ticks(), &mut visits[index % GROUP]);
                    visit.end = services[index % GROUP];
                    free_at = visit.start(now, free_at.max(now));
                    let (to, at) = (ProcessId::new(route.process), Time::from_ticks(free_at));
                    Forward {
                        to,
                        at,
                        message: event.message.at(route.value),
                    }
                },
            );
            (state.free_at, state.next_service, services[0]) =
                (free_at, services[count], services[count]);
            self.record(
                Kind::Visit,
                &visits[..count],
                free_at,
                |_| place.cell,
                batch,
            );
        }
    }

    /// Fills `values` with draws.
    #[inline(never)]
    fn fill(&self, draw: &Draw, values: &mut [u64], stream: &mut Stream, cx: &mut Context<Self>) {
        if draw.law == Draw::EXPONENTIAL {
            // Copies, which the compiler can keep in registers.
            let (draw, mut own) = (*draw, *stream);
            values.fill_with(|| draw.simple(&mut own));
            *stream = own;
        } else {
            values.fill_with(|| self.draw_in_place(draw, stream, cx));
        }
    }

    /// Draws the routes and services of some first events, and returns how many. It stops before a
    /// job that ends a cycle, and after one that comes back here, perhaps before the next event.
    #[inline(never)]
    fn draw_all(
        &self,
        events: &[Committed<Job>],
        visits: &mut [Visit],
        stream: &mut Stream,
        cx: &mut Context<Self>,
    ) -> usize {
        for (index, (event, visit)) in events.iter().zip(visits).enumerate() {
            let place = self.place(event.message.place);
            if place.cycle_cell != NONE {
                return index;
            }
            let routes = place.routes.of(self.choices);
            let (route, service) = if place.path == Path::Router {
                (pick(routes, stream), 0)
            } else if place.path == Path::Single {
                // It draws the next job's service, and so draws it last.
                let route = pick(routes, stream);
                (route, self.draw_in_place(&place.service, stream, cx))
            } else {
                let service = self.draw_in_place(&place.service, stream, cx);
                (pick(routes, stream), service)
            };
            visit.plan(service, route, place.class);
            if route.process == cx.id().number() {
                return index + 1;
            }
        }
        events.len()
    }

    /// Works out when each visit starts and ends, and returns the latest end.
    #[inline(never)]
    fn serve_all(
        place: &Place,
        events: &[Committed<Job>],
        visits: &mut [Visit],
        state: &mut State,
        cx: &mut Context<Self>,
    ) -> u64 {
        let arrivals = events.iter().map(|event| event.time.ticks()).zip(visits);
        if place.path == Path::Single {
            let (mut free_at, mut service) = (state.free_at, state.next_service);
            for (now, visit) in arrivals {
                let next_service = core::mem::replace(&mut visit.end, service);
                (free_at, service) = (visit.start(now, free_at.max(now)), next_service);
            }
            (state.free_at, state.next_service) = (free_at, service);
            return free_at;
        }
        let mut last = 0;
        if FULL && place.path == Path::Many {
            for (now, visit) in arrivals {
                let end = visit.start(now, cx.word(0).max(now));
                Self::occupy_first_server(place, end, cx);
                last = last.max(end);
            }
        } else {
            arrivals.for_each(|(now, visit)| last = last.max(visit.start(now, now)));
        }
        last
    }

    #[inline(never)]
    fn source_batch(&self, place: &Place, state: &mut State, batch: &mut Batch<Self>) {
        let (routes, gaps) = (place.routes.of(self.choices), place.service);
        let (mut stream, mut visits) = (state.stream, [Visit::default(); GROUP]);
        loop {
            let mut index = 0;
            let count = batch.repeat(
                GROUP,
                #[inline(always)]
                |now| {
                    let at = now.after(Delay::from_ticks(gaps.simple(&mut stream)));
                    let mut visit = Visit::default();
                    visit.plan(at.ticks(), pick(routes, &mut stream), place.class);
                    visits[index % GROUP].end = visit.end;
                    index += 1;
                    (visit.forward(Job::new(0, at)), at)
                },
            );
            let Some(last) = visits[..count].last() else {
                break;
            };
            self.record(
                Kind::Pass,
                &visits[..count],
                last.end,
                |_| place.cell,
                batch,
            );
        }
        state.stream = stream;
    }

    #[inline(never)]
    fn sink_batch(&self, batch: &mut Batch<Self>) {
        let mut visits = [Visit::default(); GROUP];
        while let events @ [.., last] = batch.events(GROUP) {
            for (event, visit) in events.iter().zip(&mut visits) {
                visit.end = event.time.ticks();
                visit.response = visit.end - event.message.born;
            }
            batch.absorb(events.len());
            let cell = |index: usize| self.place(events[index].message.place).cell;
            self.record(
                Kind::Complete,
                &visits[..events.len()],
                last.time.ticks(),
                cell,
                batch,
            );
        }
    }

    /// Counts visits that end by `last` in the statistics. `cell` gives each one's by its position.
    #[inline(always)]
    fn record(
        &self,
        kind: Kind,
        visits: &[Visit],
        last: u64,
        cell: impl Fn(usize) -> u32,
        batch: &mut Batch<Self>,
    ) {
        let last = Time::from_ticks(last);
        if self.classes == 1 && last < batch.folds_before() && !visits.is_empty() {
            batch.fold(
                last,
                #[inline(always)]
                |tallies| self.layout.fold_all(tallies, cell(0), kind, visits),
            );
        } else {
            batch.context(|cx| {
                for (index, visit) in visits.iter().enumerate() {
                    visit.observe(kind, cell(index), cx);
                }
            });
        }
    }
}
