//! Changes of shift at a station whose number of servers follows a schedule.
//!
//! A change takes effect before anything else at its instant. It has a reminder of its own, but
//! another event may come first, and then the station catches up. It does so only where that can
//! make a difference, since doing it changes the order of sends and with that the digest.

use super::Handler;
use super::storage::{Counters, StationAt};
use crate::queueing::job::Purpose;

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    /// Begins the shift of the present time, and sends the reminder of the next.
    pub(super) fn change_shift(&mut self, at: &StationAt) {
        let shift = at.station.staffing.at(self.model.steps, self.now);
        if shift.end < u64::MAX {
            self.remind(shift.end, Purpose::Shift, at.index * self.model.classes, 0);
        }
        {
            let mut counters = at.store.counters.write(self.cx);
            counters.shift_end = shift.end;
            self.set_servers(at, &mut counters, shift.value as u64);
        }
        // The servers that have gone may have been the last way out.
        self.check_for_deadlock(at);
    }

    fn set_servers(&mut self, at: &StationAt, counters: &mut Counters, servers: u64) {
        self.bring_up_to_date(at, counters);
        counters.servers = servers;
        self.assign_servers(at, counters);
    }

    /// Prepares for an event at the instant of a change. Returns whether services are to end first.
    #[cold]
    pub(super) fn begin_instant_of_shift(&mut self, at: &StationAt, purpose: Purpose) -> bool {
        let mut counters = at.store.counters.write(self.cx);
        let is_due = |counters: &Counters, now| counters.armed == now + 1;
        // In a process of several stations, their wakes alone decide whose service ends first.
        if purpose == Purpose::Shift && !(at.station.alone && is_due(&counters, self.now)) {
            return false;
        }
        self.catch_up(at, &mut counters, purpose == Purpose::Renege);
        is_due(&counters, self.now)
    }

    /// Changes the number of servers, if that is due and its reminder has yet to come.
    #[inline(always)]
    pub(super) fn catch_up_with_shift(&mut self, at: &StationAt, counters: &mut Counters) {
        if counters.shift_end <= self.now {
            self.catch_up(at, counters, false);
        }
    }

    #[cold]
    fn catch_up(&mut self, at: &StationAt, counters: &mut Counters, may_renege: bool) {
        let station = at.station;
        let on_duty = station.staffing.at(self.model.steps, self.now).value as u64;
        let is_urgent = may_renege || !*station.is_plain_line;
        let matters = on_duty < counters.servers || on_duty > counters.servers && is_urgent;
        // Under sharing, no work is done within an instant.
        if matters && !station.shares() {
            self.set_servers(at, counters, on_duty);
        }
    }
}
