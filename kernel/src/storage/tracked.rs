//! What every container shares: how a change is recorded, so that a rollback can undo it.
//!
//! A container's contents know nothing of speculation. Each operation on them returns one small
//! value that says how to take it back, and that is kept only if the event is speculative. Undoing
//! needs no memory, since a container keeps room for the most items that it has held in events that
//! stand. It restores all that a handler can see: the items, their order, and the handles that later
//! insertions will get.

use core::cell::{Ref, RefCell, RefMut};

use super::erased::{ErasedChange, Recorder, Reversible};
use crate::memory::Full;

pub(super) struct Tracked<C>(RefCell<C>);

impl<C: Reversible> Tracked<C> {
    pub fn new(contents: C) -> Self {
        Self(RefCell::new(contents))
    }

    #[inline(always)]
    #[track_caller]
    pub fn read(&self) -> Ref<'_, C> {
        self.0.borrow()
    }

    /// For changes that no handler can see, or that the caller has recorded itself.
    #[inline(always)]
    #[track_caller]
    pub fn untracked(&self) -> RefMut<'_, C> {
        self.0.borrow_mut()
    }

    /// Makes a change, unless `operation` finds nothing to do or there is no room to record it.
    #[inline(always)]
    pub fn change<T>(
        &self,
        cx: &mut (impl Recorder + ?Sized),
        operation: impl FnOnce(&mut C) -> Option<(T, C::Change)>,
    ) -> Option<T> {
        if cx.is_speculative() {
            return self.change_speculatively(cx, operation);
        }
        // Nothing uses the change here, so the compiler leaves out the work of describing it.
        operation(&mut self.0.borrow_mut()).map(|(result, _)| result)
    }

    #[cold]
    #[inline(never)]
    fn change_speculatively<T>(
        &self,
        cx: &mut (impl Recorder + ?Sized),
        operation: impl FnOnce(&mut C) -> Option<(T, C::Change)>,
    ) -> Option<T> {
        if !cx.make_room(size_of::<C::Change>()) {
            return None;
        }
        let (result, change) = operation(&mut self.0.borrow_mut())?;
        self.record(change, cx);
        Some(result)
    }

    /// The same for a change that may find the pool empty, which fails the event.
    #[inline(always)]
    pub fn grow<T>(
        &self,
        cx: &mut (impl Recorder + ?Sized),
        operation: impl FnOnce(&mut C) -> Result<(T, C::Change), Full>,
    ) -> Option<T> {
        let result = self.change(
            cx,
            #[inline(always)]
            move |contents| operation(contents).ok(),
        );
        // If the journal had no room, the event has its cause already.
        if result.is_none() {
            cx.refuse();
        }
        result
    }

    /// Makes room in advance, which no rollback takes back.
    pub fn reserve(
        &self,
        cx: &mut impl Recorder,
        operation: impl FnOnce(&mut C) -> Result<(), Full>,
    ) {
        if operation(&mut self.0.borrow_mut()).is_err() {
            cx.refuse();
        }
    }

    /// Returns the change's number. There must be room for it.
    #[cold]
    pub fn record(&self, change: C::Change, cx: &mut (impl Recorder + ?Sized)) -> u32 {
        cx.record(ErasedChange::new(&self.0, &change))
    }

    pub fn address(&self) -> usize {
        core::ptr::from_ref(&self.0).addr()
    }
}

/// Keeps `work` out of its caller.
#[cold]
#[inline(never)]
pub(super) fn seldom<T>(work: impl FnOnce() -> T) -> T {
    work()
}
