//! The checksum of a run: each committed event's key and payload, folded per process.

use super::{Event, Portable, scramble};

/// Adds an event to its process's digest. Each step is a bijection of the digest and of the word,
/// so a difference in any one word always shows.
#[inline(always)]
pub(crate) fn fold<T: Portable>(mut digest: u64, event: &Event<T>) -> u64 {
    let mut add =
        |word: u64| digest = (digest.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    // The complement keeps a run of events that are all zeros from leaving the digest at zero.
    add(!event.time.ticks());
    add(event.sent.ticks() ^ u64::from(event.depth) << 48);
    add(u64::from(event.sender.number()) | u64::from(event.index) << 32);
    event.message.encode(&mut add);
    digest
}

/// Combines the digests of all processes, given in process order.
pub(crate) fn combine(digests: impl Iterator<Item = u64>) -> u64 {
    digests.fold(0, |all, digest| scramble(all ^ digest))
}
