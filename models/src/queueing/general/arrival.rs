//! A job comes to a station: it is turned away, or it is served at once, or it waits.

use super::Handler;
use super::storage::{Counters, LocalJob, Record, StationAt};
use crate::queueing::job::Purpose;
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
    pub(super) fn enter<const SHARES: bool>(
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
}
