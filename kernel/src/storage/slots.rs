//! Numbered places that are used again, and the handles that name their items.
//!
//! A slot counts the items that have left it, and a handle carries that count. So the handle of an
//! item that has gone names nothing, until its slot has been used 2³² times more.

use core::fmt;
use core::marker::PhantomData;

use super::item::{DAMAGED, Item, Put, Take, growth_bytes, no_room, read};
use crate::base::{Cause, Portable};
use crate::memory::{Buffer, Full, Pool};

/// Stands for no slot.
pub(super) const NOWHERE: u32 = u32::MAX;

/// Marks a slot that a checkpoint has filled and has yet to give a place.
const UNCLAIMED: u32 = u32::MAX - 1;

/// Names an item of one container for as long as it is there. After that the handle is stale, and
/// every method that takes it returns `None`. It is the same under every protocol, so it may be
/// kept in a state, in a message or in other storage.
pub struct Handle<T> {
    pub(super) slot: u32,
    generation: u32,
    item: PhantomData<fn() -> T>,
}

impl<T> Handle<T> {
    /// A handle that is always stale. It is the default.
    pub const NONE: Self = Self::new(NOWHERE, 0);

    const fn new(slot: u32, generation: u32) -> Self {
        Self {
            slot,
            generation,
            item: PhantomData,
        }
    }

    /// The same handle, for an owner that cannot name the type of its items.
    #[inline(always)]
    pub(crate) const fn cast<U>(self) -> Handle<U> {
        Handle::new(self.slot, self.generation)
    }

    /// No two items of a container have the same at once.
    #[inline(always)]
    pub(crate) const fn slot_number(self) -> u32 {
        self.slot
    }

    #[inline(always)]
    const fn word(self) -> u64 {
        (self.generation as u64) << 32 | self.slot as u64
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T> Default for Handle<T> {
    fn default() -> Self {
        Self::NONE
    }
}

impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        self.word() == other.word()
    }
}

impl<T> Eq for Handle<T> {}

impl<T> fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Handle({}, {})", self.slot, self.generation)
    }
}

impl<T> Portable for Handle<T> {
    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        put(self.word());
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        take().map(|word| Self::new(word as u32, (word >> 32) as u32))
    }
}

pub(super) struct Slot<T> {
    pub item: Option<T>,
    generation: u32,
    /// The container's own use, such as a queue's neighbours. The first of a vacant slot is the
    /// next vacant one.
    pub links: [u32; 2],
}

pub(super) struct Slots<T> {
    pub all: Buffer<Slot<T>>,
    first_vacant: u32,
    len: u32,
    /// The room that the model has asked for, which no rollback takes back.
    reserved: usize,
}

impl<T: Copy> Slots<T> {
    pub fn new(pool: &Pool) -> Self {
        Self {
            all: Buffer::new(pool),
            first_vacant: NOWHERE,
            len: 0,
            reserved: 0,
        }
    }

    pub const fn bytes(items: u32) -> u32 {
        growth_bytes::<Slot<T>>(items)
    }

    pub fn reserve(&mut self, items: usize) -> Result<(), Full> {
        self.all.reserve(items)?;
        self.reserved = self.reserved.max(items);
        Ok(())
    }

    /// The room that a rollback leaves. It is twice the slots, so that rollbacks to and fro across a
    /// doubling do not copy them each time.
    pub fn room_to_keep(&self) -> usize {
        self.reserved.max(2 * self.all.len())
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len as usize
    }

    #[inline(always)]
    pub fn at(&mut self, slot: u32) -> &mut Slot<T> {
        &mut self.all[slot as usize]
    }

    /// The item in a slot, with its handle.
    #[inline(always)]
    pub fn item(&self, slot: u32) -> Option<(Handle<T>, T)> {
        let place = self.all.get(slot as usize)?;
        Some((Handle::new(slot, place.generation), place.item?))
    }

    #[inline(always)]
    pub fn get(&self, handle: Handle<T>) -> Option<T> {
        let place = self.all.get(handle.slot as usize)?;
        place.item.filter(|_| place.generation == handle.generation)
    }

    /// Returns the item that was there.
    #[inline(always)]
    pub fn replace(&mut self, handle: Handle<T>, item: T) -> Option<T> {
        self.get(handle)?;
        self.at(handle.slot).item.replace(item)
    }

    #[inline(always)]
    pub fn insert(&mut self, item: T, links: [u32; 2]) -> Result<Handle<T>, Full> {
        if self.first_vacant == NOWHERE {
            self.add_slot()?;
        }
        Ok(self.occupy(item, links))
    }

    /// Inserts an item if a slot is vacant, and only then makes it.
    #[inline(always)]
    pub fn try_insert(&mut self, make: &impl Fn() -> T, links: [u32; 2]) -> Option<Handle<T>> {
        self.all.get(self.first_vacant as usize)?;
        Some(self.occupy((*make)(), links))
    }

    #[cold]
    fn add_slot(&mut self) -> Result<(), Full> {
        let slot = u32::try_from(self.all.len()).ok();
        let slot = slot.filter(|&slot| slot < UNCLAIMED).ok_or(Full)?;
        self.all.push(Slot {
            item: None,
            generation: 0,
            links: [NOWHERE; 2],
        })?;
        self.first_vacant = slot;
        Ok(())
    }

    #[inline(always)]
    fn occupy(&mut self, item: T, links: [u32; 2]) -> Handle<T> {
        let slot = self.first_vacant;
        let place = &mut self.all[slot as usize];
        self.first_vacant = place.links[0];
        (place.item, place.links) = (Some(item), links);
        self.len += 1;
        Handle::new(slot, place.generation)
    }

    /// Returns the slot's item and links.
    #[inline(always)]
    pub fn remove(&mut self, slot: u32) -> Option<(T, [u32; 2])> {
        let place = self.all.get_mut(slot as usize)?;
        let removed = (place.item.take()?, place.links);
        place.generation = place.generation.wrapping_add(1);
        place.links[0] = self.first_vacant;
        self.first_vacant = slot;
        self.len -= 1;
        Some(removed)
    }

    /// Undoes the latest insertion. A slot that it added goes too, since the number of slots bounds
    /// a slab's walk.
    pub fn retract(&mut self, slot: u32) {
        self.remove(slot);
        let is_last = slot as usize + 1 == self.all.len();
        let place = self.at(slot);
        place.generation = place.generation.wrapping_sub(1);
        if is_last && place.generation == 0 && place.links[0] == NOWHERE {
            self.all.pop();
            self.first_vacant = NOWHERE;
            self.all.shrink_to(self.room_to_keep());
        }
    }

    /// Undoes the latest removal, and returns its slot.
    pub fn restore(&mut self, item: T, links: [u32; 2]) -> u32 {
        let slot = self.occupy(item, links).slot;
        self.at(slot).generation = self.at(slot).generation.wrapping_sub(1);
        slot
    }
}

impl<T: Item> Slots<T> {
    /// Writes the slots, and then the vacant ones in the order in which they will be used.
    pub fn save(&self, mut put: Put<'_>) {
        put(self.all.len() as u64);
        for place in self.all.iter() {
            (place.generation, place.item).encode(&mut put);
        }
        let mut slot = self.first_vacant;
        while let Some(place) = self.all.get(slot as usize) {
            put(slot.into());
            slot = place.links[0];
        }
    }

    pub fn load(&mut self, take: Take<'_>) -> Result<(), Cause> {
        let count: u32 = read(take)?;
        if count >= UNCLAIMED || !self.all.is_empty() {
            return Err(DAMAGED);
        }
        for _ in 0..count {
            let (generation, item): (u32, Option<T>) = read(take)?;
            self.len += u32::from(item.is_some());
            let links = [UNCLAIMED; 2];
            let place = Slot {
                item,
                generation,
                links,
            };
            self.all.push(place).map_err(no_room)?;
        }
        let mut last = NOWHERE;
        for _ in self.len..count {
            let slot = self.claim(take, false)?;
            match self.all.get_mut(last as usize) {
                Some(before) => before.links[0] = slot,
                None => self.first_vacant = slot,
            }
            last = slot;
        }
        Ok(())
    }

    /// Reads the number of a slot that has not been named before.
    pub fn claim(&mut self, take: Take<'_>, is_occupied: bool) -> Result<u32, Cause> {
        let slot: u32 = read(take)?;
        let place = self.all.get_mut(slot as usize).ok_or(DAMAGED)?;
        if place.links[1] != UNCLAIMED || place.item.is_some() != is_occupied {
            return Err(DAMAGED);
        }
        place.links = [NOWHERE; 2];
        Ok(slot)
    }
}
