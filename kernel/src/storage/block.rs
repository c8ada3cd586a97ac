//! One value with plain fields, saved once by each speculative event that changes it.

use core::cell::{Cell, Ref, RefMut};

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{Item, Put, Take, read};
use super::tracked::Tracked;
use crate::base::Cause;

/// One value, which starts as its default. Declare several for an array. It takes the room of two.
///
/// It is borrowed as a `RefCell` is: while it is being written, it cannot be borrowed again.
pub struct Block<T> {
    value: Tracked<Value<T>>,
    /// The number of the change that saved it last.
    saved_as: Cell<u32>,
}

struct Value<T> {
    present: T,
    /// Is written in its place if the journal has no room. The event has then failed, and must
    /// leave no trace.
    spare: T,
}

impl<T: Item> Reversible for Value<T> {
    type Change = T;

    fn undo(&mut self, old: T) {
        self.present = old;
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
        Ref::map(self.value.read(), |value| &value.present)
    }

    /// Borrows the value, to change it.
    ///
    /// # Panics
    /// If it is being read or written.
    #[inline(always)]
    #[track_caller]
    pub fn write(&self, cx: &mut impl StorageContext) -> RefMut<'_, T> {
        self.write_through(cx)
    }

    #[inline(always)]
    #[track_caller]
    fn write_through(&self, cx: &mut (impl Recorder + ?Sized)) -> RefMut<'_, T> {
        RefMut::map(self.value.untracked(), |value| match cx.is_speculative() {
            true => self.save_once(value, cx),
            false => &mut value.present,
        })
    }

    /// Returns what is to be written.
    #[cold]
    #[inline(never)]
    fn save_once<'a>(
        &self,
        value: &'a mut Value<T>,
        cx: &mut (impl Recorder + ?Sized),
    ) -> &'a mut T {
        if !cx.has_recorded(self.saved_as.get(), self.value.address()) {
            if !cx.make_room(size_of::<T>()) {
                value.spare = value.present;
                return &mut value.spare;
            }
            self.saved_as.set(self.value.record(value.present, cx));
        }
        &mut value.present
    }
}

impl<T: Item + Default> Container for Block<T> {
    fn new(_: &Maker<'_>) -> Self {
        Self {
            value: Tracked::new(Value {
                present: T::default(),
                spare: T::default(),
            }),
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
        self.value.untracked().present = read(take)?;
        Ok(())
    }
}
