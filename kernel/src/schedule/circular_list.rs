//! Ma's circular list: as the fixed list, but each relocation moves the first partition to the end.

use super::RunQueue;
use crate::sync::{AtomicU32, CachePadded, Ordering};

pub(super) fn choose(queues: &[CachePadded<RunQueue>], front: &AtomicU32) -> Option<usize> {
    let start = front.load(Ordering::Relaxed) as usize;
    let chosen = first_from(queues, start)?;
    front.store(((start + 1) % queues.len()) as u32, Ordering::Relaxed);
    Some(chosen)
}

/// The first partition with a ready timeline, going round from `start`.
pub(super) fn first_from(queues: &[CachePadded<RunQueue>], start: usize) -> Option<usize> {
    (start..queues.len())
        .chain(0..start)
        .find(|&queue| queues[queue].ready() > 0)
}
