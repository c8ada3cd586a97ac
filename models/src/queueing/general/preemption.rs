//! Services in progress, and which of them yields to a job that waits.
//!
//! A job's *standing* is its priority, its rank and its place in the station's order; the least is
//! the strongest. Services that could ever yield are also kept by standing, the weakest first.

use causeway_kernel::storage::{Handle, StorageContext};

use super::Handler;
use super::storage::{Counters, Record, Service, StationAt};
use crate::queueing::job::Purpose;
use crate::queueing::tables::{Discipline, Order, Rule};
use crate::queueing::tally::Change;

impl Order {
    #[inline(always)]
    fn preempts_equals(self) -> bool {
        matches!(self, Self::LastCome | Self::Shortest)
    }
}

impl StationAt<'_> {
    /// The standing of a service, with its bits inverted so that the weakest has the least. The
    /// time of its end takes the place of what remains, which keeps the order as time passes.
    #[inline(always)]
    fn weakness(&self, rule: &Rule, end: u64, serial: u64) -> (u64, u64, u64) {
        let (first, second) = self.station.order.key(end, serial);
        let priority = u64::from(rule.level) << 32 | u64::from(rule.rank);
        (!priority, !first, !second)
    }

    #[inline(always)]
    pub fn add_service(
        &self,
        rule: &Rule,
        record: &Record,
        end: u64,
        cx: &mut impl StorageContext,
    ) {
        let station = self.station;
        let may_yield = station.discipline != Discipline::Uninterrupted
            && (rule.level > 0 || station.order.preempts_equals());
        let mut interruptible = Handle::NONE;
        if may_yield {
            let weakness = self.weakness(rule, end, record.serial);
            interruptible = self.store.interruptible.push(weakness, Handle::NONE, cx);
        }
        let service = Service {
            record: *record,
            interruptible,
        };
        let handle = self.store.services.push(end, service, cx);
        if may_yield {
            self.store.interruptible.replace(interruptible, handle, cx);
        }
    }

    /// Takes the service that ends first.
    #[inline(always)]
    pub(super) fn take_first_service(&self, cx: &mut impl StorageContext) -> Option<Record> {
        let (_, service) = self.store.services.pop(cx)?;
        if service.interruptible != Handle::NONE {
            self.store.interruptible.remove(service.interruptible, cx);
        }
        Some(service.record)
    }

    /// A quick test, which fails only if no job that waits can take a server from another.
    #[inline(always)]
    pub(super) fn might_preempt(&self, counters: &Counters) -> bool {
        let best_rank = counters.occupied.trailing_zeros();
        (self.store.interruptible.first_key()).is_some_and(|(weakness, ..)| {
            let worst_rank = !weakness as u32;
            best_rank < worst_rank + u32::from(self.station.order.preempts_equals())
        })
    }

    pub(super) fn is_safe_from_preemption(&self) -> bool {
        !self.station.order.preempts_equals() && self.store.interruptible.is_empty()
    }
}

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    /// Frees a server for the first job of a rank, if it comes before a job in service.
    #[inline(never)]
    pub(super) fn preempt(&mut self, at: &StationAt, counters: &mut Counters, rank: u32) -> bool {
        let (store, model) = (at.store, self.model);
        // A service that ends now frees a server anyway, and the claim is looked at again then.
        if store.services.first_key() == Some(self.now) {
            return false;
        }
        let Some(first) = self.nodes.first_in_line(at, rank) else {
            return false;
        };
        let rule = model.rule(model.place(first.job.job.place));
        let strongest_to_yield = if at.station.order.preempts_equals() {
            at.weakness(rule, first.remaining.saturating_add(self.now), first.serial)
        } else {
            (!((u64::from(rule.level) + 1) << 32), u64::MAX, u64::MAX)
        };
        // Servers in overtime only finish the jobs that they have, so one more must yield than those.
        let yields = match counters.busy - counters.servers {
            0 => (store.interruptible.first_key()).is_some_and(|key| key <= strongest_to_yield),
            overtime => store.interruptible.count_up_to(strongest_to_yield) as u64 > overtime,
        };
        yields && self.interrupt_weakest(at, counters).is_some()
    }

    fn interrupt_weakest(&mut self, at: &StationAt, counters: &mut Counters) -> Option<()> {
        let (_, handle) = at.store.interruptible.pop(self.cx)?;
        let (end, Service { mut record, .. }) = at.store.services.remove(handle, self.cx)?;
        let place = self.model.place(record.job.job.place);
        self.observe(Change::Start(-1), place.cell);
        counters.busy -= 1;
        record.job.job = record.job.job.to(Purpose::Interrupted);
        record.remaining = match at.station.discipline == Discipline::Restart {
            true => record.duration,
            false => end - self.now,
        };
        (self.nodes).line_up(at, counters, self.model.rule(place), &record, self.cx);
        Some(())
    }
}
