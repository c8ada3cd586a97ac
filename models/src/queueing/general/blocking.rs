//! Blocking after service: a job that finds no room waits at the station's door, and keeps the
//! server that it has, if any.

use super::Handler;
use super::storage::{Blocked, Holder, LocalJob, Record, StationAt};
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::Place;

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    /// Whether a job served at `from` must stay there for want of room at its next node, which is
    /// in this process. A job that returns to the same station takes the room that it leaves.
    #[inline(always)]
    pub(super) fn blocks(&self, from: &StationAt, next: Job) -> bool {
        let place = self.model.place(next.place);
        self.model.rule(place).waits
            && place.node != from.index
            && (self.nodes.at(place.node).station())
                .is_some_and(|to| to.is_full(&to.store.counters.read()))
    }

    pub(super) fn hold(&mut self, at: &StationAt, served: &Record, next: LocalJob, wait: u64) {
        let to = self.nodes.at(self.model.place(next.job.place).node);
        let holder = Holder {
            place: served.job.job.place,
            wait,
            entry: at.store.awaited.push_back(to.index, self.cx),
        };
        let blocked = Blocked {
            job: next,
            arrival: served.arrival,
            holder: Some(holder),
        };
        to.store.door.push_back(blocked, self.cx);
        self.skip_family_number_if_stuck(at);
        self.check_for_deadlock(at);
    }

    pub(super) fn wait_outside(&mut self, at: &StationAt, place: &Place, job: &LocalJob) {
        let rule = self.model.rule(place);
        self.observe_arrival(rule.second_cell);
        self.count_in(place, rule, job.job);
        let mut blocked = Blocked {
            job: *job,
            arrival: self.now,
            holder: None,
        };
        blocked.job.job = job.job.to(Purpose::Enter);
        at.store.door.push_back(blocked, self.cx);
    }

    /// Lets in the job that has waited longest for room.
    pub(super) fn open_door(&mut self, at: &StationAt) {
        if at.is_full(&at.store.counters.read()) {
            return;
        }
        let Some(Blocked {
            mut job,
            arrival,
            holder,
        }) = at.store.door.pop_front(self.cx)
        else {
            return;
        };
        // The job may baulk or be kept out by a region, and then the room is the next one's.
        self.plan_admission(at);
        if let Some(holder) = holder {
            self.let_go(&holder, &mut job, arrival);
        } else {
            let place = self.model.place(job.job.place);
            let (rule, wait) = (self.model.rule(place), self.now - arrival);
            self.observe_leaving(wait, wait, rule.second_cell);
            self.count_out(place, rule, job.job);
        }
        self.plan(job);
    }

    /// A blocked job leaves the station that has held it.
    fn let_go(&mut self, holder: &Holder, job: &mut LocalJob, arrival: u64) {
        let place = self.model.place(holder.place);
        let Some(at) = &self.nodes.at(place.node).station() else {
            return;
        };
        at.store.awaited.remove(holder.entry, self.cx);
        let mut counters = at.store.counters.write(self.cx);
        self.catch_up_with_shift(at, &mut counters);
        self.bring_up_to_date(at, &mut counters);
        drop(counters);
        match at.station.shares() {
            true => self.depart::<true>(at, place, job.job, arrival, holder.wait),
            false => self.depart::<false>(at, place, job.job, arrival, holder.wait),
        }
        let mut counters = at.store.counters.write(self.cx);
        self.assign_servers(at, &mut counters);
        self.close_cycle(place, &mut job.job, self.now);
        self.note_exit(at, place, job);
    }
}
