//! The first events of a queue, in order. Taking one leaves a gap at the front, so an event can be
//! inserted from whichever end is nearer.

use super::Ranked;
use crate::memory::{Buffer, Full, Pool};

/// How many items an insertion moves at most.
const REACH: usize = 32;

pub(super) struct Run<T> {
    buffer: Buffer<T>,
    /// The items before this have been taken.
    first: usize,
}

impl<T: Copy + Ranked> Run<T> {
    pub fn new(pool: &Pool) -> Self {
        Self {
            buffer: Buffer::new(pool),
            first: 0,
        }
    }

    pub fn pool(&self) -> &Pool {
        self.buffer.pool()
    }

    pub fn items(&self) -> &[T] {
        &self.buffer[self.first..]
    }

    #[inline(always)]
    pub fn first(&self) -> Option<&T> {
        self.buffer.get(self.first)
    }

    /// Drops the first item, which must exist.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.first += 1;
    }

    /// Empties the run, and lends its buffer to be filled in order.
    pub fn cleared(&mut self) -> &mut Buffer<T> {
        self.first = 0;
        self.buffer.clear();
        &mut self.buffer
    }

    /// Puts an item before all others. Where there is no gap, it returns the one that made way.
    pub fn push_front(&mut self, item: T) -> Result<Option<T>, Full> {
        if self.first().is_none() {
            return self.cleared().push(item).map(|()| None);
        }
        let had_gap = self.first > 0;
        self.first -= usize::from(had_gap);
        let former = core::mem::replace(&mut self.buffer[self.first], item);
        Ok((!had_gap).then_some(former))
    }

    /// Inserts an item and returns true, unless its place lies too deep.
    #[inline(always)]
    pub fn insert(&mut self, item: T) -> Result<bool, Full> {
        let len = self.buffer.len() - self.first;
        let middle = self.buffer.get(self.first + (len / 2).min(REACH));
        if self.first > 0 && middle.is_some_and(|middle| item.goes_before(middle)) {
            self.first -= 1;
            let items = &mut self.buffer[self.first..];
            let mut hole = 0;
            while items[hole + 1].goes_before(&item) {
                items[hole] = items[hole + 1];
                hole += 1;
            }
            items[hole] = item;
            return Ok(true);
        }
        if len >= REACH {
            return Ok(false);
        }
        if self.buffer.is_full() && self.first > len / 2 {
            self.close_gap();
        }
        let first = self.first;
        (self.buffer).insert_from_end(first, item, |other| item.goes_before(other))?;
        Ok(true)
    }

    #[inline(never)]
    fn close_gap(&mut self) {
        let (first, len) = (core::mem::take(&mut self.first), self.buffer.len());
        self.buffer.copy_within(first.., 0);
        self.buffer.truncate(len - first);
    }
}
