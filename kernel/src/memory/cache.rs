//! A worker's own free blocks, so that it seldom takes the pool's lock.
//!
//! The block given last is taken first, while it is still in the cache.

#![allow(unsafe_code)]

use core::ptr::NonNull;

use super::pool::{FREED, order_for, watch};
use super::{Full, Pool, node_bytes};

pub(crate) struct BlockCache {
    pub(super) blocks: FreeList,
    pub(super) nodes: FreeList,
}

/// Free blocks of one size, each of which points to the next.
pub(super) struct FreeList {
    top: Option<NonNull<u8>>,
    /// How many more it may keep.
    room: usize,
    pub order: u32,
    pub pool: Pool,
}

// SAFETY: a free list owns its blocks.
unsafe impl Send for FreeList {}

impl BlockCache {
    /// A cache for chains of `T` and lists of `U`. Its blocks have about `block_bytes`, and it keeps
    /// at most about `keep_bytes`.
    pub fn new<T, U>(pool: &Pool, block_bytes: usize, keep_bytes: usize) -> Self {
        let list = |bytes, keep: usize| FreeList {
            top: None,
            room: keep >> order_for(bytes),
            order: order_for(bytes),
            pool: pool.clone(),
        };
        Self {
            blocks: list(
                block_bytes.max(super::chain::least_block::<T>()),
                keep_bytes,
            ),
            nodes: list(node_bytes::<U>(), keep_bytes / 16),
        }
    }
}

impl FreeList {
    #[inline]
    pub fn take(&mut self) -> Result<NonNull<u8>, Full> {
        let Some(block) = self.top else {
            return self.pool.take(self.order);
        };
        // SAFETY: a block on the free list starts with the pointer to the next, and was watched.
        unsafe {
            self.top = block.cast().read();
            watch(block.as_ptr(), self.order, false);
        }
        self.room += 1;
        Ok(block)
    }

    /// # Safety
    /// The block must have this order, be of this pool, and not be used again. Its second word must
    /// be initialised.
    #[inline]
    pub unsafe fn give(&mut self, block: NonNull<u8>, order: u32) {
        let second_word = block.cast::<usize>().as_ptr().wrapping_add(1);
        // SAFETY: the caller's promise.
        debug_assert!(unsafe { *second_word } != FREED, "a block is freed twice");
        if self.room == 0 || order != self.order {
            // SAFETY: the caller's promise.
            return unsafe { self.pool.give(block, order) };
        }
        // SAFETY: the block is ours now, and has room for two words.
        unsafe {
            block.cast().write(self.top);
            if cfg!(debug_assertions) {
                *second_word = FREED;
            }
            watch(block.as_ptr(), order, true);
        }
        self.top = Some(block);
        self.room -= 1;
    }
}

impl Drop for FreeList {
    fn drop(&mut self) {
        while self.top.is_some()
            && let Ok(block) = self.take()
        {
            // SAFETY: the block has just left the free list.
            unsafe { self.pool.give(block, self.order) };
        }
    }
}

#[cfg(all(test, debug_assertions))]
mod tests {
    use super::*;
    use crate::memory::test_pool;

    /// Frees a block through a cache that keeps so many bytes, and then misuses it.
    fn free_then(keep: usize, misuse: unsafe fn(&mut FreeList, NonNull<u8>)) {
        let lease = test_pool(4096);
        let list = &mut BlockCache::new::<u8, u8>(&lease.pool, 64, keep).blocks;
        let block = list.take().unwrap();
        // SAFETY: the block stays within the test's storage, and the checks stop its misuse.
        unsafe {
            block.write_bytes(0, 64);
            list.give(block, 6);
            misuse(list, block);
        }
    }

    #[test]
    fn a_second_free_and_a_write_after_a_free_are_caught() {
        let caught = |keep, misuse| {
            let panic = std::panic::catch_unwind(move || free_then(keep, misuse)).unwrap_err();
            *panic.downcast::<&str>().unwrap()
        };
        for keep in [0, 1024] {
            // SAFETY: see `free_then`.
            assert!(caught(keep, |list, block| unsafe { list.give(block, 6) }).contains("twice"));
            let write = |list: &mut FreeList, block: NonNull<u8>| {
                // SAFETY: as above.
                unsafe { block.add(40).write(1) };
                let _ = list.take();
            };
            assert!(caught(keep, write).contains("used after"));
        }
        // SAFETY: as above.
        assert!(caught(0, |list, block| unsafe { list.pool.give(block, 6) }).contains("twice"));
    }

    #[test]
    #[should_panic = "outlives its storage"]
    fn a_container_that_outlives_its_storage_is_caught() {
        let _cache = BlockCache::new::<u8, u8>(&test_pool(4096).pool, 64, 0);
    }
}
