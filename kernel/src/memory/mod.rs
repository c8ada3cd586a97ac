//! The caller's storage, and the containers that live in it.
//!
//! An [`Arena`] is cut into fixed [`Table`]s, and the rest becomes the [`Pool`]. Everything that
//! grows draws on the pool. These types carry no lifetime: the engine, which owns them all, borrows
//! the storage for as long as it lives.

#![allow(unsafe_code)]

mod arena;
mod buffer;
mod chain;
mod list;
mod pool;
mod ring;
mod room;
mod stock;

pub(crate) use arena::{Arena, LINE, Table};
pub(crate) use buffer::Buffer;
pub(crate) use chain::{Chain, Inbox};
pub(crate) use list::{List, Place};
pub(crate) use pool::Pool;
pub(crate) use ring::Ring;
pub(crate) use room::{Room, node_bytes, span_of};
pub(crate) use stock::Stock;

/// There is no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Full;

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

/// A pool for a test, in storage that is never freed.
#[cfg(test)]
pub(crate) fn test_pool(bytes: usize) -> Pool {
    let storage = std::boxed::Box::leak(std::boxed::Box::new_uninit_slice(bytes));
    // SAFETY: the storage is leaked, so it outlives everything.
    unsafe { Arena::new(storage) }.into_pool().unwrap()
}
