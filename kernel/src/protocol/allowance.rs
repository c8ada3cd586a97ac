//! Keeps a source upstream of a slow consumer from filling the pool.
//!
//! Conservative work cannot be undone to make room. So whenever a timeline has added half of its
//! allowance to what the run holds, it marks its time, and it passes the next mark only when the
//! whole run has reached this one. The timeline with the earliest event is therefore never held for
//! long.

use crate::base::Time;

pub(crate) struct Allowance {
    half: i64,
    /// The least footprint since the mark.
    base: i64,
    mark: Time,
}

impl Allowance {
    pub fn new(events: u32) -> Self {
        Self {
            half: i64::from(events / 2).max(1),
            base: i64::MAX,
            mark: Time::ZERO,
        }
    }

    /// Whether the timeline may go on with its event at `next`. No event anywhere is before
    /// `floor`.
    #[inline]
    pub fn permits(&mut self, footprint: i64, next: Time, floor: impl FnOnce() -> Time) -> bool {
        self.base = self.base.min(footprint);
        if footprint - self.base < self.half {
            return true;
        }
        let reached = floor() >= self.mark;
        if reached {
            self.base = footprint;
            self.mark = next;
        }
        reached
    }
}
