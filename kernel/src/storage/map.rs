//! Items by number, as a hash table with linear probing that is at most half full.
//!
//! Where an item lies depends on the room that earlier events, undone or not, have made. So no
//! method lists the items.

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{DAMAGED, Item, Put, Take, growth_bytes, no_room, read};
use super::tracked::Tracked;
use crate::base::{Cause, Portable};
use crate::memory::{Buffer, Full};

/// Items that are reached by a number, such as an id that a message carries. Each operation takes
/// constant time on average.
pub struct Map<T>(Tracked<Table<T>>);

struct Table<T> {
    /// Empty, or a power of two long.
    places: Buffer<Option<(u64, T)>>,
    len: usize,
    /// The most items that it has held, in events that stand. Undoing may need room for them.
    most: usize,
    /// The room that the model has asked for, which no rollback takes back.
    reserved: usize,
}

#[derive(Clone, Copy)]
struct Change<T> {
    key: u64,
    old: Option<T>,
    raised_most: bool,
}

impl<T: Item> Table<T> {
    /// Where the search for a key starts. Multiplying by the golden ratio spreads any regular
    /// sequence of keys evenly.
    #[inline(always)]
    fn home(key: u64, size: usize) -> usize {
        let scaled = u128::from(key.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        ((scaled * size as u128) >> 64) as usize
    }

    #[inline(always)]
    fn after(&self, position: usize) -> usize {
        (position + 1) & (self.places.len() - 1)
    }

    /// The position of a key, or else of the gap where it would go.
    #[inline(always)]
    fn find(&self, key: u64) -> usize {
        Self::find_in(&self.places, key)
    }

    #[inline(always)]
    fn find_in(places: &[Option<(u64, T)>], key: u64) -> usize {
        let mut position = Self::home(key, places.len());
        while let Some(Some((other, _))) = places.get(position)
            && *other != key
        {
            position = (position + 1) & (places.len() - 1);
        }
        position
    }

    #[inline(always)]
    fn reserve(&mut self, items: usize) -> Result<(), Full> {
        if items > self.places.len() / 2 {
            self.rehash(items)?;
        }
        Ok(())
    }

    #[cold]
    fn rehash(&mut self, items: usize) -> Result<(), Full> {
        let size = items.saturating_mul(2).checked_next_power_of_two();
        let places = Buffer::filled(self.places.pool(), size.ok_or(Full)?, None)?;
        let old = core::mem::replace(&mut self.places, places);
        for &(key, item) in old.iter().flatten() {
            let position = self.find(key);
            self.places[position] = Some((key, item));
        }
        Ok(())
    }

    /// Halves the table, if a quarter of it would do.
    fn trim(&mut self) {
        let size = self.places.len();
        if self.reserved.max(self.most).max(1) > size / 8 {
            return;
        }
        // The items wait in the half that is to go.
        let mut parked = size;
        for position in (0..size).rev() {
            if let Some(pair) = self.places[position].take() {
                parked -= 1;
                self.places[parked] = Some(pair);
            }
        }
        let (front, back) = self.places.split_at_mut(size / 2);
        for &(key, item) in back.iter().flatten() {
            front[Self::find_in(front, key)] = Some((key, item));
        }
        self.places.truncate(size / 2);
        self.places.shrink_to(0);
    }

    /// There must be room for the item.
    #[inline(always)]
    fn insert(&mut self, key: u64, item: T) -> Option<T> {
        let position = self.find(key);
        let old = self.places[position].replace((key, item));
        self.len += usize::from(old.is_none());
        old.map(|(_, item)| item)
    }

    #[inline(always)]
    fn remove(&mut self, key: u64) -> Option<T> {
        let mut gap = self.find(key);
        let (_, item) = self.places.get_mut(gap)?.take()?;
        self.len -= 1;
        // Items that had to pass the gap move back into it, so that no search ends too soon.
        let mask = self.places.len() - 1;
        let mut position = self.after(gap);
        while let Some((other, _)) = self.places[position] {
            let distance = |from: usize| position.wrapping_sub(from) & mask;
            if distance(Self::home(other, mask + 1)) >= distance(gap) {
                self.places[gap] = self.places[position].take();
                gap = position;
            }
            position = self.after(position);
        }
        Some(item)
    }
}

impl<T: Item> Reversible for Table<T> {
    type Change = Change<T>;

    fn undo(&mut self, change: Change<T>) {
        match change.old {
            Some(item) => self.insert(change.key, item),
            None => self.remove(change.key),
        };
        if change.raised_most {
            self.most -= 1;
            self.trim();
        }
    }
}

impl<T: Item> Map<T> {
    /// What a map of at most so many items adds to [`Capacities::stored`](crate::Capacities::stored).
    pub const fn bytes(items: u32) -> u32 {
        // A replacement makes room for one more, and the smallest tables share one size of block.
        let places = (items as u64 + 1).next_power_of_two() * 2;
        let places = if places > u32::MAX as u64 {
            u32::MAX
        } else {
            places as u32
        };
        growth_bytes::<Option<(u64, T)>>(places).saturating_add(128)
    }

    /// Makes room for so many items in all, so that no later step has to.
    pub fn reserve(&self, items: usize, cx: &mut impl StorageContext) {
        let items = items.saturating_add(1);
        self.0.reserve(cx, |table| {
            table.reserve(items)?;
            table.reserved = table.reserved.max(items);
            Ok(())
        });
    }

    /// How many items it holds.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.read().len
    }

    /// Whether it holds none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The item with this key.
    #[inline(always)]
    pub fn get(&self, key: u64) -> Option<T> {
        let table = self.0.read();
        table.places.get(table.find(key))?.map(|(_, item)| item)
    }

    /// Gives a key its item, and returns the one that it had.
    #[inline(always)]
    pub fn insert(&self, key: u64, item: T, cx: &mut impl StorageContext) -> Option<T> {
        self.0.grow(
            cx,
            #[inline(always)]
            move |table| {
                table.reserve(table.len + 1)?;
                let old = table.insert(key, item);
                let raised_most = table.len > table.most;
                table.most += usize::from(raised_most);
                Ok((
                    old,
                    Change {
                        key,
                        old,
                        raised_most,
                    },
                ))
            },
        )?
    }

    /// Takes the item with this key.
    #[inline(always)]
    pub fn remove(&self, key: u64, cx: &mut impl StorageContext) -> Option<T> {
        self.take(key, cx)
    }

    #[inline(always)]
    fn take(&self, key: u64, cx: &mut (impl Recorder + ?Sized)) -> Option<T> {
        self.0.change(
            cx,
            #[inline(always)]
            move |table| {
                let item = table.remove(key)?;
                Some((
                    item,
                    Change {
                        key,
                        old: Some(item),
                        raised_most: false,
                    },
                ))
            },
        )
    }
}

impl<T: Item> Container for Map<T> {
    fn new(maker: &Maker<'_>) -> Self {
        Self(Tracked::new(Table {
            places: Buffer::new(maker.0),
            len: 0,
            most: 0,
            reserved: 0,
        }))
    }

    fn items(&self) -> usize {
        self.len()
    }

    fn clear(&self, cx: &mut dyn Recorder) {
        let places = self.0.read().places.len();
        let key_at = |position: usize| self.0.read().places[position].map(|(key, _)| key);
        for position in 0..places {
            while key_at(position).is_some_and(|key| self.take(key, cx).is_some()) {}
        }
    }

    fn save(&self, mut put: Put<'_>) {
        let table = self.0.read();
        put(table.len as u64);
        (table.places.iter().flatten()).for_each(|pair| pair.encode(&mut put));
    }

    fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        let table = &mut *self.0.untracked();
        // The keys come in the order of their hashes, and would crowd one end of a smaller table.
        let count = read::<u32>(take)? as usize;
        table.reserve(table.len + count).map_err(no_room)?;
        for _ in 0..count {
            let (key, item) = read(take)?;
            if table.insert(key, item).is_some() {
                return Err(DAMAGED);
            }
        }
        table.most = table.most.max(table.len);
        Ok(())
    }
}
