//! Cuts tables of fixed size from the front of the caller's storage.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

use super::Full;

/// Tables start on a cache line, so that no two share one.
pub(crate) const LINE: usize = 64;

pub(crate) struct Arena<'a> {
    start: NonNull<u8>,
    size: usize,
    used: usize,
    storage: PhantomData<&'a mut [MaybeUninit<u8>]>,
}

impl<'a> Arena<'a> {
    /// # Safety
    /// No table, room or container that is made from the arena may be used or dropped after `'a`.
    pub unsafe fn new(storage: &'a mut [MaybeUninit<u8>]) -> Self {
        Self {
            size: storage.len(),
            start: NonNull::from(storage).cast(),
            used: 0,
            storage: PhantomData,
        }
    }

    /// Takes bytes that nothing else will use.
    pub fn cut(&mut self, size: usize, alignment: usize) -> Result<NonNull<u8>, Full> {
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

    pub fn room<T>(&mut self, capacity: usize) -> Result<Room<T>, Full> {
        self.aligned_room(capacity, align_of::<T>())
    }

    fn aligned_room<T>(&mut self, capacity: usize, alignment: usize) -> Result<Room<T>, Full> {
        let items = match capacity.checked_mul(size_of::<T>()).ok_or(Full)? {
            0 if alignment >= LINE => NonNull::dangling(),
            size => self.cut(size, alignment)?.cast(),
        };
        Ok(Room { items, capacity })
    }

    /// A table of `len` items, each made by `item` from its index.
    pub fn table<T>(
        &mut self,
        len: usize,
        mut item: impl FnMut(usize) -> T,
    ) -> Result<Table<T>, Full> {
        let Room { items, .. } = self.aligned_room::<T>(len, align_of::<T>().max(LINE))?;
        let mut table = Table { items, len: 0 };
        while table.len < len {
            // SAFETY: there is room for `len` aligned items.
            unsafe { items.add(table.len).write(item(table.len)) };
            table.len += 1;
        }
        Ok(table)
    }

    /// Moves a value into the arena, where it is never dropped.
    pub fn place<T>(&mut self, value: T) -> Result<&'a T, Full> {
        let home = self.room::<T>(1)?.items;
        // SAFETY: `home` is aligned room for one `T`, which nothing else will use during `'a`.
        unsafe {
            home.write(value);
            Ok(home.as_ref())
        }
    }
}

/// The most that `len` items take of an arena, if they start on a multiple of `alignment`.
pub(crate) const fn span_of<T>(len: u64, alignment: usize) -> u64 {
    let padding = if align_of::<T>() > alignment {
        align_of::<T>()
    } else {
        alignment
    };
    len.saturating_mul(size_of::<T>() as u64)
        .saturating_add(padding as u64)
}

/// Uninitialised places, which become a [`Table`] or a [`Buffer`](super::Buffer).
pub(crate) struct Room<T> {
    pub(super) items: NonNull<T>,
    pub(super) capacity: usize,
}

impl<T> Room<T> {
    /// A table of this one item.
    #[inline(always)]
    pub fn hold(self, item: T) -> Table<T> {
        let Self { items, capacity } = self;
        assert!(capacity > 0);
        // SAFETY: there is room for an aligned item.
        unsafe { items.write(item) };
        Table { items, len: 1 }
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
