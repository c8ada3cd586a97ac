//! The items of the payloads that are on their way, by their checksums.
//!
//! Invariant: a payload has one reference for each place that it has in a message that has been
//! dispatched and is neither committed, dropped, annihilated nor shipped to another rank, and one
//! for each time that a running event has packed it. An anti-message has none. Equal payloads share
//! their items.

use crate::base::{Cause, Checksum, PayloadId, Portable, Store};
use crate::memory::{Buffer, Full, LINE, Pool};
use crate::sync::{Guard, SpinLock};

/// So many locks keep workers out of each other's way, if the arena can spare them.
const SHARDS: usize = 16;

const NO_ROOM: Cause = Cause::Memory(Store::Payloads);

struct Entry {
    id: PayloadId,
    references: u64,
    /// `None` while a checkpoint has given only the messages.
    contents: Option<Contents>,
}

/// What a payload stands for.
pub(crate) struct Contents {
    pub items: u64,
    pub words: Buffer<u64>,
}

impl Contents {
    /// As a checkpoint and a packet hold them: the numbers of items and of words, and the words.
    pub fn encode(&self, put: &mut impl FnMut(u64)) {
        (self.items, self.words.len() as u64).encode(put);
        self.words.iter().for_each(|&word| put(word));
    }

    /// Takes room only for the words that are there, whatever their number is said to be.
    pub fn decode(
        pool: &Pool,
        items: u64,
        take: &mut impl FnMut() -> Option<u64>,
    ) -> Result<Self, Cause> {
        const CUT_SHORT: Cause = Cause::Checkpoint("a payload is cut short");
        let mut words = Buffer::new(pool);
        for _ in 0..take().ok_or(CUT_SHORT)? {
            words
                .push(take().ok_or(CUT_SHORT)?)
                .map_err(|Full| NO_ROOM)?;
        }
        Ok(Self { items, words })
    }

    fn id(&self) -> PayloadId {
        let mut checksum = Checksum::new(self.items);
        self.words.iter().for_each(|&word| checksum.add(word));
        checksum.id()
    }
}

/// A table with linear probing, at most half full.
struct Shard {
    places: Buffer<Option<Entry>>,
    len: usize,
}

#[repr(align(64))]
struct Locked(SpinLock<Shard>);

impl Shard {
    fn home(&self, id: PayloadId) -> usize {
        id[0] as usize & self.places.len().wrapping_sub(1)
    }

    fn after(&self, place: usize) -> usize {
        (place + 1) & (self.places.len() - 1)
    }

    /// Where the entry is, or else where it would go.
    fn place(&self, id: PayloadId) -> usize {
        let mut place = self.home(id);
        while matches!(self.places.get(place), Some(Some(entry)) if entry.id != id) {
            place = self.after(place);
        }
        place
    }

    fn get(&mut self, id: PayloadId) -> Option<&mut Entry> {
        let place = self.place(id);
        self.places.get_mut(place)?.as_mut()
    }

    /// Adds a reference to the entry, which it makes if need be.
    fn claim(&mut self, id: PayloadId) -> Result<&mut Entry, Cause> {
        if 2 * self.len >= self.places.len() && self.get(id).is_none() {
            self.grow().map_err(|Full| NO_ROOM)?;
        }
        let place = self.place(id);
        self.len += usize::from(self.places[place].is_none());
        let entry = self.places[place].get_or_insert(Entry {
            id,
            references: 0,
            contents: None,
        });
        entry.references += 1;
        Ok(entry)
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Full> {
        let size = (2 * self.places.len()).max(2);
        let places = Buffer::build(self.places.pool(), size, |_| Ok(None))?;
        let mut old = core::mem::replace(&mut self.places, places);
        for entry in old.iter_mut().filter_map(Option::take) {
            let place = self.place(entry.id);
            self.places[place] = Some(entry);
        }
        Ok(())
    }

    /// Takes a reference away, and returns the entry if that was its last.
    fn release(&mut self, id: PayloadId) -> Option<Entry> {
        let mut place = self.place(id);
        let slot = self.places.get_mut(place)?;
        debug_assert!(slot.is_some(), "a payload is released twice");
        slot.as_mut()?.references -= 1;
        let removed = slot.take_if(|entry| entry.references == 0)?;
        self.len -= 1;
        // Those behind it may have been pushed past its place.
        loop {
            place = self.after(place);
            let Some(entry) = self.places[place].take() else {
                return Some(removed);
            };
            let better = self.place(entry.id);
            self.places[better] = Some(entry);
        }
    }
}

pub(crate) struct Payloads(Buffer<Locked>);

impl Payloads {
    /// What one takes of a pool that is not roomy, while it is empty.
    pub const BYTES: u64 = LINE as u64;

    pub fn new(pool: &Pool, is_roomy: bool) -> Result<Self, Full> {
        const { assert!(cfg!(loom) || size_of::<Locked>() == LINE) };
        let shard = |_| {
            Ok(Locked(SpinLock::new(Shard {
                places: Buffer::new(pool),
                len: 0,
            })))
        };
        Buffer::build(pool, if is_roomy { SHARDS } else { 1 }, shard).map(Self)
    }

    pub fn pool(&self) -> &Pool {
        self.0.pool()
    }

    fn shard(&self, id: PayloadId) -> Guard<'_, Shard> {
        self.0[id[1] as usize & (self.0.len() - 1)].0.lock()
    }

    /// Keeps the contents, with one more reference.
    pub fn insert(&self, contents: Contents) -> Result<PayloadId, Cause> {
        let id = contents.id();
        self.shard(id).claim(id)?.contents.get_or_insert(contents);
        Ok(id)
    }

    /// Adds a reference to each of a message's payloads, whose contents may follow.
    pub fn claim(&self, message: &impl Portable) -> Result<(), Cause> {
        let mut result = Ok(());
        message.each_payload(&mut |id| {
            if let Err(cause) = self.shard(id).claim(id) {
                result = Err(cause);
            }
        });
        result
    }

    /// Takes one reference away.
    pub fn release(&self, id: PayloadId) {
        // Its block goes back to the pool once the lock is free.
        let _removed = self.shard(id).release(id);
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|shard| shard.0.lock().len == 0)
    }

    /// Shows a payload's contents, if it has any. Its lock is held meanwhile.
    pub fn read<T>(&self, id: PayloadId, look: impl FnOnce(&Contents) -> T) -> Option<T> {
        self.shard(id).get(id)?.contents.as_ref().map(look)
    }

    /// Shows all contents, and returns whether every payload has some.
    pub fn each(&self, mut look: impl FnMut(&Contents)) -> bool {
        self.0.iter().all(|shard| {
            let shard = shard.0.lock();
            let mut entries = shard.places.iter().flatten();
            entries.all(|entry| entry.contents.as_ref().map(&mut look).is_some())
        })
    }
}
