//! A job's visit to a station on the general path: its arrival, its service, its departure.
//!
//! `SHARES` says whether the station shares its servers, so that each kind gets code of its own.
//!
//! A function that is given a station's counters has them borrowed. Routing reads the counters of
//! any station, so a job that has been served is routed while none are.

use causeway_kernel::storage::Handle;
use causeway_kernel::{Delay, Time};

use super::Handler;
use super::storage::{At, Counters, Extras, LocalJob, Record, StationAt};
use crate::queueing::draw::StreamUse;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{Discipline, NONE, Place, Rule};
use crate::queueing::tally::Change;

impl StationAt<'_> {
    #[inline(always)]
    pub(super) fn is_full(&self, counters: &Counters) -> bool {
        let capacity = self.station.capacity;
        counters.jobs >= capacity.into() && capacity != NONE
    }
}

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    pub(super) fn open_station(&mut self, at: &StationAt) {
        let first = at.index * self.model.classes;
        {
            let mut counters = at.store.counters.write(self.cx);
            counters.services.0 = self.model.stream(at.index, StreamUse::Services, self.cx);
            counters.patience.0 = self.model.stream(at.index, StreamUse::Patience, self.cx);
            counters.servers = self.model.place(first).servers.into();
            counters.shift_end = u64::MAX;
        }
        if at.station.staffing.steps.count > 0 {
            self.change_shift(at);
        }
        let mut counters = at.store.counters.write(self.cx);
        for &(class, count) in at.node.jobs.of(self.model.jobs) {
            let place = self.model.place(first + class);
            let rule = self.model.rule(place);
            for _ in 0..count {
                if self.cx.has_failed() {
                    return;
                }
                let mut job = LocalJob::from(Job::new(first + class, Time::ZERO));
                if at.node.region != NONE {
                    job.extras = self.keep_extras(Extras {
                        reached_region: 0,
                        entered_region: 0,
                    });
                }
                match at.station.shares() {
                    true => self.enter::<true>(at, &mut counters, place, rule, &job),
                    false => self.enter::<false>(at, &mut counters, place, rule, &job),
                }
            }
        }
    }

    /// Whichever event of an instant the kernel gives first, the shift changes first, and then the
    /// services that are due end.
    #[inline(always)]
    pub(super) fn handle_at_station(&mut self, at: &StationAt, place: &Place, message: Job) {
        let (mut is_due, changes_shift) = {
            let counters = at.store.counters.read();
            (
                counters.armed == self.now + 1,
                counters.shift_end <= self.now,
            )
        };
        if changes_shift {
            is_due = self.begin_instant_of_shift(at, message.purpose());
        }
        match (is_due, at.station.shares()) {
            (true, true) => self.finish_due::<true>(at),
            (true, false) => self.finish_due::<false>(at),
            (false, _) => {}
        }
        // Comparisons, since a jump table would mispredict more.
        if message.is(Purpose::Arrive) && at.node.region == NONE {
            self.arrive_at_station(at, place, &message.into());
        } else if message.is(Purpose::Arrive) {
            self.ask_region(at, place, &message.into());
        } else if !message.is(Purpose::Wake) {
            self.handle_reminder(at, place, message);
        }
        self.drain();
        if at.station.alone && self.model.precompute {
            self.promise_departure(at);
        }
    }

    #[inline(never)]
    fn handle_reminder(&mut self, at: &StationAt, place: &Place, message: Job) {
        match message.purpose() {
            Purpose::Renege => self.renege(at, place, message.born),
            Purpose::Shift => self.change_shift(at),
            Purpose::Arrive
            | Purpose::Enter
            | Purpose::Depart
            | Purpose::Wake
            | Purpose::Generate
            | Purpose::Admit
            | Purpose::Interrupted => self.make_move(&message.into()),
        }
    }

    #[inline(always)]
    pub(super) fn arrive_at_station(&mut self, at: &StationAt, place: &Place, job: &LocalJob) {
        match at.station.shares() {
            true => self.arrive_as::<true>(at, place, job),
            false => self.arrive_as::<false>(at, place, job),
        }
    }

    #[inline(never)]
    fn arrive_as<const SHARES: bool>(&mut self, at: &StationAt, place: &Place, job: &LocalJob) {
        let rule = self.model.rule(place);
        let mut counters = at.store.counters.write(self.cx);
        self.catch_up_with_shift(at, &mut counters);
        if at.is_full(&counters) {
            if rule.waits {
                self.wait_outside(at, place, job);
            } else {
                self.observe(Change::Drop, place.cell);
                self.lose(job);
            }
        } else if let Some(chance) = self.model.chance_to_baulk(rule, counters.jobs)
            && at.store.choices.write(self.cx).0.unit() < chance
        {
            self.observe(Change::Baulk, place.cell);
            self.lose(job);
        } else {
            self.enter::<SHARES>(at, &mut counters, place, rule, job);
        }
    }

    #[inline(always)]
    fn enter<const SHARES: bool>(
        &mut self,
        at: &StationAt,
        counters: &mut Counters,
        place: &Place,
        rule: &Rule,
        job: &LocalJob,
    ) {
        let model = self.model;
        self.bring_up_to_date_as::<SHARES>(at, counters);
        counters.jobs += 1;
        counters.serial += 1;
        self.count_in(place, rule, job.job);
        let service = model.draw_in_place(&place.service, &mut counters.services.0, self.cx);
        let mut record = Record::new(*job, self.now, service, counters.serial);
        record.job.job = job.job.to(Purpose::Enter);
        if SHARES {
            self.observe_often(Change::Arrive, place.cell);
            self.adjust_to_load(counters, rule, &mut record);
            (self.nodes).add_sharer(at, counters, place, record, None, self.cx);
            return self.assign_servers_as::<true>(at, counters);
        }
        // It is drawn even for a job that need not wait, so that more servers meet the same jobs.
        let patience = (rule.patience.as_ref())
            .map(|patience| model.draw_in_place(patience, &mut counters.patience.0, self.cx));
        if counters.busy < counters.servers {
            self.observe_often(Change::ArriveAndStart, place.cell);
            self.serve(at, counters, place, rule, &mut record);
        } else {
            self.observe_often(Change::Arrive, place.cell);
            (self.nodes).line_up(at, counters, rule, &record, self.cx);
            if let Some(patience) = patience {
                let deadline = self.now.saturating_add(patience);
                self.remind(deadline, Purpose::Renege, job.job.place, record.serial);
            }
            if at.station.discipline == Discipline::Uninterrupted {
                return;
            }
        }
        self.assign_servers_as::<false>(at, counters);
    }

    /// Draws again if the number of jobs present calls for another distribution.
    #[inline(always)]
    fn adjust_to_load(&mut self, counters: &mut Counters, rule: &Rule, record: &mut Record) {
        if rule.service_by_load.count == 0 {
            return;
        }
        let mut steps = rule.service_by_load.of(self.model.services_by_load).iter();
        if let Some((_, draw)) = steps.rfind(|step| u64::from(step.0) <= counters.jobs) {
            record.duration = (self.model).draw_in_place(draw, &mut counters.services.0, self.cx);
            record.remaining = record.duration;
        }
    }

    /// Starts a service, or lets one go on. The caller observes that.
    #[inline(always)]
    fn serve(
        &mut self,
        at: &StationAt,
        counters: &mut Counters,
        place: &Place,
        rule: &Rule,
        record: &mut Record,
    ) {
        if !record.job.job.is(Purpose::Interrupted) {
            self.adjust_to_load(counters, rule, record);
        }
        counters.busy += 1;
        let end = record.remaining.saturating_add(self.now);
        at.add_service(rule, record, end, self.cx);
        let mut next = record.job.job;
        if at.station.sends_ahead
            && let Some(process) = self.route(at, place, &mut next)
        {
            self.close_cycle(place, &mut next, end);
            self.send(process, end, next);
        }
    }

    /// Starts services until no waiting job has a claim to a server.
    #[inline(always)]
    fn dispatch(&mut self, at: &StationAt, counters: &mut Counters) {
        while counters.waiting > 0
            && (counters.busy < counters.servers || at.might_preempt(counters))
            && self.serve_next(at, counters)
        {}
    }

    #[inline(never)]
    fn serve_next(&mut self, at: &StationAt, counters: &mut Counters) -> bool {
        let Some(rank) = self.nodes.occupied(at, counters).next() else {
            return false;
        };
        if counters.busy >= counters.servers && !self.preempt(at, counters, rank) {
            return false;
        }
        let Some(mut record) = self.nodes.take_next(at, counters, rank, self.cx) else {
            return false;
        };
        let place = self.model.place(record.job.job.place);
        self.observe_often(Change::Start(1), place.cell);
        self.serve(at, counters, place, self.model.rule(place), &mut record);
        true
    }

    fn renege(&mut self, at: &StationAt, place: &Place, serial: u64) {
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

    /// Accounts for the time since the station last changed. Call it before each change.
    pub(super) fn bring_up_to_date(&mut self, at: &StationAt, counters: &mut Counters) {
        match at.station.shares() {
            true => self.bring_up_to_date_as::<true>(at, counters),
            false => self.bring_up_to_date_as::<false>(at, counters),
        }
    }

    #[inline(always)]
    fn bring_up_to_date_as<const SHARES: bool>(&mut self, at: &StationAt, counters: &mut Counters) {
        if (SHARES || at.station.watched) && counters.updated != self.now {
            let elapsed = (self.now - counters.updated) as f64;
            counters.updated = self.now;
            if at.station.watched {
                counters.busy_area += counters.busy as f64 * elapsed;
            }
            if SHARES {
                self.advance_sharing(at, counters, elapsed);
            }
        }
    }

    /// Puts the servers to work after any change, and arranges to wake when a service next ends.
    pub(super) fn assign_servers(&mut self, at: &StationAt, counters: &mut Counters) {
        match at.station.shares() {
            true => self.assign_servers_as::<true>(at, counters),
            false => self.assign_servers_as::<false>(at, counters),
        }
    }

    #[inline(always)]
    fn assign_servers_as<const SHARES: bool>(&mut self, at: &StationAt, counters: &mut Counters) {
        let due = if SHARES {
            self.share_out(at, counters)
        } else {
            self.dispatch(at, counters);
            at.store.services.first_key()
        };
        let armed = due.map_or(0, |due| due.saturating_add(1));
        if armed != counters.armed {
            counters.armed = armed;
            self.wake_at(at, due);
        }
    }

    #[inline(never)]
    fn wake_at(&mut self, at: &StationAt, due: Option<u64>) {
        let wake = Job::reminder(Purpose::Wake, at.index * self.model.classes, 0);
        match (due, at.station.timer) {
            // Without a timer a superseded wake still comes, and finds nothing due.
            (Some(due), NONE) => self.send(self.cx.id(), due, wake),
            (Some(due), timer) => {
                (self.cx).set_timer(timer, Delay::from_ticks(due - self.now), wake)
            }
            (None, NONE) => {}
            (None, timer) => self.cx.cancel_timer(timer),
        }
    }

    /// Ends the services that are due. Those that start meanwhile wait for another event even if
    /// they take no time, so that the kernel sees a loop of them.
    #[inline(never)]
    fn finish_due<const SHARES: bool>(&mut self, at: &StationAt) {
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

    pub(super) fn keep_extras(&mut self, extras: Extras) -> Handle<Extras> {
        self.nodes.process().extras.insert(extras, self.cx)
    }

    /// Tells the kernel the earliest time at which a station that is alone may pass a job on.
    #[inline(always)]
    fn promise_departure(&mut self, at: &StationAt) {
        let station = at.station;
        if station.staffing.steps.count > 0 || station.shares() {
            return;
        }
        let counters = at.store.counters.read();
        let least = Delay::from_ticks(station.least_service);
        let due = Time::from_ticks(counters.armed.wrapping_sub(1));
        let all_busy = counters.busy >= counters.servers;
        if station.sends_ahead {
            if all_busy {
                self.cx.promise(due.after(least), least);
            }
        } else if all_busy && at.is_safe_from_preemption() {
            self.cx.promise(due, Delay::ZERO);
        } else {
            let soonest = due.min(self.cx.now().after(least));
            self.cx.promise(soonest, Delay::ZERO);
        }
    }
}
