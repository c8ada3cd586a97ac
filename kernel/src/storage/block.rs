//! One value with plain fields, saved once by each speculative event that changes it.

use core::cell::{Cell, Ref, RefMut};
use core::ops::{Deref, DerefMut};

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{Item, Put, Take, read};
use super::tracked::Tracked;
use crate::base::Cause;

/// One value, which starts as its default. Declare several for an array.
///
/// It is borrowed as a `RefCell` is: while it is being written, it cannot be borrowed again.
pub struct Block<T> {
    value: Tracked<Value<T>>,
    /// The number of the change that saved it last.
    saved_as: Cell<u32>,
}

struct Value<T>(T);

impl<T: Item> Reversible for Value<T> {
    type Change = T;

    fn undo(&mut self, old: T) {
        self.0 = old;
    }
}

impl<T: Item> Block<T> {
    /// Borrows the value.
    ///
    /// # Panics
    /// If it is being written.
    #[inline(always)]
    #[track_caller]
    pub fn read(&self) -> Ref<'_, T> {
        Ref::map(self.value.read(), |value| &value.0)
    }

    /// Borrows the value, to change it.
    ///
    /// # Panics
    /// If it is being read or written.
    #[inline(always)]
    #[track_caller]
    pub fn write(&self, cx: &mut impl StorageContext) -> BlockMut<'_, T> {
        self.write_through(cx)
    }

    #[inline(always)]
    #[track_caller]
    fn write_through(&self, cx: &mut (impl Recorder + ?Sized)) -> BlockMut<'_, T> {
        let value = self.value.untracked();
        let mut block = BlockMut {
            value,
            unsaved: None,
        };
        if cx.is_speculative() && !self.save_once(&block.value.0, cx) {
            block.unsaved = Some(block.value.0);
        }
        block
    }

    #[cold]
    fn save_once(&self, value: &T, cx: &mut (impl Recorder + ?Sized)) -> bool {
        if cx.has_recorded(self.saved_as.get(), self.value.address()) {
            return true;
        }
        let has_room = cx.make_room(size_of::<T>());
        if has_room {
            self.saved_as.set(self.value.record(*value, cx));
        }
        has_room
    }
}

/// A [`Block`]'s value while it is being written.
pub struct BlockMut<'a, T: Copy> {
    value: RefMut<'a, Value<T>>,
    /// The old value, if the journal had no room for it. The event has then failed, and must leave
    /// no trace.
    unsaved: Option<T>,
}

impl<T: Copy> Deref for BlockMut<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.value.0
    }
}

impl<T: Copy> DerefMut for BlockMut<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value.0
    }
}

impl<T: Copy> Drop for BlockMut<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(old) = self.unsaved {
            self.value.0 = old;
        }
    }
}

impl<T: Item + Default> Container for Block<T> {
    fn new(_: &Maker<'_>) -> Self {
        Self {
            value: Tracked::new(Value(T::default())),
            saved_as: Cell::new(0),
        }
    }

    fn items(&self) -> usize {
        0
    }

    fn clear(&self, cx: &mut dyn Recorder) {
        *self.write_through(cx) = T::default();
    }

    fn save(&self, mut put: Put<'_>) {
        self.read().encode(&mut put);
    }

    fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        self.value.untracked().0 = read(take)?;
        Ok(())
    }
}
