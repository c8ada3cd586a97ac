//! Fits the calendar to the events: whether it is on, and how many buckets of what width it has.
//!
//! The width follows the measured rate of events. A rebuild moves every event, so the next one
//! waits until as many have been taken, or the queue has grown fourfold.

use super::{Calendar, Queue, bits};
use crate::base::{Delay, Event, Time};
use crate::memory::{BlockCache, Chain, Full};

/// Fewer events than this are faster in the run alone.
const FEW: usize = 32;
/// A bucket holds about this share of the pending events.
const SHARE: u64 = 32;
/// A window of this many events is sorted and run within the cache.
const CACHED: u64 = 4096;

pub(crate) struct Tuning {
    /// Whether the calendar stays off, so that no operation is worse than logarithmic.
    bounded: bool,
    /// The widest window that may run in process order; zero if none may.
    lookahead: Delay,
    processes: u32,
    /// The queue's length, count of taken events and first time when it was last tuned.
    len: usize,
    taken: u64,
    time: Time,
}

impl Tuning {
    pub fn new(bounded: bool, lookahead: Delay, processes: u32) -> Self {
        Self {
            bounded,
            // A shift by the bits of a window's span must not overflow.
            lookahead: lookahead.min(Delay::from_ticks(1 << 62)),
            processes,
            len: 0,
            taken: 0,
            time: Time::ZERO,
        }
    }

    #[inline]
    pub(super) fn is_bounded(&self) -> bool {
        self.bounded
    }

    #[inline]
    pub(super) fn lookahead(&self) -> Delay {
        self.lookahead
    }

    /// The buckets and their shift for `len` pending events, of which `events` fall in `ticks`.
    fn shape(&self, len: usize, events: u64, ticks: u64) -> Option<(usize, u32)> {
        if self.bounded || len < FEW {
            return None;
        }
        let len = len as u64;
        let gap_bits = |count: u64| {
            let width = u128::from(ticks) * u128::from(count) / u128::from(events.max(1));
            bits(u64::try_from(width).unwrap_or(u64::MAX))
                .saturating_sub(1)
                .min(56)
        };
        let natural = (len / SHARE).max(12);
        let mut shift = gap_bits(natural + natural / 2);
        if let Some(window) = bits(self.lookahead.ticks()).checked_sub(1)
            && window + 1 >= shift
        {
            // A window pays when a process has several events in it, and more with enough for a
            // batch, as long as they stay in the cache.
            let processes = u64::from(self.processes);
            let wanted = (3 * processes).max((24 * processes).min(CACHED));
            shift = gap_bits(wanted.clamp(natural, len.max(natural))).min(window);
        }
        // By Little's law the mean event waits for `len` others, and the ring spans many such
        // waits.
        let buckets = 1 << (gap_bits(len).saturating_sub(shift) + 4).min(10);
        Some((buckets, shift))
    }
}

impl<T: Copy> Queue<T> {
    /// Rebuilds the calendar if it no longer fits. Call it between events.
    #[inline]
    pub fn tune(&mut self, cache: &mut BlockCache) -> Result<(), Full> {
        let due = self.taken - self.tuning.taken >= self.len().max(256) as u64;
        if self.tuning.bounded || !(due || self.len() >= 4 * self.tuning.len.max(FEW)) {
            return Ok(());
        }
        self.retune(due, cache)
    }

    #[inline(never)]
    fn retune(&mut self, measured: bool, cache: &mut BlockCache) -> Result<(), Full> {
        let now = self.next_time();
        let mut events = Chain::default();
        if !measured {
            self.unload(&mut events, cache)?;
            return self.load(&mut events, cache);
        }
        let ticks = now.since(self.tuning.time).ticks();
        let wanted = self
            .tuning
            .shape(self.len(), self.taken - self.tuning.taken, ticks);
        let fits = match (self.calendar.shape(), wanted) {
            (None, None) => true,
            (Some(_), None) => self.len() >= FEW / 2,
            (None, Some(_)) => false,
            (Some((buckets, shift)), Some((wanted_buckets, wanted_shift))) => {
                let is_window = Delay::from_ticks(1 << wanted_shift) <= self.tuning.lookahead;
                shift.abs_diff(wanted_shift) <= 1
                    && is_window == self.has_windows()
                    && (2 * buckets as u128) << shift >= (wanted_buckets as u128) << wanted_shift
            }
        };
        if fits {
            self.start_measuring(now);
            return Ok(());
        }
        self.unload(&mut events, cache)?;
        self.rebuild(wanted, now, &mut events, cache)
    }

    /// Fills an empty queue, guessing the rate from the distance to the middle event.
    pub fn load(
        &mut self,
        events: &mut Chain<Event<T>>,
        cache: &mut BlockCache,
    ) -> Result<(), Full> {
        let mut first = Time::NEVER;
        events.for_each(|event| first = first.min(event.time));
        let mut by_magnitude = [0_u32; 65];
        events.for_each(|event| by_magnitude[bits(event.time.since(first).ticks()) as usize] += 1);
        // Ties with the first event say nothing about the rate.
        let half = (events.len() as u64 - u64::from(by_magnitude[0])).div_ceil(2);
        let (mut count, mut magnitude) = (0, 0);
        while count < half && magnitude < 63 {
            magnitude += 1;
            count += u64::from(by_magnitude[magnitude]);
        }
        let shape = self.tuning.shape(events.len(), count, 1 << magnitude);
        self.rebuild(shape, first, events, cache)
    }

    pub(super) fn rebuild(
        &mut self,
        shape: Option<(usize, u32)>,
        first: Time,
        events: &mut Chain<Event<T>>,
        cache: &mut BlockCache,
    ) -> Result<(), Full> {
        let pool = self.run.pool();
        self.calendar = match shape {
            Some((buckets, shift)) => Calendar::new(pool, buckets, shift, first)?,
            None => Calendar::off(pool),
        };
        let result = events.drain(cache, |event, cache| self.push(event, cache));
        self.start_measuring(first);
        result
    }

    fn start_measuring(&mut self, now: Time) {
        self.tuning.len = self.len();
        self.tuning.taken = self.taken;
        if now != Time::NEVER {
            self.tuning.time = now;
        }
    }
}
