//! Events in linked blocks: a bucket of a calendar, or a message batch for another timeline's
//! inbox.
//!
//! Blocks are linked from the newest to the oldest, in a chain and in an inbox alike, so handing
//! a chain over is one compare-and-swap and copies nothing.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr::{self, NonNull};

use super::pool::ALIGNMENT;
use super::{BlockCache, Buffer, Full};
use crate::sync::{AtomicPtr, Ordering};

#[repr(C)]
struct BlockHeader {
    older: *mut BlockHeader,
    /// The items in all older blocks of the chain.
    before: usize,
    /// The items in this block. The newest block of a chain has not counted its own yet.
    len: u32,
    order: u32,
}

const fn first_item<T>() -> usize {
    // A power-of-two item then never straddles a cache line.
    let alignment = if align_of::<T>() > 32 {
        align_of::<T>()
    } else {
        32
    };
    size_of::<BlockHeader>().next_multiple_of(alignment)
}

pub(super) const fn least_block<T>() -> usize {
    first_item::<T>() + size_of::<T>()
}

fn items<T>(block: *mut BlockHeader) -> *mut T {
    block.wrapping_byte_add(first_item::<T>()).cast()
}

/// Starts to load a cache line, on processors for which stable Rust can say so.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch of any address is harmless, and the target has SSE.
    unsafe {
        core::arch::x86_64::_mm_prefetch(address.cast(), core::arch::x86_64::_MM_HINT_T0);
    }
    let _ = address;
}

/// A chain that is dropped keeps its blocks from the pool: empty it first.
pub(crate) struct Chain<T> {
    newest: *mut BlockHeader,
    next: *mut T,
    end: *mut T,
}

// SAFETY: a chain owns its blocks.
unsafe impl<T: Send> Send for Chain<T> {}

impl<T> Default for Chain<T> {
    fn default() -> Self {
        const { assert!(size_of::<T>() > 0 && align_of::<T>() <= ALIGNMENT) };
        Self {
            newest: ptr::null_mut(),
            next: ptr::null_mut(),
            end: ptr::null_mut(),
        }
    }
}

impl<T: Copy> Chain<T> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.newest.is_null()
    }

    /// Whether the next push takes a new block, as the first does.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.next == self.end
    }

    fn in_newest(&self) -> usize {
        (self.next.addr() - items::<T>(self.newest).addr()) / size_of::<T>()
    }

    pub fn len(&self) -> usize {
        // SAFETY: a block of the chain starts with its header.
        unsafe { self.newest.as_ref() }.map_or(0, |header| header.before + self.in_newest())
    }

    #[inline(always)]
    pub fn push(&mut self, item: T, cache: &mut BlockCache) -> Result<(), Full> {
        if self.is_full() {
            self.grow(cache)?;
        }
        // SAFETY: `next` is below `end`, in the newest block.
        unsafe {
            self.next.write(item);
            self.next = self.next.add(1);
        }
        Ok(())
    }

    fn seal(&mut self) {
        if !self.is_empty() {
            // SAFETY: a block of the chain starts with its header.
            unsafe { (*self.newest).len = self.in_newest() as u32 };
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, cache: &mut BlockCache) -> Result<(), Full> {
        let order = cache.blocks.order;
        let room = ((1_usize << order).saturating_sub(first_item::<T>())) / size_of::<T>();
        assert!(room > 0, "the cache was made for smaller items");
        let block = cache.blocks.take()?.cast::<BlockHeader>().as_ptr();
        self.seal();
        let header = BlockHeader {
            older: self.newest,
            before: self.len(),
            len: 0,
            order,
        };
        // SAFETY: the block is ours, and has room for a header and `room` items.
        unsafe { block.write(header) };
        self.newest = block;
        self.next = items(block);
        self.end = self.next.wrapping_add(room);
        Ok(())
    }

    /// Shows each block's items, the newest block first, and how many items are older.
    #[inline]
    pub fn for_each_block(&self, mut each: impl FnMut(usize, &[T])) {
        let mut block = self.newest;
        // SAFETY: each block of the chain starts with its header.
        while let Some(header) = unsafe { block.as_ref() } {
            let len = if block == self.newest {
                self.in_newest()
            } else {
                header.len as usize
            };
            // SAFETY: that many items of the block are initialised.
            each(header.before, unsafe {
                core::slice::from_raw_parts(items(block), len)
            });
            block = header.older;
        }
    }

    #[inline]
    pub fn for_each(&self, mut each: impl FnMut(&T)) {
        self.for_each_block(|_, items| items.iter().for_each(&mut each));
    }

    /// Hands out the items in no particular order, freeing each block as soon as it is read.
    #[inline]
    pub fn drain(
        &mut self,
        cache: &mut BlockCache,
        mut each: impl FnMut(T, &mut BlockCache) -> Result<(), Full>,
    ) -> Result<(), Full> {
        self.seal();
        let mut result = Ok(());
        let block = |items: &[T], cache: &mut BlockCache| {
            result = result.and(items.iter().try_for_each(|&item| each(item, cache)));
        };
        // SAFETY: the blocks are sealed, and the chain no longer has them.
        unsafe { consume(core::mem::take(self).newest, cache, block) };
        result
    }

    pub fn clear(&mut self, cache: &mut BlockCache) {
        let mut block = core::mem::take(self).newest;
        while let Some(owned) = NonNull::new(block) {
            // SAFETY: the block starts with its header, and the chain no longer has it.
            unsafe {
                let BlockHeader { older, order, .. } = owned.read();
                cache.blocks.give(owned.cast(), order);
                block = older;
            }
        }
    }

    /// Makes `buffer` hold the chain's items in the order of their pushing.
    pub fn copy_to(&self, buffer: &mut Buffer<T>) -> Result<(), Full> {
        // SAFETY: the blocks' items tile the positions from 0 to `len`.
        unsafe {
            buffer.overwrite(self.len(), |start| {
                self.for_each_block(|before, items| {
                    start
                        .add(before)
                        .as_ptr()
                        .copy_from_nonoverlapping(items.as_ptr(), items.len());
                });
            })
        }
    }
}

/// # Safety
/// The blocks must be sealed, hold `T`s, and belong to the caller.
#[inline]
unsafe fn consume<T>(
    mut block: *mut BlockHeader,
    cache: &mut BlockCache,
    mut each: impl FnMut(&[T], &mut BlockCache),
) {
    while let Some(owned) = NonNull::new(block) {
        // SAFETY: the caller's promise.
        unsafe {
            let BlockHeader {
                older, len, order, ..
            } = owned.read();
            // Blocks lie anywhere, so the processor cannot foresee the next.
            if !older.is_null() && order >= 10 {
                (0..1 << order)
                    .step_by(64)
                    .for_each(|offset| prefetch(older.wrapping_byte_add(offset)));
            }
            each(
                core::slice::from_raw_parts(items(block), len as usize),
                cache,
            );
            cache.blocks.give(owned.cast(), order);
            block = older;
        }
    }
}

/// Where chains wait for a timeline. Any worker may post; the one that runs the timeline collects.
///
/// Blocks leave only all at once, so a pointer that returns cannot mislead a compare-and-swap.
pub(crate) struct Inbox<T> {
    newest: AtomicPtr<BlockHeader>,
    items: PhantomData<T>,
}

// SAFETY: items only pass through, from one thread to another.
unsafe impl<T: Send> Sync for Inbox<T> {}

impl<T: Copy> Inbox<T> {
    pub fn new() -> Self {
        Self {
            newest: AtomicPtr::new(ptr::null_mut()),
            items: PhantomData,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.newest.load(Ordering::Relaxed).is_null()
    }

    /// Moves all of the chain's items into the inbox at once.
    pub fn post(&self, chain: &mut Chain<T>) {
        chain.seal();
        let newest = core::mem::take(chain).newest;
        let Some(mut oldest) = NonNull::new(newest) else {
            return;
        };
        // SAFETY: the blocks are ours until the exchange succeeds.
        unsafe {
            while let Some(older) = NonNull::new(oldest.as_ref().older) {
                oldest = older;
            }
            let mut top = self.newest.load(Ordering::Relaxed);
            loop {
                oldest.as_mut().older = top;
                // Release: the collector sees the items and the headers.
                match self.newest.compare_exchange_weak(
                    top,
                    newest,
                    Ordering::Release,
                    Ordering::Relaxed,
                ) {
                    Ok(_) => return,
                    Err(now) => top = now,
                }
            }
        }
    }

    /// Hands out everything posted so far. Each chain comes whole, and the receiver sorts what it
    /// gets, so the order does not matter.
    #[inline]
    pub fn collect(&self, cache: &mut BlockCache, each: impl FnMut(&[T], &mut BlockCache)) {
        let newest = self.newest.swap(ptr::null_mut(), Ordering::Acquire);
        // SAFETY: posted blocks are sealed, and the swap made them ours.
        unsafe { consume(newest, cache, each) };
    }
}
