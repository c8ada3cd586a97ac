//! The bound on optimism: how many uncommitted events a timeline may hold.
//!
//! Unless the plan fixes it, the bound shrinks while much work is undone, and grows while little is
//! and it holds work back.

use crate::memory::Pool;

const LEAST: u32 = 2;
/// Multiples of a bound must fit in 32 bits.
const MOST: u32 = 1 << 28;

/// Whether so little of the pool is free that only safe events may run.
pub(super) fn is_short(pool: &Pool) -> bool {
    pool.in_use() > pool.size() - pool.size() / 4
}

pub(super) struct Optimism {
    bound: u32,
    least: u32,
    most: u32,
    /// Since the bound was last tuned: the events run and undone, and whether it held any back.
    pub ran: u32,
    pub undone: u32,
    held_back: bool,
}

impl Optimism {
    pub fn tuned(most: u32) -> Self {
        Self::between(LEAST, most.clamp(LEAST, MOST))
    }

    pub fn fixed(bound: u32) -> Self {
        let bound = bound.clamp(LEAST, MOST);
        Self::between(bound, bound)
    }

    fn between(least: u32, most: u32) -> Self {
        Self {
            bound: 64.clamp(least, most),
            least,
            most,
            ran: 0,
            undone: 0,
            held_back: false,
        }
    }

    /// The events of one turn. Its sends wait for its end, so a long turn makes stragglers.
    pub fn turn(&self) -> u32 {
        self.bound.div_ceil(8)
    }

    /// Whether a history of this length may grow. A late event gets more room, since the others
    /// cannot be committed before it.
    #[inline]
    pub fn has_room(&mut self, entries: u32, is_late: bool) -> bool {
        let has_room = entries < self.bound << u32::from(is_late);
        self.held_back |= !has_room;
        has_room
    }

    pub fn wants_commit(&self, entries: u32) -> bool {
        entries >= self.bound / 2
    }

    pub fn tune(&mut self) {
        if self.ran < 4 * self.bound.max(16) {
            return;
        }
        if self.undone > self.ran / 8 {
            self.bound = (self.bound - self.bound.div_ceil(4)).max(self.least);
        } else if self.held_back && self.undone < self.ran / 32 {
            self.bound = (self.bound + self.bound.div_ceil(4)).min(self.most);
        }
        (self.ran, self.undone, self.held_back) = (0, 0, false);
    }
}
