//! The encoding of containers: the number of items, and then each in order. A text is the number
//! of its bytes in UTF-8, and then those, eight to a word from the low end.
//!
//! Decoding takes room only for the items that it has read, so a damaged length runs out of words
//! before it runs out of memory.

use heapless::binary_heap::Kind;
use heapless::{BinaryHeap, Deque, IndexMap, IndexSet, LenType, LinearMap};

use super::{Portable, pack_words};

/// Items such as `()` have no words to run out of, so only this bounds the time that they take.
const MOST_WORDLESS: u64 = 1 << 20;

fn encode_all<I: IntoIterator, P: FnMut(u64)>(
    len: usize,
    items: I,
    put: &mut P,
    mut encode: impl FnMut(I::Item, &mut P),
) {
    put(len as u64);
    items.into_iter().for_each(|item| encode(item, put));
}

/// Reads items into `container`. `add` says whether it could take one.
fn decode_all<C, T: Portable>(
    mut container: C,
    take: &mut impl FnMut() -> Option<u64>,
    add: impl Fn(&mut C, T) -> bool,
) -> Option<C> {
    let len = take()?;
    for _ in 0..len {
        let item = T::decode(take)?;
        if len > MOST_WORDLESS && is_wordless(&item) || !add(&mut container, item) {
            return None;
        }
    }
    Some(container)
}

fn is_wordless(item: &impl Portable) -> bool {
    let mut is_wordless = true;
    item.encode(&mut |_| is_wordless = false);
    is_wordless
}

pub(crate) fn encode_text(text: &str, put: &mut impl FnMut(u64)) {
    put(text.len() as u64);
    pack_words(text.as_bytes(), put);
}

/// Reads the bytes of a text. `add` says whether it could take some.
fn decode_bytes(
    take: &mut impl FnMut() -> Option<u64>,
    mut add: impl FnMut(&[u8]) -> bool,
) -> Option<()> {
    let mut left = take()?;
    while left > 0 {
        let word = take()?.to_le_bytes();
        let (bytes, padding) = word.split_at(left.min(8) as usize);
        (padding.iter().all(|&byte| byte == 0) && add(bytes)).then_some(())?;
        left -= bytes.len() as u64;
    }
    Some(())
}

/// For a container whose iterator gives `$item`, which is `$part`s to encode, and that starts as
/// its default.
macro_rules! containers {
    ($([$($generics:tt)*] $type:ty: |$container:ident, $new:pat_param| $add:expr, |$item:pat_param| $($part:ident),*;)*) => {$(
        impl<$($generics)*> Portable for $type {
            fn encode(&self, put: &mut impl FnMut(u64)) {
                encode_all(self.len(), self.iter(), put, |$item, put| {
                    $($part.encode(put);)*
                });
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                decode_all(Self::default(), take, |$container, $new| $add)
            }
        }
    )*};
}

// A key that comes twice is damage. Maps and sets give their items in the order in which they take
// them, and a heap that is given its own array in order moves nothing, so each is read back as it was.
containers! {
    [T: Portable, const N: usize, L: LenType] heapless::Vec<T, N, L>:
        |all, item| all.push(item).is_ok(), |item| item;
    [T: Portable, const N: usize] Deque<T, N>:
        |all, item| all.push_back(item).is_ok(), |item| item;
    [T: Portable + Ord, K: Kind, const N: usize] BinaryHeap<T, K, N>:
        |all, item| all.push(item).is_ok(), |item| item;
    [K: Portable + Eq, V: Portable, const N: usize] LinearMap<K, V, N>:
        |all, (key, value)| matches!(all.insert(key, value), Ok(None)), |(key, value)| key, value;
    [K: Portable + Eq + core::hash::Hash, V: Portable, S: core::hash::BuildHasher + Default, const N: usize] IndexMap<K, V, S, N>:
        |all, (key, value)| matches!(all.insert(key, value), Ok(None)), |(key, value)| key, value;
    [T: Portable + Eq + core::hash::Hash, S: core::hash::BuildHasher + Default, const N: usize] IndexSet<T, S, N>:
        |all, item| matches!(all.insert(item), Ok(true)), |item| item;
}

impl<const N: usize, L: LenType> Portable for heapless::String<N, L> {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        encode_text(self, put);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        let mut all = heapless::Vec::new();
        decode_bytes(take, |bytes| all.extend_from_slice(bytes).is_ok())?;
        Self::from_utf8(all).ok()
    }
}

#[cfg(feature = "alloc")]
mod allocated {
    use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
    use alloc::string::String;
    use alloc::vec::Vec;

    use super::{Portable, decode_all, decode_bytes, encode_all, encode_text};

    containers! {
        [T: Portable] Vec<T>: |all, item| { all.push(item); true }, |item| item;
        [T: Portable] VecDeque<T>: |all, item| { all.push_back(item); true }, |item| item;
        [T: Portable + Ord] BTreeSet<T>: |all, item| all.insert(item), |item| item;
        [K: Portable + Ord, V: Portable] BTreeMap<K, V>:
            |all, (key, value)| all.insert(key, value).is_none(), |(key, value)| key, value;
    }

    impl Portable for String {
        fn encode(&self, put: &mut impl FnMut(u64)) {
            encode_text(self, put);
        }

        fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
            let mut all = Vec::new();
            decode_bytes(take, |bytes| {
                all.extend_from_slice(bytes);
                true
            })?;
            Self::from_utf8(all).ok()
        }
    }
}
