//! The storage that one process declares, and the room that it takes.

use core::any::TypeId;
use core::fmt;
use core::hash::{Hash, Hasher};

use super::erased::{Area, Stored, StoredType};
use crate::memory::{Arena, Full};

/// A declaration lies on the stack, of which bare metal has little.
const MOST_TYPES: usize = if cfg!(target_os = "none") { 8 } else { 32 };

const TOO_MANY_TYPES: &str = match cfg!(target_os = "none") {
    true => "it declares more than 8 types of storage; put some in one struct",
    false => {
        "it declares more than 32 types of storage; put some in one struct, or if it is a \
              component, let several of its inputs and stores take one enum"
    }
};

/// What so many values of `S` add to [`Capacities::storage`](crate::Capacities::storage), for each
/// process that declares them.
pub const fn bytes<S: Stored>(count: u32) -> u32 {
    let bytes = Area::entry_bytes(size_of::<S>(), count);
    if bytes > u32::MAX as u64 {
        u32::MAX
    } else {
        bytes as u32
    }
}

/// Types, each with its number of values, in the order of their declaration.
#[derive(Clone, Copy)]
pub(crate) struct StorageNeeds {
    types: [Option<&'static StoredType>; MOST_TYPES],
    counts: [u32; MOST_TYPES],
    /// It goes on counting past the limit, so that the model can be refused.
    len: usize,
}

impl StorageNeeds {
    pub const NONE: Self = Self {
        types: [None; MOST_TYPES],
        counts: [0; MOST_TYPES],
        len: 0,
    };

    pub const fn add<S: Stored>(&mut self, count: u32) {
        if count == 0 {
            return;
        }
        if self.len < MOST_TYPES {
            self.types[self.len] = Some(StoredType::of::<S>());
            self.counts[self.len] = count;
        }
        self.len += 1;
    }

    fn position<S: Stored>(&self) -> Option<usize> {
        let is_it = |stored: &StoredType| stored.id == TypeId::of::<S>();
        self.types
            .iter()
            .position(|stored| stored.is_some_and(is_it))
    }

    pub fn has<S: Stored>(&self) -> bool {
        self.position::<S>().is_some()
    }

    /// Adds one value. Returns the position of its type, and its index among that type's.
    pub fn add_another<S: Stored>(&mut self) -> (u32, u32) {
        let Some(position) = self.position::<S>() else {
            self.add::<S>(1);
            return (self.len as u32 - 1, 0);
        };
        self.counts[position] += 1;
        (position as u32, self.counts[position] - 1)
    }

    fn iter(self) -> impl Iterator<Item = (&'static StoredType, u32)> + Clone {
        (0..self.len.min(MOST_TYPES))
            .filter_map(move |index| Some((self.types[index]?, self.counts[index])))
    }

    /// The number of types, if the declaration is one that can be met.
    pub fn check(&self) -> Result<usize, &'static str> {
        if self.len > MOST_TYPES {
            return Err(TOO_MANY_TYPES);
        }
        let ids = self.iter().map(|(stored, _)| stored.id);
        let is_repeated = |(index, id)| ids.clone().take(index).any(|other| other == id);
        if ids.clone().enumerate().any(is_repeated) {
            return Err("it declares one type of storage twice; declare it once, with the sum");
        }
        Ok(self.len)
    }

    pub fn bytes(&self) -> u32 {
        let each = (self.iter()).map(|(stored, count)| Area::entry_bytes(stored.size, count));
        u32::try_from(each.sum::<u64>()).unwrap_or(u32::MAX)
    }

    /// Sets room aside for the declarations of many processes, which have `types` types in all.
    pub fn reserve(
        all: impl Iterator<Item = Self>,
        types: usize,
        arena: &mut Arena<'_>,
    ) -> Result<Area, Full> {
        Area::reserve(arena, types, all.flat_map(Self::iter))
    }

    fn ids(&self) -> impl Iterator<Item = impl Eq + Hash + use<>> {
        self.iter().map(|(stored, count)| (stored.id, count))
    }
}

impl PartialEq for StorageNeeds {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.ids().eq(other.ids())
    }
}

impl Eq for StorageNeeds {}

impl Hash for StorageNeeds {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.ids().for_each(|declared| declared.hash(hasher));
    }
}

impl fmt::Debug for StorageNeeds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = self.iter().map(|(stored, count)| ((stored.name)(), count));
        f.debug_map().entries(named).finish()
    }
}
