//! The checksum of a run: each committed event's key and payload, folded per process.

use crate::Portable;
use crate::event::Event;
use crate::stream::scramble;

/// One multiplication, whose high half carries every bit of the word into the low one.
#[inline]
fn stir(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

/// Adds an event to its process's digest.
#[inline]
pub(crate) fn fold<T: Portable>(digest: u64, event: &Event<T>) -> u64 {
    // The event is hashed apart from `digest`, so that a process's events overlap in the pipeline.
    let origin = u64::from(event.sender.number()) | u64::from(event.index) << 32;
    let mut hash = stir(
        event.time.ticks() ^ 0xa076_1d64_78bd_642f,
        0xe703_7ed1_a0b4_28db,
    ) ^ stir(
        event.sent.ticks() ^ 0x8ebc_6af0_9c88_c6e3,
        origin ^ 0x5899_65cc_7537_4cc3,
    );
    hash = hash.wrapping_add(event.depth.into());
    event
        .message
        .encode(&mut |word| hash = stir(hash ^ word, 0x1d8e_4e27_c47d_124f));
    (digest.rotate_left(29) ^ hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Combines the digests of all processes, given in process order.
pub(crate) fn combine(digests: impl Iterator<Item = u64>) -> u64 {
    digests.fold(0, |all, digest| scramble(all ^ digest))
}
