//! Puts a station's servers to work, and keeps its wake set for the service that ends first.

use causeway_kernel::Delay;

use super::Handler;
use super::storage::{Counters, Record, StationAt};
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place, Rule};
use crate::queueing::tally::Change;

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    /// Accounts for the time since the station last changed. Call it before each change.
    pub(super) fn bring_up_to_date(&mut self, at: &StationAt, counters: &mut Counters) {
        match at.station.shares() {
            true => self.bring_up_to_date_as::<true>(at, counters),
            false => self.bring_up_to_date_as::<false>(at, counters),
        }
    }

    #[inline(always)]
    pub(super) fn bring_up_to_date_as<const SHARES: bool>(
        &mut self,
        at: &StationAt,
        counters: &mut Counters,
    ) {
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
    pub(super) fn assign_servers_as<const SHARES: bool>(
        &mut self,
        at: &StationAt,
        counters: &mut Counters,
    ) {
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

    /// Starts services until no waiting job has a claim to a server.
    #[inline(always)]
    pub(super) fn dispatch(&mut self, at: &StationAt, counters: &mut Counters) {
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

    /// Starts a service, or lets one go on. The caller observes that.
    #[inline(always)]
    pub(super) fn serve(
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

    /// Draws again if the number of jobs present calls for another distribution.
    #[inline(always)]
    pub(super) fn adjust_to_load(
        &mut self,
        counters: &mut Counters,
        rule: &Rule,
        record: &mut Record,
    ) {
        if rule.service_by_load.count == 0 {
            return;
        }
        let mut steps = rule.service_by_load.of(self.model.services_by_load).iter();
        if let Some((_, draw)) = steps.rfind(|step| u64::from(step.0) <= counters.jobs) {
            record.duration = (self.model).draw_in_place(draw, &mut counters.services.0, self.cx);
            record.remaining = record.duration;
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
}
