//! Items by key, as a binary heap whose slots know where their keys are.
//!
//! Undoing a change may leave the keys in other positions than before. No method shows those, and
//! equal keys are told apart by the order of their insertion.

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{DAMAGED, Item, Put, Take, growth_bytes, no_room, read};
use super::slots::{Handle, NOWHERE, Slots};
use super::tracked::Tracked;
use crate::base::{Cause, Portable};
use crate::memory::Buffer;

/// Items by key: the least first, and of equal keys the one that was added first. An item may also
/// leave by its [`Handle`]. A change takes logarithmic time, and a look constant time.
///
/// The order of keys must be total, and comparing them must never panic: a change that is left half
/// made cannot be rolled back.
pub struct Heap<K, T>(Tracked<Tree<K, T>>);

#[derive(Clone, Copy)]
struct Entry<K> {
    key: K,
    /// How many were added before it.
    order: u64,
    slot: u32,
}

impl<K: Ord> Entry<K> {
    #[inline(always)]
    fn goes_before(&self, other: &Self) -> bool {
        self.key < other.key || self.key == other.key && self.order < other.order
    }
}

struct Tree<K, T> {
    entries: Buffer<Entry<K>>,
    /// A slot's first link is the position of its entry.
    slots: Slots<T>,
    added: u64,
}

#[derive(Clone, Copy)]
enum Change<K, T> {
    Inserted(u32),
    Removed(Entry<K>, T),
    Replaced(u32, T),
}

impl<K: Item + Ord, T: Item> Tree<K, T> {
    #[inline(always)]
    fn put(&mut self, position: usize, entry: Entry<K>) {
        self.entries[position] = entry;
        self.slots.at(entry.slot).links[0] = position as u32;
    }

    /// Puts an entry in the hole at `position`, or as far above it as it belongs.
    #[inline(always)]
    fn sift_up(&mut self, mut position: usize, entry: Entry<K>) {
        while position > 0 {
            let parent = self.entries[(position - 1) / 2];
            if !entry.goes_before(&parent) {
                break;
            }
            self.put(position, parent);
            position = (position - 1) / 2;
        }
        self.put(position, entry);
    }

    /// Moves a hole down to a leaf. The entry that fills it comes from a leaf, so this takes fewer
    /// comparisons than stopping on the way, and they need no branch.
    #[inline(never)]
    fn fill_hole(&mut self, mut position: usize, entry: Entry<K>) {
        while let Some(left) = self.entries.get(2 * position + 1) {
            let right = self.entries.get(2 * position + 2);
            let goes_right = right.is_some_and(|right| right.goes_before(left));
            let child = 2 * position + 1 + usize::from(goes_right);
            self.put(position, self.entries[child]);
            position = child;
        }
        self.sift_up(position, entry);
    }

    /// There must be room for the entry.
    #[inline(always)]
    fn attach(&mut self, entry: Entry<K>) {
        let position = self.entries.len();
        self.entries.push(entry).expect("there is room");
        self.sift_up(position, entry);
    }

    #[inline(always)]
    fn detach(&mut self, position: usize) -> Option<Entry<K>> {
        let entry = *self.entries.get(position)?;
        let last = self.entries.pop()?;
        if position < self.entries.len() {
            self.fill_hole(position, last);
        }
        Some(entry)
    }

    #[inline(always)]
    fn remove(&mut self, position: usize) -> Option<((K, T), Change<K, T>)> {
        let entry = self.detach(position)?;
        let (item, _) = self.slots.remove(entry.slot)?;
        Some(((entry.key, item), Change::Removed(entry, item)))
    }

    #[inline(always)]
    fn position(&self, slot: u32) -> usize {
        self.slots.all[slot as usize].links[0] as usize
    }

    /// How many keys at or below `position` are at most `key`.
    #[inline(always)]
    fn count_from(&self, position: usize, key: K) -> usize {
        match self.entries.get(position) {
            Some(entry) if entry.key <= key => 1 + self.count_below(position, key),
            _ => 0,
        }
    }

    fn count_below(&self, position: usize, key: K) -> usize {
        self.count_from(2 * position + 1, key) + self.count_from(2 * position + 2, key)
    }
}

impl<K: Item + Ord, T: Item> Reversible for Tree<K, T> {
    type Change = Change<K, T>;

    fn undo(&mut self, change: Change<K, T>) {
        match change {
            Change::Inserted(slot) => {
                self.detach(self.position(slot));
                self.slots.retract(slot);
                self.entries.shrink_to(self.slots.room_to_keep());
                self.added -= 1;
            }
            Change::Removed(entry, item) => {
                self.slots.restore(item, [NOWHERE; 2]);
                self.attach(entry);
            }
            Change::Replaced(slot, item) => self.slots.at(slot).item = Some(item),
        }
    }
}

impl<K: Item + Ord, T: Item> Heap<K, T> {
    /// What a heap of at most so many items adds to [`Capacities::stored`](crate::Capacities::stored).
    pub const fn bytes(items: u32) -> u32 {
        Slots::<T>::bytes(items).saturating_add(growth_bytes::<Entry<K>>(items))
    }

    /// Makes room for so many items in all, so that no later step has to.
    pub fn reserve(&self, items: usize, cx: &mut impl StorageContext) {
        self.0.reserve(cx, |tree| {
            tree.entries.reserve(items)?;
            tree.slots.reserve(items)
        });
    }

    /// How many items it holds.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.read().entries.len()
    }

    /// Whether it holds none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The least key.
    #[inline(always)]
    pub fn first_key(&self) -> Option<K> {
        self.0.read().entries.first().map(|entry| entry.key)
    }

    /// The first item, and its key.
    #[inline(always)]
    pub fn first(&self) -> Option<(K, T)> {
        let tree = self.0.read();
        let entry = tree.entries.first()?;
        Some((entry.key, tree.slots.item(entry.slot)?.1))
    }

    /// Whether an item that is in the heap is the first.
    #[inline(always)]
    pub(crate) fn is_first(&self, handle: Handle<T>) -> bool {
        let tree = self.0.read();
        tree.entries
            .first()
            .is_some_and(|entry| entry.slot == handle.slot)
    }

    /// An item and its key; `None` if the handle is stale.
    #[inline(always)]
    pub fn get(&self, handle: Handle<T>) -> Option<(K, T)> {
        let tree = self.0.read();
        let item = tree.slots.get(handle)?;
        Some((tree.entries[tree.position(handle.slot)].key, item))
    }

    /// How many keys are at most `key`. It takes as long as that number.
    #[inline(always)]
    pub fn count_up_to(&self, key: K) -> usize {
        self.0.read().count_from(0, key)
    }

    /// Adds an item.
    #[inline(always)]
    pub fn push(&self, key: K, item: T, cx: &mut impl StorageContext) -> Handle<T> {
        let pushed = self.0.grow(
            cx,
            #[inline(always)]
            move |tree| {
                tree.entries.reserve(tree.entries.len() + 1)?;
                let handle = tree.slots.insert(item, [NOWHERE; 2])?;
                let (order, slot) = (tree.added, handle.slot);
                tree.added += 1;
                tree.attach(Entry { key, order, slot });
                Ok((handle, Change::Inserted(slot)))
            },
        );
        pushed.unwrap_or_default()
    }

    /// Takes the first item, with its key.
    #[inline(always)]
    pub fn pop(&self, cx: &mut impl StorageContext) -> Option<(K, T)> {
        self.0.change(
            cx,
            #[inline(always)]
            move |tree| tree.remove(0),
        )
    }

    /// Takes an item from wherever it is, with its key; `None` if the handle is stale.
    #[inline(always)]
    pub fn remove(&self, handle: Handle<T>, cx: &mut impl StorageContext) -> Option<(K, T)> {
        self.0.change(
            cx,
            #[inline(always)]
            move |tree| {
                tree.slots.get(handle)?;
                tree.remove(tree.position(handle.slot))
            },
        )
    }

    /// Puts `item` under another's key, and returns that item; `None` if the handle is stale.
    #[inline(always)]
    pub fn replace(&self, handle: Handle<T>, item: T, cx: &mut impl StorageContext) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |tree| {
                let old = tree.slots.replace(handle, item)?;
                Some((old, Change::Replaced(handle.slot, old)))
            },
        )
    }
}

impl<K: Item + Ord, T: Item> Container for Heap<K, T> {
    fn new(maker: &Maker<'_>) -> Self {
        Self(Tracked::new(Tree {
            entries: Buffer::new(maker.0),
            slots: Slots::new(maker.0),
            added: 0,
        }))
    }

    fn items(&self) -> usize {
        self.len()
    }

    fn clear(&self, cx: &mut dyn Recorder) {
        while self
            .0
            .change(
                cx,
                #[inline(always)]
                move |tree| tree.remove(0),
            )
            .is_some()
        {}
    }

    fn save(&self, mut put: Put<'_>) {
        let tree = self.0.read();
        tree.slots.save(put);
        put(tree.added);
        for entry in tree.entries.iter() {
            (entry.slot, entry.key, entry.order).encode(&mut put);
        }
    }

    fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        let tree = &mut *self.0.untracked();
        tree.slots.load(take)?;
        tree.added = read(take)?;
        // A count that no run reaches could overflow.
        if tree.added > u64::MAX / 2 {
            return Err(DAMAGED);
        }
        tree.entries.reserve(tree.slots.len()).map_err(no_room)?;
        for _ in 0..tree.slots.len() {
            let slot = tree.slots.claim(take, true)?;
            let (key, order) = read(take)?;
            if order >= tree.added {
                return Err(DAMAGED);
            }
            tree.attach(Entry { key, order, slot });
        }
        Ok(())
    }
}
