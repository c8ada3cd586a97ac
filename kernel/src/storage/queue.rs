//! A line with two ends, as a doubly linked list of slots.

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{Item, Put, Take};
use super::slots::{Handle, NOWHERE, Slots};
use super::tracked::{Tracked, seldom};
use crate::base::Cause;

/// The two ends of the line, and a slot's neighbours towards them.
const FRONT: usize = 0;
const BACK: usize = 1;

/// A line with two ends, which an item may also leave by its [`Handle`]. Each operation takes
/// constant time.
pub struct Queue<T>(Tracked<List<T>>);

struct List<T> {
    slots: Slots<T>,
    ends: [u32; 2],
}

#[derive(Clone, Copy)]
enum Change<T> {
    Inserted(u32),
    /// An item and its neighbours.
    Removed(T, [u32; 2]),
    Replaced(u32, T),
}

impl<T: Item> List<T> {
    /// Makes each of two neighbours, or the end in its place, lead to its target.
    #[inline(always)]
    fn link(&mut self, neighbours: [u32; 2], targets: [u32; 2]) {
        for (side, other_side) in [(FRONT, BACK), (BACK, FRONT)] {
            match self.slots.all.get_mut(neighbours[side] as usize) {
                Some(neighbour) => neighbour.links[other_side] = targets[side],
                None => self.ends[side] = targets[side],
            }
        }
    }

    #[inline(always)]
    fn unlink(&mut self, neighbours: [u32; 2]) {
        self.link(neighbours, [neighbours[BACK], neighbours[FRONT]]);
    }

    #[inline(always)]
    fn remove(&mut self, slot: u32) -> Option<(T, Change<T>)> {
        let (item, neighbours) = self.slots.remove(slot)?;
        self.unlink(neighbours);
        Some((item, Change::Removed(item, neighbours)))
    }
}

impl<T: Item> Reversible for List<T> {
    type Change = Change<T>;

    fn undo(&mut self, change: Change<T>) {
        match change {
            Change::Inserted(slot) => {
                let neighbours = self.slots.at(slot).links;
                self.unlink(neighbours);
                self.slots.retract(slot);
            }
            Change::Removed(item, neighbours) => {
                let slot = self.slots.restore(item, neighbours);
                self.link(neighbours, [slot; 2]);
            }
            Change::Replaced(slot, item) => self.slots.at(slot).item = Some(item),
        }
    }
}

impl<T: Item> Queue<T> {
    /// What a queue of at most so many items adds to [`Capacities::stored`](crate::Capacities::stored).
    pub const fn bytes(items: u32) -> u32 {
        Slots::<T>::bytes(items)
    }

    /// Makes room for so many items in all, so that no later step has to.
    pub fn reserve(&self, items: usize, cx: &mut impl StorageContext) {
        self.0.reserve(cx, |list| list.slots.reserve(items));
    }

    /// How many items wait.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.read().slots.len()
    }

    /// Whether none waits.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// An item; `None` if the handle is stale.
    #[inline(always)]
    pub fn get(&self, handle: Handle<T>) -> Option<T> {
        self.0.read().slots.get(handle)
    }

    /// The first item.
    #[inline(always)]
    pub fn front(&self) -> Option<T> {
        self.at_end(FRONT)
    }

    /// The last item.
    #[inline(always)]
    pub fn back(&self) -> Option<T> {
        self.at_end(BACK)
    }

    /// The first item, with its handle.
    #[inline(always)]
    pub(crate) fn first_entry(&self) -> Option<(Handle<T>, T)> {
        let list = self.0.read();
        list.slots.item(list.ends[FRONT])
    }

    /// The item behind one that is in the queue, with its handle.
    #[inline(always)]
    pub(crate) fn entry_after(&self, handle: Handle<T>) -> Option<(Handle<T>, T)> {
        let slots = &self.0.read().slots;
        slots.item(slots.all.get(handle.slot as usize)?.links[BACK])
    }

    /// Whether an item that is in the queue is the first.
    #[inline(always)]
    pub(crate) fn is_first(&self, handle: Handle<T>) -> bool {
        self.0.read().ends[FRONT] == handle.slot
    }

    #[inline(always)]
    fn at_end(&self, end: usize) -> Option<T> {
        let list = self.0.read();
        list.slots.item(list.ends[end]).map(|(_, item)| item)
    }

    /// The items, from the front. The one just shown may be removed or replaced meanwhile. If the
    /// one after it is removed, the walk ends there.
    pub fn iter(&self) -> impl Iterator<Item = (Handle<T>, T)> {
        let handle_at = |slot| self.0.read().slots.item(slot).map(|(handle, _)| handle);
        let mut next = handle_at(self.0.read().ends[FRONT]);
        core::iter::from_fn(move || {
            let handle = next?;
            let item = self.get(handle)?;
            next = handle_at(self.0.read().slots.all[handle.slot as usize].links[BACK]);
            Some((handle, item))
        })
    }

    /// Adds an item at the front.
    #[inline(always)]
    pub fn push_front(&self, item: T, cx: &mut impl StorageContext) -> Handle<T> {
        self.push(item, |ends| [NOWHERE, ends[FRONT]], cx)
    }

    /// Adds an item at the back.
    #[inline(always)]
    pub fn push_back(&self, item: T, cx: &mut impl StorageContext) -> Handle<T> {
        self.push(item, |ends| [ends[BACK], NOWHERE], cx)
    }

    /// The same, for the runtime of components, which has too many pushes for a copy of all of each.
    #[inline(always)]
    pub(crate) fn join(&self, item: T, cx: &mut impl StorageContext) -> Handle<T> {
        if !cx.is_speculative() {
            let list = &mut *self.0.untracked();
            let neighbours = [list.ends[BACK], NOWHERE];
            if let Some(handle) = list.slots.try_insert(&|| item, neighbours) {
                list.link(neighbours, [handle.slot; 2]);
                return handle;
            }
        }
        seldom(move || self.push_back(item, cx))
    }

    #[inline(always)]
    fn push(
        &self,
        item: T,
        neighbours: impl FnOnce([u32; 2]) -> [u32; 2],
        cx: &mut impl StorageContext,
    ) -> Handle<T> {
        let pushed = self.0.grow(
            cx,
            #[inline(always)]
            move |list| {
                let neighbours = neighbours(list.ends);
                let handle = list.slots.insert(item, neighbours)?;
                list.link(neighbours, [handle.slot; 2]);
                Ok((handle, Change::Inserted(handle.slot)))
            },
        );
        pushed.unwrap_or_default()
    }

    /// Takes the first item.
    #[inline(always)]
    pub fn pop_front(&self, cx: &mut impl StorageContext) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |list| list.remove(list.ends[FRONT]),
        )
    }

    /// Takes the last item.
    #[inline(always)]
    pub fn pop_back(&self, cx: &mut impl StorageContext) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |list| list.remove(list.ends[BACK]),
        )
    }

    /// Takes an item from wherever it is; `None` if the handle is stale.
    #[inline(always)]
    pub fn remove(&self, handle: Handle<T>, cx: &mut impl StorageContext) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |list| {
                list.slots.get(handle)?;
                list.remove(handle.slot)
            },
        )
    }

    /// Puts `item` in another's place, and returns that; `None` if the handle is stale.
    #[inline(always)]
    pub fn replace(&self, handle: Handle<T>, item: T, cx: &mut impl StorageContext) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |list| {
                let old = list.slots.replace(handle, item)?;
                Some((old, Change::Replaced(handle.slot, old)))
            },
        )
    }
}

impl<T: Item> Container for Queue<T> {
    fn new(maker: &Maker<'_>) -> Self {
        Self(Tracked::new(List {
            slots: Slots::new(maker.0),
            ends: [NOWHERE; 2],
        }))
    }

    fn items(&self) -> usize {
        self.len()
    }

    fn clear(&self, cx: &mut dyn Recorder) {
        while (self.0.change(
            cx,
            #[inline(always)]
            move |list| list.remove(list.ends[BACK]),
        ))
        .is_some()
        {}
    }

    fn save(&self, put: Put<'_>) {
        self.0.read().slots.save(put);
        self.iter().for_each(|(handle, _)| put(handle.slot.into()));
    }

    fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        let list = &mut *self.0.untracked();
        list.slots.load(take)?;
        for _ in 0..list.slots.len() {
            let slot = list.slots.claim(take, true)?;
            let neighbours = [list.ends[BACK], NOWHERE];
            list.slots.at(slot).links = neighbours;
            list.link(neighbours, [slot; 2]);
        }
        Ok(())
    }
}
