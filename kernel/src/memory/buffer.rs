//! A growable array in the pool.

#![allow(unsafe_code)]

use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

use super::pool::{ALIGNMENT, order_for};
use super::{Full, Pool, Room};

pub(crate) struct Buffer<T> {
    items: NonNull<T>,
    len: usize,
    capacity: usize,
    pool: Pool,
}

// SAFETY: a buffer owns its items, as a `Vec` does.
unsafe impl<T: Send> Send for Buffer<T> {}
// SAFETY: a shared buffer gives out only shared references.
unsafe impl<T: Sync> Sync for Buffer<T> {}

impl<T> Buffer<T> {
    pub fn new(pool: &Pool) -> Self {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= ALIGNMENT) };
        Self {
            items: NonNull::dangling(),
            len: 0,
            capacity: 0,
            pool: pool.clone(),
        }
    }

    /// A buffer that has this room and never grows.
    pub fn in_room(Room { items, capacity }: Room<T>, pool: &Pool) -> Self {
        Self {
            items,
            len: 0,
            capacity,
            pool: pool.clone(),
        }
    }

    /// A buffer of `len` items, each made by `item` from its index.
    pub fn build(
        pool: &Pool,
        len: usize,
        mut item: impl FnMut(usize) -> Result<T, Full>,
    ) -> Result<Self, Full> {
        let mut buffer = Self::new(pool);
        buffer.reserve(len)?;
        for index in 0..len {
            buffer.push(item(index)?)?;
        }
        Ok(buffer)
    }

    pub fn filled(pool: &Pool, len: usize, item: T) -> Result<Self, Full>
    where
        T: Copy,
    {
        let mut buffer = Self::new(pool);
        buffer.refill(len, item)?;
        Ok(buffer)
    }

    /// Replaces the contents by `len` copies of `item`.
    pub fn refill(&mut self, len: usize, item: T) -> Result<(), Full>
    where
        T: Copy,
    {
        // SAFETY: the closure writes all `len` places.
        unsafe {
            self.overwrite(len, |items| {
                (0..len).for_each(|index| items.add(index).write(item))
            })
        }
    }

    /// Replaces the contents by what `write` puts at the pointer.
    ///
    /// # Safety
    /// `write` must initialise `len` items, and no more.
    #[inline]
    pub unsafe fn overwrite(
        &mut self,
        len: usize,
        write: impl FnOnce(NonNull<T>),
    ) -> Result<(), Full> {
        self.clear();
        self.reserve(len)?;
        write(self.items);
        self.len = len;
        Ok(())
    }

    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    /// Makes room for `total` items.
    #[inline]
    pub fn reserve(&mut self, total: usize) -> Result<(), Full> {
        if total > self.capacity {
            self.move_to(total)
        } else {
            Ok(())
        }
    }

    /// Moves the items to the least block that holds `total`, which is no less than their number.
    #[cold]
    fn move_to(&mut self, total: usize) -> Result<(), Full> {
        if self.pool.follows(self.items) {
            return Err(Full);
        }
        let order = order_for(total.checked_mul(size_of::<T>()).ok_or(Full)?);
        let items = self.pool.take(order)?.cast::<T>();
        // SAFETY: the new block is apart from the old one and has room for `len` items.
        unsafe { items.copy_from_nonoverlapping(self.items, self.len) };
        self.give_block();
        self.items = items;
        self.capacity = (1 << order) / size_of::<T>();
        Ok(())
    }

    /// Gives back the room that neither its items nor `total` need. It works in a full pool too.
    pub fn shrink_to(&mut self, total: usize) {
        let total = total.max(self.len);
        if self.capacity <= total || self.pool.follows(self.items) {
            return;
        }
        if total == 0 {
            return self.release();
        }
        let least = order_for(total * size_of::<T>());
        let order = order_for(self.capacity * size_of::<T>());
        // Moving is better, since what stays at the front of a block keeps that from rejoining.
        if least < order && self.move_to(total).is_err() {
            self.capacity = (1 << least) / size_of::<T>();
            for half in least..order {
                // SAFETY: these are the block's upper half, quarter and so on, beyond the items.
                unsafe { self.pool.give(self.items.cast().add(1 << half), half) };
            }
        }
    }

    fn give_block(&mut self) {
        if self.capacity > 0 && !self.pool.follows(self.items) {
            // SAFETY: the items fill more than half of their block, so this is its order.
            unsafe {
                self.pool
                    .give(self.items.cast(), order_for(self.capacity * size_of::<T>()))
            };
        }
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<(), Full> {
        self.reserve(self.len + 1)?;
        // SAFETY: there is room at `len`.
        unsafe { self.items.add(self.len).write(item) };
        self.len += 1;
        Ok(())
    }

    /// Inserts `item` behind the last one for which `moves_up` is false, searching from the end
    /// as far as `first`.
    #[inline(always)]
    pub fn insert_from_end(
        &mut self,
        first: usize,
        item: T,
        moves_up: impl Fn(&T) -> bool,
    ) -> Result<(), Full>
    where
        T: Copy,
    {
        self.reserve(self.len + 1)?;
        // SAFETY: there is room at `len`, and `hole` stays between the start and there.
        unsafe {
            let mut hole = self.items.add(self.len);
            let front = self.items.add(first.min(self.len));
            while hole != front && moves_up(hole.sub(1).as_ref()) {
                hole.write(hole.sub(1).read());
                hole = hole.sub(1);
            }
            hole.write(item);
        }
        self.len += 1;
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.len = self.len.checked_sub(1)?;
        // SAFETY: the item was initialised, and is now outside `len`.
        Some(unsafe { self.items.add(self.len).read() })
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.len == self.capacity
    }

    pub fn truncate(&mut self, len: usize)
    where
        T: Copy,
    {
        self.len = self.len.min(len);
    }

    pub fn remove(&mut self, index: usize) -> Option<T> {
        self.get_mut(index..)?.rotate_left(1);
        self.pop()
    }

    #[inline]
    pub fn clear(&mut self) {
        let items: *mut [T] = &mut **self;
        self.len = 0;
        // SAFETY: the items were initialised, and are now outside `len`.
        unsafe { ptr::drop_in_place(items) };
    }

    /// Empties the buffer and gives its room back to the pool.
    pub fn release(&mut self) {
        *self = Self::new(&self.pool);
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised.
        unsafe { core::slice::from_raw_parts(self.items.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` items are initialised, and the buffer owns them.
        unsafe { core::slice::from_raw_parts_mut(self.items.as_ptr(), self.len) }
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        self.clear();
        self.give_block();
    }
}

#[cfg(test)]
mod tests {
    use super::Buffer;
    use crate::memory::test_pool;

    #[test]
    fn a_buffer_shrinks_even_if_the_pool_is_full() {
        let pool = &test_pool(8_000).pool;
        let mut buffer = Buffer::build(pool, 512, |index| Ok(index as u64)).unwrap();
        let rest = core::iter::from_fn(|| Buffer::filled(pool, 1, 0_u8).ok());
        let rest: std::vec::Vec<_> = rest.collect();
        buffer.truncate(10);
        buffer.shrink_to(0);
        assert_eq!(pool.in_use(), 128 + 64 * rest.len());
        let others = [256, 128, 64, 32, 16].map(|len| Buffer::filled(pool, len, 0_u64).unwrap());
        assert!(buffer.iter().copied().eq(0..10));
        drop((buffer, rest, others));
        assert_eq!(pool.in_use(), 0);
    }
}
