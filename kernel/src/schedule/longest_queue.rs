//! Ma's longest queue: an idle worker moves to the partition with the most ready timelines.

use super::RunQueue;
use crate::sync::CachePadded;

/// A tie goes to the first in the list.
pub(super) fn choose(queues: &[CachePadded<RunQueue>]) -> Option<usize> {
    let lengths = queues.iter().map(|queue| queue.ready()).enumerate();
    let (queue, _) = lengths
        .filter(|&(_, ready)| ready > 0)
        .rev()
        .max_by_key(|&(_, ready)| ready)?;
    Some(queue)
}
