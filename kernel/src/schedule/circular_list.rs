//! Ma's circular list: as the fixed list, but each relocation turns the list past its choice.

use super::RunQueue;
use crate::sync::{AtomicU32, CachePadded, Ordering};

pub(super) fn choose(queues: &[CachePadded<RunQueue>], last: &AtomicU32) -> Option<usize> {
    let chosen = next_after(queues, last.load(Ordering::Relaxed) as usize)?;
    last.store(chosen as u32, Ordering::Relaxed);
    Some(chosen)
}

/// The first partition with a ready timeline, going round from the one after `start`.
pub(super) fn next_after(queues: &[CachePadded<RunQueue>], start: usize) -> Option<usize> {
    (start + 1..queues.len())
        .chain(0..=start)
        .find(|&queue| queues[queue].ready() > 0)
}
