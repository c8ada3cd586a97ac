//! Cuts tables of fixed size from the front of the caller's storage.

use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

use super::{Full, Pool};

/// Tables start on a cache line, so that no two share one.
pub(crate) const LINE: usize = 64;

pub(crate) struct Arena {
    start: NonNull<u8>,
    size: usize,
    used: usize,
}

impl Arena {
    /// # Safety
    /// The storage must outlive, and be left to, everything that is made from the arena.
    pub unsafe fn new(storage: &mut [MaybeUninit<u8>]) -> Self {
        Self {
            size: storage.len(),
            start: NonNull::from(storage).cast(),
            used: 0,
        }
    }

    pub(super) fn cut(&mut self, size: usize, alignment: usize) -> Result<NonNull<u8>, Full> {
        let address = self.start.addr().get() + self.used;
        let padding = address.wrapping_neg() & (alignment - 1);
        let first = self.used.checked_add(padding).ok_or(Full)?;
        self.used = first
            .checked_add(size)
            .filter(|&end| end <= self.size)
            .ok_or(Full)?;
        // SAFETY: `first` is within the storage.
        Ok(unsafe { self.start.add(first) })
    }

    pub(super) fn used(&self) -> usize {
        self.used
    }

    pub(super) fn left(&self) -> usize {
        self.size - self.used
    }

    /// A table of `len` items, each made by `item` from its index.
    pub fn table<T>(
        &mut self,
        len: usize,
        mut item: impl FnMut(usize) -> T,
    ) -> Result<Table<T>, Full> {
        let size = len.checked_mul(size_of::<T>()).ok_or(Full)?;
        let items = if size == 0 {
            NonNull::dangling()
        } else {
            self.cut(size, align_of::<T>().max(LINE))?.cast::<T>()
        };
        let mut table = Table { items, len: 0 };
        while table.len < len {
            // SAFETY: there is room for `len` aligned items.
            unsafe { items.add(table.len).write(item(table.len)) };
            table.len += 1;
        }
        Ok(table)
    }

    /// Makes the rest of the storage the pool.
    pub fn into_pool(self) -> Result<Pool, Full> {
        Pool::new(self, usize::MAX)
    }
}

/// An owned slice in the arena.
pub(crate) struct Table<T> {
    items: NonNull<T>,
    len: usize,
}

// SAFETY: a table owns its items, as a `Box<[T]>` does.
unsafe impl<T: Send> Send for Table<T> {}
// SAFETY: a shared table gives out only shared references.
unsafe impl<T: Sync> Sync for Table<T> {}

impl<T> Deref for Table<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the first `len` items are initialised.
        unsafe { core::slice::from_raw_parts(self.items.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Table<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: the first `len` items are initialised, and the table owns them.
        unsafe { core::slice::from_raw_parts_mut(self.items.as_ptr(), self.len) }
    }
}

impl<T> Drop for Table<T> {
    fn drop(&mut self) {
        // SAFETY: the items are initialised and never used again.
        unsafe { ptr::drop_in_place::<[T]>(&mut **self) }
    }
}
