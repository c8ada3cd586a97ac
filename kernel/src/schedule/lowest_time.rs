//! Ma's policies by time: a worker moves to the partition whose first timeline has the least rank.
//!
//! The rank is the time of the next event (the thesis's LVRT), or under `estimated-time` how far
//! that lies beyond the expected next event (EVRT). Under `continuous` a worker asks before every
//! turn, otherwise only when its partition is idle.

use super::RunQueue;
use crate::sync::CachePadded;

/// A tie goes to the first in the list.
pub(super) fn choose(queues: &[CachePadded<RunQueue>]) -> Option<usize> {
    (0..queues.len())
        .filter(|&queue| queues[queue].ready() > 0)
        .min_by_key(|&queue| queues[queue].first_rank())
}
