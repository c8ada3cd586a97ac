//! A worker's own free blocks, so that it seldom takes the pool's lock.
//!
//! The block given last is taken first, while it is still in the cache.

use core::ptr::NonNull;

use super::pool::order_for;
use super::{Full, Pool};

pub(crate) struct Stock {
    pub(super) blocks: Shelf,
    pub(super) nodes: Shelf,
}

/// Free blocks of one size, each of which points to the next.
pub(super) struct Shelf {
    top: Option<NonNull<u8>>,
    /// How many more it may keep.
    room: usize,
    pub order: u32,
    pub pool: Pool,
}

// SAFETY: a shelf owns its blocks.
unsafe impl Send for Shelf {}

impl Stock {
    /// A stock for chains of `T`, whose blocks have about `block_bytes`, and which keeps
    /// at most about `keep_bytes`.
    pub fn new<T>(pool: Pool, block_bytes: usize, keep_bytes: usize) -> Self {
        let shelf = |order, bytes: usize| Shelf {
            top: None,
            room: bytes >> order,
            order,
            pool,
        };
        let block_bytes = block_bytes.max(super::chain::least_block::<T>());
        Self {
            blocks: shelf(order_for(block_bytes), keep_bytes),
            nodes: shelf(order_for(super::list::node_size::<T>()), keep_bytes / 16),
        }
    }

    /// The same stock, for lists of `T`.
    pub fn with_nodes_of<T>(mut self) -> Self {
        self.nodes.release();
        self.nodes.order = order_for(super::list::node_size::<T>());
        self
    }
}

impl Shelf {
    #[inline]
    pub fn take(&mut self) -> Result<NonNull<u8>, Full> {
        let Some(block) = self.top else {
            return self.pool.take(self.order);
        };
        // SAFETY: a block on the shelf starts with the pointer to the next.
        self.top = unsafe { block.cast().read() };
        self.room += 1;
        Ok(block)
    }

    /// # Safety
    /// The block must have this order, be of this pool, and not be used again.
    #[inline]
    pub unsafe fn give(&mut self, block: NonNull<u8>, order: u32) {
        if self.room == 0 || order != self.order {
            // SAFETY: the caller's promise.
            return unsafe { self.pool.give(block, order) };
        }
        // SAFETY: the block is ours now, and has room for a pointer.
        unsafe { block.cast().write(self.top) };
        self.top = Some(block);
        self.room -= 1;
    }

    fn release(&mut self) {
        while self.top.is_some()
            && let Ok(block) = self.take()
        {
            // SAFETY: the block has just left the shelf.
            unsafe { self.pool.give(block, self.order) };
        }
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        self.release();
    }
}
