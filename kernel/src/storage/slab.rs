//! Items that are reached by handle.

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{Item, Put, Take};
use super::slots::{Handle, NOWHERE, Slots};
use super::tracked::{Tracked, seldom};
use crate::base::Cause;

/// Items that are reached by [`Handle`]. Each operation takes constant time.
pub struct Slab<T>(Tracked<Slots<T>>);

#[derive(Clone, Copy)]
pub(super) enum Change<T> {
    Inserted(u32),
    Removed(T),
    Replaced(u32, T),
}

impl<T: Item> Reversible for Slots<T> {
    type Change = Change<T>;

    fn undo(&mut self, change: Change<T>) {
        match change {
            Change::Inserted(slot) => self.retract(slot),
            Change::Removed(item) => _ = self.restore(item, [NOWHERE; 2]),
            Change::Replaced(slot, item) => self.at(slot).item = Some(item),
        }
    }
}

impl<T: Item> Slab<T> {
    /// What a slab of at most so many items adds to [`Capacities::stored`](crate::Capacities::stored).
    pub const fn bytes(items: u32) -> u32 {
        Slots::<T>::bytes(items)
    }

    /// Makes room for so many items in all, so that no later step has to.
    pub fn reserve(&self, items: usize, cx: &mut impl StorageContext) {
        self.0.reserve(cx, |slots| slots.reserve(items));
    }

    /// How many items it holds.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.read().len()
    }

    /// Whether it holds none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An item; `None` if the handle is stale.
    #[inline(always)]
    pub fn get(&self, handle: Handle<T>) -> Option<T> {
        self.0.read().get(handle)
    }

    /// The items, in an order that is the same under every protocol. It takes as long as the most
    /// items that the slab has ever held.
    pub fn iter(&self) -> impl Iterator<Item = (Handle<T>, T)> {
        let slots = self.0.read().all.len() as u32;
        (0..slots).filter_map(|slot| self.0.read().item(slot))
    }

    /// Adds an item.
    #[inline(always)]
    pub fn insert(&self, item: T, cx: &mut impl StorageContext) -> Handle<T> {
        let inserted = self.0.grow(
            cx,
            #[inline(always)]
            move |slots| {
                let handle = slots.insert(item, [NOWHERE; 2])?;
                Ok((handle, Change::Inserted(handle.slot)))
            },
        );
        inserted.unwrap_or_default()
    }

    /// Puts `item` in another's place, and returns that; `None` if the handle is stale.
    #[inline(always)]
    pub fn replace(&self, handle: Handle<T>, item: T, cx: &mut impl StorageContext) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |slots| {
                let old = slots.replace(handle, item)?;
                Some((old, Change::Replaced(handle.slot, old)))
            },
        )
    }

    /// Takes an item out; `None` if the handle is stale.
    #[inline(always)]
    pub fn remove(&self, handle: Handle<T>, cx: &mut impl StorageContext) -> Option<T> {
        self.take(handle, cx)
    }

    #[inline(always)]
    fn take(&self, handle: Handle<T>, cx: &mut (impl Recorder + ?Sized)) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |slots| {
                slots.get(handle)?;
                let (item, _) = slots.remove(handle.slot)?;
                Some((item, Change::Removed(item)))
            },
        )
    }
}

/// An item that is passed to a change is first built on the stack, in case the event is speculative,
/// and reading it back from there stalls the processor. These make the item where it belongs.
impl<T: Item> Slab<T> {
    #[inline(always)]
    pub(crate) fn insert_with(
        &self,
        make: impl Fn() -> T,
        cx: &mut impl StorageContext,
    ) -> Handle<T> {
        if !cx.is_speculative()
            && let Some(handle) = self.0.untracked().try_insert(&make, [NOWHERE; 2])
        {
            return handle;
        }
        let item = make();
        seldom(move || self.insert(item, cx))
    }

    /// The handle must not be stale.
    #[inline(always)]
    pub(crate) fn replace_with(
        &self,
        handle: Handle<T>,
        make: impl Fn() -> T,
        cx: &mut impl StorageContext,
    ) {
        if cx.is_speculative() {
            let item = make();
            seldom(move || self.replace(handle, item, cx));
        } else {
            self.0.untracked().at(handle.slot).item = Some(make());
        }
    }

    /// The handle must not be stale.
    #[inline(always)]
    pub(crate) fn discard(&self, handle: Handle<T>, cx: &mut impl StorageContext) {
        if cx.is_speculative() {
            seldom(move || self.remove(handle, cx));
        } else {
            self.0.untracked().remove(handle.slot);
        }
    }
}

impl<T: Item> Container for Slab<T> {
    fn new(maker: &Maker<'_>) -> Self {
        Self(Tracked::new(Slots::new(maker.0)))
    }

    fn items(&self) -> usize {
        self.len()
    }

    fn clear(&self, cx: &mut dyn Recorder) {
        for (handle, _) in self.iter() {
            self.take(handle, cx);
        }
    }

    fn save(&self, put: Put<'_>) {
        self.0.read().save(put);
    }

    fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        self.0.untracked().load(take)
    }
}
