//! A worker's own free blocks, so that it seldom takes the pool's lock.
//!
//! The block given last is taken first, while it is still in the processor's cache.

use super::pool::FreeList;
use super::{Pool, node_bytes};

pub(crate) struct BlockCache {
    pub(super) blocks: FreeList,
    pub(super) nodes: FreeList,
}

impl BlockCache {
    /// A cache for chains of `T` and lists of `U`. Its blocks have about `block_bytes`, and it
    /// keeps at most about `keep_bytes`.
    pub fn new<T, U>(pool: &Pool, block_bytes: usize, keep_bytes: usize) -> Self {
        let block_bytes = block_bytes.max(super::chain::least_block::<T>());
        Self {
            blocks: FreeList::new(pool, block_bytes, keep_bytes),
            nodes: FreeList::new(pool, node_bytes::<U>(), keep_bytes / 16),
        }
    }
}
