//! A job leaves a station: its service ends, or its patience does.

use causeway_kernel::Time;

use super::Handler;
use super::storage::{At, Counters, Record, StationAt};
use crate::queueing::job::Job;
use crate::queueing::tables::{NONE, Place};
use crate::queueing::tally::Change;

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    /// Ends the services that are due. Those that start meanwhile wait for another event even if
    /// they take no time, so that the kernel sees a loop of them.
    #[inline(never)]
    pub(super) fn finish_due<const SHARES: bool>(&mut self, at: &StationAt) {
        let mut counters = at.store.counters.write(self.cx);
        counters.armed = 0;
        self.bring_up_to_date_as::<SHARES>(at, &mut counters);
        let first = match SHARES {
            true => self.collect_shared(at, &counters),
            false => at.take_first_service(self.cx),
        };
        let others = at.store.services.count_up_to(self.now);
        drop(counters);
        if let Some(record) = &first {
            self.finish::<SHARES>(at, record);
        }
        if others > 0 {
            self.finish_others::<SHARES>(at, others);
        }
        let mut counters = at.store.counters.write(self.cx);
        self.assign_servers_as::<SHARES>(at, &mut counters);
    }

    #[inline(never)]
    fn finish_others<const SHARES: bool>(&mut self, at: &StationAt, count: usize) {
        for _ in 0..count {
            if let Some(record) = at.take_first_service(self.cx) {
                self.finish::<SHARES>(at, &record);
            }
        }
    }

    #[inline(always)]
    fn finish<const SHARES: bool>(&mut self, at: &StationAt, record: &Record) {
        let place = self.model.place(record.job.job.place);
        let wait = (self.now - record.arrival).saturating_sub(record.duration);
        if at.station.watched {
            self.add_to_totals(at, place, [0, 0, record.duration]);
        }
        let mut next = record.job;
        let mut process = None;
        if !at.station.sends_ahead {
            process = self.route_past_routers(at, place, &mut next.job);
            if process == Some(self.cx.id()) && self.blocks(at, next.job) {
                return self.hold(at, record, next, wait);
            }
        }
        self.depart::<SHARES>(at, place, record.job.job, record.arrival, wait);
        if let Some(process) = process {
            self.close_cycle(place, &mut next.job, self.now);
            self.note_exit(at, place, &mut next);
            self.go_on(&next, process);
        }
        self.drain();
    }

    /// Frees a served job's server and its room. The caller then assigns the servers.
    #[inline(always)]
    pub(super) fn depart<const SHARES: bool>(
        &mut self,
        at: &StationAt,
        place: &Place,
        job: Job,
        arrival: u64,
        wait: u64,
    ) {
        let counters = &mut *at.store.counters.write(self.cx);
        let response = self.now - arrival;
        if at.station.watched {
            self.add_to_totals(at, place, [1, response, 0]);
        }
        self.make_room(at, counters, place, job);
        if SHARES {
            self.observe_often(Change::LeaveShared { response, wait }, place.cell);
        } else {
            self.observe_often(Change::Leave { response, wait }, place.cell);
            counters.busy -= 1;
            // At once, so that the job cannot come back and take the server from those who wait.
            self.dispatch(at, counters);
        }
    }

    #[inline(never)]
    fn add_to_totals(&mut self, at: &At, place: &Place, [jobs, response, service]: [u64; 3]) {
        let class = &self.nodes.classes(at)[usize::from(place.class)];
        let mut totals = class.totals.write(self.cx);
        totals.jobs += jobs as f64;
        totals.response += response as f64;
        totals.service += service as f64;
    }

    pub(super) fn renege(&mut self, at: &StationAt, place: &Place, serial: u64) {
        let Some(handle) = at.store.impatient.remove(serial, self.cx) else {
            return;
        };
        let mut counters = at.store.counters.write(self.cx);
        let rank = self.model.rule(place).rank;
        let taken = (self.nodes).take_out(at, &mut counters, rank, serial, handle, self.cx);
        if let Some(record) = taken {
            self.observe(Change::Renege, place.cell);
            self.make_room(at, &mut counters, place, record.job.job);
            self.lose(&record.job);
        }
    }

    #[inline(always)]
    fn make_room(&mut self, at: &StationAt, counters: &mut Counters, place: &Place, job: Job) {
        counters.jobs -= 1;
        self.count_out(place, self.model.rule(place), job);
        if at.station.capacity != NONE && !at.store.door.is_empty() {
            self.plan_admission(at);
        }
    }

    #[inline(always)]
    pub(super) fn close_cycle(&mut self, place: &Place, job: &mut Job, end: u64) {
        if place.cycle_cell != NONE {
            *job = self.close_cycle_aside(place, *job, end);
        }
    }

    #[inline(never)]
    fn close_cycle_aside(&mut self, place: &Place, job: Job, end: u64) -> Job {
        (self.model).close_cycle(place, job, Time::from_ticks(end), self.cx)
    }
}
