//! Room of an exact size in the arena, for a run whose every store has a fixed capacity.

use core::ptr::NonNull;

use super::pool::order_for;
use super::{Arena, Full};

/// Uninitialised places, which become a [`Buffer`](super::Buffer) once there is a pool.
pub(crate) struct Room<T> {
    pub(super) items: NonNull<T>,
    pub(super) capacity: usize,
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

/// What one item of a waiting line takes of the pool.
pub(crate) const fn node_bytes<T>() -> usize {
    1 << order_for(super::list::node_size::<T>())
}

impl Arena {
    pub fn room<T>(&mut self, capacity: usize) -> Result<Room<T>, Full> {
        let size = capacity.checked_mul(size_of::<T>()).ok_or(Full)?;
        let items = self.cut(size, align_of::<T>())?.cast();
        Ok(Room { items, capacity })
    }

    /// Moves a value into the arena, where it is never dropped.
    ///
    /// # Safety
    /// The arena's storage must stay borrowed for `'a`.
    pub unsafe fn place<'a, T>(&mut self, value: T) -> Result<&'a T, Full> {
        let home = self.room::<T>(1)?.items;
        // SAFETY: `home` is aligned room for one `T`, which nothing else will use.
        unsafe {
            home.write(value);
            Ok(home.as_ref())
        }
    }
}
