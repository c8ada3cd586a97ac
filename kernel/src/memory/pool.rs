//! The shared free list: blocks whose sizes are powers of two, split and rejoined as buddies.
//!
//! Taking or giving a block costs at most one step per size, under a spin lock; workers keep a
//! [`BlockCache`](super::BlockCache) so that they seldom come here. The pool is used from its low
//! end, and nothing above the frontier has been touched, so a host commits only the pages that a
//! run needs. A block that fits at the pool's end only if it is not aligned to its size goes there
//! all the same, and comes back in aligned pieces.
//!
//! Test builds panic when a block is freed twice, a free block is written to, or a handle outlives
//! the storage. They fill free blocks with a pattern, so that a stale read gets nonsense.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr::{self, NonNull};

use super::{Arena, Full, span_of};
use crate::sync::{AtomicUsize, Ordering, SpinLock};

/// The least block has 64 bytes.
const LEAST: u32 = 6;
/// The greatest alignment that a block's size guarantees.
pub(super) const ALIGNMENT: usize = 128;

/// The power of two of the least block that holds `bytes`.
pub(super) const fn order_for(bytes: usize) -> u32 {
    if bytes <= 1 << LEAST {
        LEAST
    } else {
        usize::BITS - (bytes - 1).leading_zeros()
    }
}

/// The second word of every free block, here and in a [`FreeList`].
const FREED: usize = 0xf4ee_b10c;
/// In test builds, these bytes of a free block hold `PATTERN`, as far as it has them.
const FILLED: core::ops::Range<usize> = 32..4096;
const PATTERN: u8 = 0xdd;

/// In test builds, fills a block that has become free, or checks one that is to be used again.
///
/// # Safety
/// The caller must own the block. One that is checked must have been filled with the same order.
#[inline(always)]
unsafe fn watch(block: *mut u8, order: u32, is_freed: bool) {
    if cfg!(debug_assertions) {
        let len = FILLED.end.min(1 << order) - FILLED.start;
        // SAFETY: the caller's promise.
        unsafe {
            let bytes = block.add(FILLED.start);
            if is_freed {
                return bytes.write_bytes(PATTERN, len);
            }
            let is_intact =
                *core::slice::from_raw_parts(bytes, len) == [PATTERN; FILLED.end][..len];
            assert!(is_intact, "a block was used after it was freed");
        }
    }
}

/// The start of a free block.
#[repr(C)]
struct Free {
    next: *mut Free,
    freed: usize,
    previous: *mut Free,
    order: u32,
}

struct Buddies {
    start: NonNull<u8>,
    size: usize,
    frontier: usize,
    /// A bit per least block below the frontier: whether a free block starts there.
    marks: NonNull<u8>,
    lists: [*mut Free; usize::BITS as usize],
    /// A bit per list that is not empty.
    stocked: usize,
}

// SAFETY: the pointers lead only to storage that the pool owns.
unsafe impl Send for Buddies {}

struct Shared {
    /// Counted in test builds only, and unseen by the model checker.
    handles: portable_atomic::AtomicUsize,
    buddies: SpinLock<Buddies>,
    in_use: AtomicUsize,
    size: usize,
    /// The bytes of the arena before the pool, but for its marks.
    tables: usize,
}

/// A handle to the pool.
pub(crate) struct Pool(NonNull<Shared>);

// SAFETY: a handle is a shared reference, and `Shared` may be shared.
unsafe impl Send for Pool {}
// SAFETY: as above.
unsafe impl Sync for Pool {}

impl Clone for Pool {
    #[inline]
    fn clone(&self) -> Self {
        if cfg!(debug_assertions) {
            self.shared().handles.fetch_add(1, Ordering::Relaxed);
        }
        Self(self.0)
    }
}

#[cfg(debug_assertions)]
impl Drop for Pool {
    fn drop(&mut self) {
        self.shared().handles.fetch_sub(1, Ordering::Relaxed);
    }
}

/// The first handle to a pool, which keeps the storage borrowed. It must be dropped last.
pub(crate) struct Lease<'a> {
    pub pool: Pool,
    storage: PhantomData<&'a mut ()>,
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        let handles = &self.pool.shared().handles;
        debug_assert!(
            handles.load(Ordering::Relaxed) == 1,
            "a container outlives its storage"
        );
    }
}

impl Pool {
    /// The most that a pool with blocks of `size` bytes in all takes of an arena.
    pub const fn bytes_for(size: u64) -> u64 {
        span_of::<Shared>(1, 1) + (size >> (LEAST + 3)) + 1 + ALIGNMENT as u64 + size
    }

    /// Makes the rest of the arena a pool, with blocks of at most `most` bytes in all.
    pub fn lease(mut arena: Arena<'_>, most: usize) -> Result<Lease<'_>, Full> {
        let home = arena.cut(size_of::<Shared>(), align_of::<Shared>())?.cast();
        let tables = arena.used() + ALIGNMENT;
        let marks = arena.cut((arena.left().min(most) >> (LEAST + 3)) + 1, 1)?;
        let start = arena.cut(0, ALIGNMENT)?;
        let size = arena.left().min(most) >> LEAST << LEAST;
        let shared = Shared {
            handles: 1.into(),
            buddies: SpinLock::new(Buddies {
                start,
                size,
                frontier: 0,
                marks,
                lists: [ptr::null_mut(); usize::BITS as usize],
                stocked: 0,
            }),
            in_use: AtomicUsize::new(0),
            size,
            tables,
        };
        // SAFETY: `home` is aligned room for a `Shared`.
        unsafe { home.write(shared) };
        Ok(Lease {
            pool: Self(home),
            storage: PhantomData,
        })
    }

    #[inline]
    fn shared(&self) -> &Shared {
        // SAFETY: whoever made the arena has promised that the storage outlives every handle.
        unsafe { self.0.as_ref() }
    }

    /// Takes a block of `1 << order` bytes.
    pub(super) fn take(&self, order: u32) -> Result<NonNull<u8>, Full> {
        if order >= usize::BITS - 1 {
            return Err(Full);
        }
        let mut buddies = self.shared().buddies.lock();
        let offset = buddies.take(order)?;
        self.shared()
            .in_use
            .store(self.in_use() + (1 << order), Ordering::Relaxed);
        // SAFETY: the offset is within the pool.
        Ok(unsafe { buddies.start.add(offset) })
    }

    /// # Safety
    /// The block must have come from `take(order)` on this pool, or be one half of a block that
    /// could be given with `order + 1`. It must not be used again.
    pub(super) unsafe fn give(&self, block: NonNull<u8>, order: u32) {
        let mut buddies = self.shared().buddies.lock();
        let offset = block.addr().get().wrapping_sub(buddies.start.addr().get());
        assert!(offset < buddies.frontier, "a block is of another pool");
        let lies_in_free = |order: u32| buddies.is_free(offset >> order << order, order);
        debug_assert!(
            !(LEAST..usize::BITS).any(lies_in_free),
            "a block is freed twice"
        );
        buddies.give_span(offset, offset + (1 << order));
        self.shared()
            .in_use
            .store(self.in_use() - (1 << order), Ordering::Relaxed);
    }

    /// Whether `items` point to room that was cut from the arena before the pool.
    pub(super) fn follows<T>(&self, items: NonNull<T>) -> bool {
        items != NonNull::dangling() && items.addr().get() <= self.0.addr().get()
    }

    /// The bytes that are taken.
    #[inline]
    pub fn in_use(&self) -> usize {
        self.shared().in_use.load(Ordering::Relaxed)
    }

    /// The bytes that the pool has in all.
    #[inline]
    pub fn size(&self) -> usize {
        self.shared().size
    }

    /// The size of the least pool that would have held everything so far.
    pub fn frontier(&self) -> usize {
        self.shared().buddies.lock().frontier
    }

    /// The size of the least arena that would have held everything so far.
    pub fn peak(&self) -> usize {
        let frontier = self.frontier();
        self.shared().tables + frontier + (frontier >> (LEAST + 2)) + ALIGNMENT
    }
}

impl Buddies {
    fn take(&mut self, order: u32) -> Result<usize, Full> {
        let large_enough = self.stocked >> order;
        if large_enough == 0 {
            return self.advance_frontier(order);
        }
        let found = order + large_enough.trailing_zeros();
        let offset = self.lists[found as usize].addr() - self.start.addr().get();
        self.unlink(offset);
        for half in order..found {
            self.link(offset + (1 << half), half);
        }
        Ok(offset)
    }

    fn advance_frontier(&mut self, order: u32) -> Result<usize, Full> {
        let gap = self.frontier;
        let last = self.size.checked_sub(1 << order).ok_or(Full)?;
        let fit = |alignment| {
            gap.checked_next_multiple_of(alignment)
                .filter(|&at| at <= last)
        };
        let offset = fit(1 << order).or_else(|| fit(ALIGNMENT)).ok_or(Full)?;
        self.frontier = offset + (1 << order);
        let cleared = (gap >> LEAST).div_ceil(8);
        let needed = (self.frontier >> LEAST).div_ceil(8);
        // SAFETY: the marks have a bit for every least block of the pool.
        unsafe { self.marks.add(cleared).write_bytes(0, needed - cleared) };
        self.give_span(gap, offset);
        Ok(offset)
    }

    fn give_span(&mut self, mut offset: usize, end: usize) {
        while offset < end {
            let piece = offset.trailing_zeros().min((end - offset).ilog2());
            self.give(offset, piece);
            offset += 1 << piece;
        }
    }

    fn give(&mut self, mut offset: usize, mut order: u32) {
        while self.is_free(offset ^ (1 << order), order) {
            self.unlink(offset ^ (1 << order));
            offset &= !(1 << order);
            order += 1;
        }
        self.link(offset, order);
    }

    fn block(&self, offset: usize) -> *mut Free {
        self.start.as_ptr().wrapping_add(offset).cast()
    }

    fn mark(&self, offset: usize) -> (*mut u8, u8) {
        let bit = offset >> LEAST;
        (self.marks.as_ptr().wrapping_add(bit / 8), 1 << (bit % 8))
    }

    fn is_free(&self, offset: usize, order: u32) -> bool {
        let (byte, bit) = self.mark(offset);
        // SAFETY: marks below the frontier are initialised, and a marked block starts with a
        // `Free`.
        offset < self.frontier
            && unsafe { *byte & bit != 0 && (*self.block(offset)).order == order }
    }

    fn link(&mut self, offset: usize, order: u32) {
        let block = self.block(offset);
        let (byte, bit) = self.mark(offset);
        let next = core::mem::replace(&mut self.lists[order as usize], block);
        self.stocked |= 1 << order;
        // SAFETY: the block is free and below the frontier, as is every block on a list.
        unsafe {
            watch(block.cast(), order, true);
            block.write(Free {
                next,
                freed: FREED,
                previous: ptr::null_mut(),
                order,
            });
            if let Some(next) = next.as_mut() {
                next.previous = block;
            }
            *byte |= bit;
        }
    }

    fn unlink(&mut self, offset: usize) {
        let (byte, bit) = self.mark(offset);
        // SAFETY: the block is on a list, so it and its neighbours each start with a `Free`.
        unsafe {
            let Free {
                next,
                previous,
                order,
                ..
            } = self.block(offset).read();
            watch(self.block(offset).cast(), order, false);
            if let Some(next) = next.as_mut() {
                next.previous = previous;
            }
            if let Some(previous) = previous.as_mut() {
                previous.next = next;
            } else {
                self.lists[order as usize] = next;
                if next.is_null() {
                    self.stocked &= !(1 << order);
                }
            }
            *byte &= !bit;
        }
    }
}

/// Free blocks of one size that a worker keeps for itself, each of which points to the next.
pub(super) struct FreeList {
    top: Option<NonNull<u8>>,
    /// How many more it may keep.
    room: usize,
    pub order: u32,
    pub pool: Pool,
}

// SAFETY: a free list owns its blocks.
unsafe impl Send for FreeList {}

impl FreeList {
    pub fn new(pool: &Pool, block_bytes: usize, keep_bytes: usize) -> Self {
        let order = order_for(block_bytes);
        Self {
            top: None,
            room: keep_bytes >> order,
            order,
            pool: pool.clone(),
        }
    }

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

/// A pool for a test, in storage that is never freed.
#[cfg(test)]
pub(crate) fn test_pool(bytes: usize) -> Lease<'static> {
    let storage = std::boxed::Box::leak(std::boxed::Box::new_uninit_slice(bytes));
    // SAFETY: the storage is leaked, so it outlives everything.
    Pool::lease(unsafe { Arena::new(storage) }, usize::MAX).unwrap()
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::test_pool;
    use crate::base::Stream;

    #[test]
    fn blocks_never_overlap_and_rejoin_when_all_are_given_back() {
        let pool = &test_pool(300_000).pool;
        let mut stream = Stream::new(1, 0);
        let mut held = Vec::new();
        for _ in 0..5_000 {
            let order = 6 + stream.below(8);
            if let Ok(block) = pool.take(order) {
                let range = block.addr().get()..block.addr().get() + (1 << order);
                for (other, order) in &held {
                    let other = core::ptr::NonNull::<u8>::addr(*other).get();
                    assert!(range.end <= other || other + (1_usize << order) <= range.start);
                }
                held.push((block, order));
            }
            while !held.is_empty() && stream.below(9) < 4 {
                let (block, order) = held.swap_remove(stream.below(held.len() as u32) as usize);
                // SAFETY: the block came from this pool and is forgotten.
                unsafe { pool.give(block, order) };
            }
        }
        for (block, order) in held {
            // SAFETY: as above.
            unsafe { pool.give(block, order) };
        }
        assert_eq!(pool.in_use(), 0);
        assert!(pool.take(18).is_ok());
        assert!(pool.take(18).is_err());
    }

    #[test]
    fn a_block_that_fits_only_unaligned_is_given_out_and_rejoins() {
        // Of about 120,000 bytes, only the first 65,536 make an aligned block of that size.
        let pool = &test_pool(120_000).pool;
        let blocks = [6, 16].map(|order| (pool.take(order).unwrap(), order));
        assert!(blocks[1].0.addr().get() >= blocks[0].0.addr().get() + 64);
        assert!(blocks[1].0.addr().get().is_multiple_of(super::ALIGNMENT));
        for (block, order) in blocks {
            // SAFETY: the block came from this pool and is forgotten.
            unsafe { pool.give(block, order) };
        }
        assert_eq!(pool.take(16).unwrap(), blocks[0].0);
    }
}

#[cfg(all(test, debug_assertions))]
mod checks {
    use super::*;

    /// Frees a block through a free list that keeps so many bytes, and then misuses it.
    fn free_then(keep: usize, misuse: unsafe fn(&mut FreeList, NonNull<u8>)) {
        let lease = test_pool(4096);
        let list = &mut FreeList::new(&lease.pool, 64, keep);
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
        let _list = FreeList::new(&test_pool(4096).pool, 64, 0);
    }
}
