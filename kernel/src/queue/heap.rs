//! A binary heap in the pool: the queue whose every operation is logarithmic.

use crate::base::{Event, Observed};
use crate::memory::{Buffer, Full, Pool, Room};

/// An item with a place in an order.
pub(crate) trait Ranked: Copy {
    fn goes_before(&self, other: &Self) -> bool;
}

impl<T: Copy> Ranked for Event<T> {
    #[inline]
    fn goes_before(&self, other: &Self) -> bool {
        self.precedes(other)
    }
}

impl<T: Copy> Ranked for Observed<T> {
    fn goes_before(&self, other: &Self) -> bool {
        self.time < other.time
    }
}

pub(crate) struct Heap<T>(Buffer<T>);

impl<T: Ranked> Heap<T> {
    pub fn new(pool: &Pool) -> Self {
        Self(Buffer::new(pool))
    }

    /// A heap that has this room and never grows.
    pub fn in_room(room: Room<T>, pool: &Pool) -> Self {
        Self(Buffer::in_room(room, pool))
    }

    #[inline]
    pub fn first(&self) -> Option<&T> {
        self.0.first()
    }

    /// The items, in no particular order.
    #[inline]
    pub fn items(&self) -> &[T] {
        &self.0
    }

    pub fn reserve(&mut self, total: usize) -> Result<(), Full> {
        self.0.reserve(total)
    }

    /// Empties the heap and gives its room back.
    pub fn release(&mut self) {
        self.0.release();
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), Full> {
        self.0.push(item)?;
        if self.0.len() > 1 {
            self.raise(self.0.len() - 1, item);
        }
        Ok(())
    }

    fn raise(&mut self, mut hole: usize, item: T) {
        let items = &mut *self.0;
        while hole > 0 && item.goes_before(&items[(hole - 1) / 2]) {
            items[hole] = items[(hole - 1) / 2];
            hole = (hole - 1) / 2;
        }
        items[hole] = item;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.remove(0)
    }

    /// Takes the item at a position among the [items](Self::items).
    #[inline]
    pub fn remove(&mut self, position: usize) -> Option<T> {
        let item = *self.0.get(position)?;
        let last = self.0.pop()?;
        if position < self.0.len() {
            self.replace(position, last);
        }
        Some(item)
    }

    /// The last item belongs near the bottom, so the hole sinks all the way before it rises.
    fn replace(&mut self, mut hole: usize, item: T) {
        let items = &mut *self.0;
        while 2 * hole + 1 < items.len() {
            let mut child = 2 * hole + 1;
            if child + 1 < items.len() {
                child += usize::from(items[child + 1].goes_before(&items[child]));
            }
            items[hole] = items[child];
            hole = child;
        }
        self.raise(hole, item);
    }
}
