//! Ma's fixed list: an idle worker moves to the first partition that has a ready timeline.

use super::RunQueue;
use crate::sync::CachePadded;

pub(super) fn choose(queues: &[CachePadded<RunQueue>]) -> Option<usize> {
    queues.iter().position(|queue| queue.ready() > 0)
}
