//! The caller's storage, and the containers that live in it.
//!
//! An [`Arena`] is cut into fixed [`Table`]s, and the rest becomes the [`Pool`]. Everything that
//! grows draws on the pool. The containers carry no lifetime: the engine owns them all, and holds
//! a [`Lease`] on the storage. Test builds check that no container outlives that.

mod arena;
mod buffer;
mod cache;
mod chain;
mod list;
mod pool;
mod ring;

pub(crate) use arena::{Arena, LINE, Room, Table, span_of};
pub(crate) use buffer::Buffer;
pub(crate) use cache::BlockCache;
pub(crate) use chain::{Chain, Inbox, prefetch};
pub(crate) use list::{Gap, List, Node, node_bytes};
#[cfg(test)]
pub(crate) use pool::test_pool;
pub(crate) use pool::{Lease, Pool};
pub(crate) use ring::{Ring, numbers};

/// There is no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Full;
