//! A station's start, and the order of what it does at each of its events.
//!
//! A job's visit goes through `arrival`, `servers` and `departure`. In those, `SHARES` says whether
//! the station shares its servers, so that each kind gets code of its own. A function that is given
//! a station's counters has them borrowed. Routing reads the counters of any station, so a job that
//! has been served is routed while none are.

use causeway_kernel::{Delay, Time};

use super::Handler;
use super::storage::{Extras, LocalJob, StationAt};
use crate::queueing::draw::StreamUse;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place};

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
