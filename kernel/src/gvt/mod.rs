//! Global virtual time (GVT): a global minimum, taken while the workers go on. Conditional events
//! and recoveries use it as Time Warp does. After Fujimoto and Hybinette, *Computing Global Virtual
//! Time in Shared-Memory Multiprocessors*.
//!
//! A round opens, each timeline reports once at the end of a turn, and the last one closes it.
//! A message in transit is never left out. If its sender saw no open round after posting it, the
//! receiver finds it in the inbox before reporting. If the sender had yet to report, it reports the
//! message itself. If it had reported, the message comes from an event that some report covers.

use crate::base::{Moment, Time};
use crate::sync::{AtomicBool, AtomicTime, AtomicU32, AtomicU64, Ordering, fence};

/// A moment that only rises, which is read without a lock.
struct RisingMoment {
    time: AtomicTime,
    /// The depth, below the low bits of the time to which it belongs.
    fine: AtomicU64,
}

impl RisingMoment {
    fn new(time: Time) -> Self {
        Self {
            time: AtomicTime::new(time),
            fine: AtomicU64::new(0),
        }
    }

    fn set(&self, moment: Moment) {
        self.fine.store(
            moment.time.ticks() << 16 | u64::from(moment.depth),
            Ordering::Release,
        );
        self.time.set(moment.time);
    }

    #[inline]
    fn get(&self) -> Moment {
        let time = self.time.get();
        let fine = self.fine.load(Ordering::Acquire);
        // A depth that belongs to a later time is left out, which only lowers the result.
        let depth = if fine >> 16 << 16 == time.ticks() << 16 {
            fine as u16
        } else {
            0
        };
        Moment { time, depth }
    }
}

pub(crate) struct Report {
    /// Nothing that the timeline has yet to deliver is before this.
    pub bound: Moment,
    pub earliest_event: Time,
    /// Whether it has an event that is safe already.
    pub could_run: bool,
}

/// Where a timeline leaves its report.
pub(crate) struct ReportSlot {
    bound: RisingMoment,
    earliest_event: AtomicTime,
    could_run: AtomicBool,
}

impl ReportSlot {
    pub fn new() -> Self {
        Self {
            bound: RisingMoment::new(Time::ZERO),
            earliest_event: AtomicTime::new(Time::ZERO),
            could_run: AtomicBool::new(false),
        }
    }

    pub fn report(&self) -> Report {
        Report {
            bound: self.bound.get(),
            earliest_event: self.earliest_event.get(),
            could_run: self.could_run.load(Ordering::Relaxed),
        }
    }
}

pub(crate) struct Gvt {
    /// Odd while a round is open.
    round: AtomicU32,
    reports: AtomicU32,
    bound: RisingMoment,
    earliest_event: AtomicTime,
}

impl Gvt {
    /// No event is before `now`.
    pub fn new(now: Time) -> Self {
        Self {
            round: AtomicU32::new(0),
            reports: AtomicU32::new(0),
            bound: RisingMoment::new(now),
            earliest_event: AtomicTime::new(now),
        }
    }

    /// Every message before this has been collected by its receiver.
    #[inline]
    pub fn bound(&self) -> Moment {
        self.bound.get()
    }

    /// No pending event is before this.
    pub fn earliest_event(&self) -> Time {
        self.earliest_event.get()
    }

    /// Whether the round `reported` is over, so that the next [`bound`](Self::bound) has its
    /// result.
    #[inline]
    pub fn has_closed(&self, reported: u32) -> bool {
        reported.is_multiple_of(2) || self.round.load(Ordering::Acquire) != reported
    }

    pub fn round(&self) -> u32 {
        self.round.load(Ordering::Relaxed)
    }

    /// Opens a round unless one is open, and says whether it did.
    pub fn open(&self) -> bool {
        let round = self.round.load(Ordering::Relaxed);
        round.is_multiple_of(2)
            && self
                .round
                .compare_exchange(round, round + 1, Ordering::SeqCst, Ordering::Relaxed)
                .is_ok()
    }

    /// The open round, unless it is the one `reported`. Call it after posting, and if there is one,
    /// collect the inbox before reporting.
    #[inline]
    pub fn awaits(&self, reported: u32) -> Option<u32> {
        // A sender that misses the opening has posted before any receiver collects for the round.
        fence(Ordering::SeqCst);
        let round = self.round.load(Ordering::Acquire);
        let is_new = !round.is_multiple_of(2) && round != reported;
        is_new.then(|| {
            fence(Ordering::SeqCst);
            round
        })
    }

    /// Submits a report. The last one publishes the minima and returns whether any timeline could
    /// run; its caller then closes the round.
    pub fn submit<'a>(
        &self,
        own: &ReportSlot,
        report: &Report,
        all: impl ExactSizeIterator<Item = &'a ReportSlot>,
    ) -> Option<bool> {
        own.bound.set(report.bound);
        own.earliest_event.set(report.earliest_event);
        own.could_run.store(report.could_run, Ordering::Relaxed);
        // AcqRel: the last to report sees every report.
        if self.reports.fetch_add(1, Ordering::AcqRel) as usize + 1 < all.len() {
            return None;
        }
        let (mut bound, mut earliest_event, mut could_run) = (Moment::NEVER, Time::NEVER, false);
        for report_slot in all {
            bound = bound.min(report_slot.bound.get());
            earliest_event = earliest_event.min(report_slot.earliest_event.get());
            could_run |= report_slot.could_run.load(Ordering::Relaxed);
        }
        // An earlier bound stays true, and may be the better one.
        self.bound.set(bound.max(self.bound()));
        self.earliest_event.set(earliest_event);
        Some(could_run)
    }

    /// How many reports have been submitted in the open round. Those can then be read.
    pub fn reports(&self) -> u32 {
        self.reports.load(Ordering::Acquire)
    }

    pub fn close(&self) {
        self.reports.store(0, Ordering::Relaxed);
        self.round.fetch_add(1, Ordering::Release);
    }
}
