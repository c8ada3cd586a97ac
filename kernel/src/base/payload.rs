//! What a message holds in place of a payload: a checksum of its items, which is also their name.
//!
//! Since the checksum is part of the message, the digest and lazy cancellation cover the items
//! without knowing of them.

use core::fmt;
use core::marker::PhantomData;

use super::Portable;

/// Stands in a message for any number of items, which travel beside it. It takes 12 bytes, so the
/// events that carry no payload stay small.
///
/// The sender makes it with [`Context::pack`](crate::Context::pack). While the receiver handles the
/// message, it may [`unpack`](crate::Context::unpack) the items, or send the payload on without a
/// copy. A payload that is kept for a later event is of no use there: keep the items.
///
/// ```
/// use causeway_kernel::{Context, Delay, Model, Payload, Portable, ProcessId};
///
/// #[derive(Clone, Copy, Portable)]
/// enum Frame {
///     Poll,
///     Data(Payload<u8>),
/// }
///
/// fn handle<M: Model<Message = Frame>>(received: &mut u64, frame: Frame, cx: &mut Context<M>) {
///     match frame {
///         Frame::Poll => {
///             let data = cx.pack(b"as long as you like");
///             cx.send(cx.sender(), Delay::TICK, Frame::Data(data));
///         }
///         Frame::Data(data) => *received += cx.unpack(data).map(u64::from).sum::<u64>(),
///     }
/// }
/// ```
///
/// Every type on the way from the message to the payload must derive `Portable`, or be an
/// `Option`, a `Result`, a tuple or an array.
pub struct Payload<T> {
    pub(crate) id: PayloadId,
    items: PhantomData<fn() -> T>,
}

/// 96 bits, so that no two payloads of a run have the same by chance.
pub(crate) type PayloadId = [u32; 3];

impl<T> Payload<T> {
    pub(crate) fn named(id: PayloadId) -> Self {
        Self {
            id,
            items: PhantomData,
        }
    }
}

impl<T: Portable> Payload<T> {
    /// What packing these items would give, to compare with. It cannot be sent.
    pub fn of(items: &[T]) -> Self {
        let mut checksum = Checksum::new(items.len() as u64);
        pack_words(items, &mut |word| checksum.add(word));
        Self::named(checksum.id())
    }
}

/// How many items share a word, the first in its low bits; 1 if each has words of its own.
pub(crate) const fn items_per_word<T: Portable>() -> usize {
    (u64::BITS / T::PACKED_BITS) as usize
}

/// Passes the words of a payload's items to `put`.
#[inline]
pub(crate) fn pack_words<T: Portable>(items: &[T], put: &mut impl FnMut(u64)) {
    if items_per_word::<T>() == 1 {
        return items.iter().for_each(|item| item.encode(put));
    }
    let join = |group: &[T]| {
        let mut all = 0;
        for (place, item) in (0..).zip(group) {
            item.encode(&mut |word| all |= word << (place * T::PACKED_BITS));
        }
        all
    };
    let groups = items.chunks_exact(items_per_word::<T>());
    let rest = groups.remainder();
    groups.for_each(|group| put(join(group)));
    if !rest.is_empty() {
        put(join(rest));
    }
}

/// Of the number of items, and then of their words. Checkpoints and digests hold it, so it never
/// changes.
pub(crate) struct Checksum(u128);

impl Checksum {
    #[inline]
    pub fn new(items: u64) -> Self {
        let mut checksum = Self(1 << 64);
        checksum.add(items);
        checksum
    }

    /// A bijection of the sum and of the word. The halves change places, so that the next product
    /// spreads what this one has mixed best.
    #[inline]
    pub fn add(&mut self, word: u64) {
        const GOLDEN: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
        self.0 = (self.0 ^ u128::from(word))
            .wrapping_mul(GOLDEN)
            .rotate_left(64);
    }

    #[inline]
    pub fn id(mut self) -> PayloadId {
        self.add(0);
        self.add(0);
        [0, 32, 96].map(|shift| (self.0 >> shift) as u32)
    }
}

impl<T> Portable for Payload<T> {
    const HAS_PAYLOADS: bool = true;

    #[inline]
    fn each_payload(&self, each: &mut impl FnMut(PayloadId)) {
        each(self.id);
    }

    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        let [low, middle, high] = self.id.map(u64::from);
        put(low | middle << 32);
        put(high);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        let (first, high): (u64, u32) = Portable::decode(take)?;
        Some(Self::named([first as u32, (first >> 32) as u32, high]))
    }
}

// A derive would ask the same of the items.
impl<T> Clone for Payload<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Payload<T> {}

/// Payloads are equal if their items are.
impl<T> PartialEq for Payload<T> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<T> Eq for Payload<T> {}

impl<T> fmt::Debug for Payload<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [low, middle, high] = self.id;
        write!(f, "Payload({high:08x}{middle:08x}{low:08x})")
    }
}
