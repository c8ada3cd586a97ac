//! The one encoding of a value, which the digest, lazy cancellation, checkpoints and MPI share.
//!
//! A value is a sequence of 64-bit words, the same on every processor. As bytes, each word is
//! little-endian. `usize` has no encoding, since its range differs between processors.

use super::{Address, Delay, ProcessId, Tag, Time};

/// A value with one encoding on every processor. Derive it with `#[derive(Portable)]`.
pub trait Portable: Sized {
    /// Passes the value's words to `put`, in order.
    fn encode(&self, put: &mut impl FnMut(u64));

    /// Reads back what [`encode`](Self::encode) wrote; `None` if the words are no such value.
    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self>;

    /// Whether a value can hold a [`Payload`](crate::Payload). Where it cannot, the code for them
    /// is compiled out.
    #[doc(hidden)]
    const HAS_PAYLOADS: bool = false;

    /// The bits that an item takes in a payload, if its encoding is one word that small.
    #[doc(hidden)]
    const PACKED_BITS: u32 = u64::BITS;

    /// Shows the checksum of each payload that it holds.
    #[doc(hidden)]
    #[inline(always)]
    fn each_payload(&self, each: &mut impl FnMut([u32; 3])) {
        let _ = each;
    }
}

/// Whether two values have the same encoding.
pub(crate) fn same<T: Portable>(left: &T, right: &T) -> bool {
    const PAGE: usize = 16;
    let page = |value: &T, first: usize| {
        let mut words = [0; PAGE];
        let mut count = 0_usize;
        value.encode(&mut |word| {
            if let Some(place) = words.get_mut(count.wrapping_sub(first)) {
                *place = word;
            }
            count += 1;
        });
        (words, count)
    };
    let mut first = 0;
    loop {
        let ours = page(left, first);
        if ours != page(right, first) {
            return false;
        }
        first += PAGE;
        if first >= ours.1 {
            return true;
        }
    }
}

macro_rules! one_word {
    ($($type:ty $(, $bits:literal bits)?: $encode:expr, $decode:expr;)*) => {$(
        impl Portable for $type {
            $(const PACKED_BITS: u32 = $bits;)?

            #[inline]
            fn encode(&self, put: &mut impl FnMut(u64)) {
                let encode: fn($type) -> u64 = $encode;
                put(encode(*self));
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                let decode: fn(u64) -> Option<$type> = $decode;
                decode(take()?)
            }
        }
    )*};
}

one_word! {
    u8, 8 bits: u64::from, |word| word.try_into().ok();
    u16, 16 bits: u64::from, |word| word.try_into().ok();
    u32, 32 bits: u64::from, |word| word.try_into().ok();
    u64: |value| value, Some;
    i8: |value| value as u64, |word| (word as i64).try_into().ok();
    i16: |value| value as u64, |word| (word as i64).try_into().ok();
    i32: |value| value as u64, |word| (word as i64).try_into().ok();
    i64: |value| value as u64, |word| Some(word as i64);
    bool, 1 bits: u64::from, |word| (word < 2).then_some(word == 1);
    char: u64::from, |word| char::from_u32(word.try_into().ok()?);
    // Processors disagree on the bits of a NaN, so all of them are written as one.
    f32, 32 bits: |value| if value.is_nan() { 0x7fc0_0000 } else { value.to_bits().into() },
        |word| Some(f32::from_bits(word.try_into().ok()?));
    f64: |value| if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() },
        |word| Some(f64::from_bits(word));
    Time: Time::ticks, |word| Some(Time::from_ticks(word));
    Delay: Delay::ticks, |word| Some(Delay::from_ticks(word));
    ProcessId: |id| id.number().into(), |word| Some(ProcessId::new(word.try_into().ok()?));
    Address: |address| u64::from(address.generation) << 32 | u64::from(address.process.number()),
        |word| (word >> 32 <= Tag::LAST_NUMBER.into()).then_some(Address {
            process: ProcessId::new(word as u32),
            generation: (word >> 32) as u16,
        });
}

impl Portable for u128 {
    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        put(*self as u64);
        put((*self >> 64) as u64);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(u128::from(take()?) | u128::from(take()?) << 64)
    }
}

impl Portable for () {
    #[inline]
    fn encode(&self, _: &mut impl FnMut(u64)) {}

    fn decode(_: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(())
    }
}

impl<T: Portable> Portable for Option<T> {
    const HAS_PAYLOADS: bool = T::HAS_PAYLOADS;

    #[inline(always)]
    fn each_payload(&self, each: &mut impl FnMut([u32; 3])) {
        if let Some(value) = self {
            value.each_payload(each);
        }
    }

    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.is_some().encode(put);
        if let Some(value) = self {
            value.encode(put);
        }
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        if bool::decode(take)? {
            T::decode(take).map(Some)
        } else {
            Some(None)
        }
    }
}

impl<T: Portable, E: Portable> Portable for Result<T, E> {
    const HAS_PAYLOADS: bool = T::HAS_PAYLOADS || E::HAS_PAYLOADS;

    #[inline(always)]
    fn each_payload(&self, each: &mut impl FnMut([u32; 3])) {
        match self {
            Ok(value) => value.each_payload(each),
            Err(error) => error.each_payload(each),
        }
    }

    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.is_err().encode(put);
        match self {
            Ok(value) => value.encode(put),
            Err(error) => error.encode(put),
        }
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        if bool::decode(take)? {
            E::decode(take).map(Err)
        } else {
            T::decode(take).map(Ok)
        }
    }
}

impl<T: Portable, const N: usize> Portable for [T; N] {
    const HAS_PAYLOADS: bool = T::HAS_PAYLOADS;

    #[inline(always)]
    fn each_payload(&self, each: &mut impl FnMut([u32; 3])) {
        if T::HAS_PAYLOADS {
            self.iter().for_each(|item| item.each_payload(each));
        }
    }

    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        for item in self {
            item.encode(put);
        }
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        let mut items = heapless::Vec::<T, N>::new();
        for _ in 0..N {
            items.push(T::decode(take)?).ok()?;
        }
        items.into_array().ok()
    }
}

macro_rules! tuple {
    ($($part:ident $position:tt),*) => {
        impl<$($part: Portable),*> Portable for ($($part,)*) {
            const HAS_PAYLOADS: bool = $($part::HAS_PAYLOADS)||*;

            #[inline(always)]
            fn each_payload(&self, each: &mut impl FnMut([u32; 3])) {
                $(self.$position.each_payload(each);)*
            }

            #[inline]
            fn encode(&self, put: &mut impl FnMut(u64)) {
                $(self.$position.encode(put);)*
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                Some(($($part::decode(take)?,)*))
            }
        }
    };
}

tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_values_that_differ_only_at_the_end_are_not_the_same() {
        let left = [7_u8; 40];
        let mut right = left;
        assert!(same(&left, &right));
        right[39] = 8;
        assert!(!same(&left, &right));
    }

    #[test]
    fn negative_numbers_are_sign_extended_and_read_back() {
        let mut word = 0;
        (-2_i16).encode(&mut |put| word = put);
        assert_eq!(word, u64::MAX - 1);
        assert_eq!(i16::decode(&mut || Some(word)), Some(-2));
        assert_eq!(u16::decode(&mut || Some(word)), None);
    }
}
