//! Typed storage that a process owns: blocks, and containers that grow.
//!
//! A [`State`](crate::Model::State) is copied at every speculative event, so it has to be small.
//! Storage is for the rest. It lies in the run's arena, a rollback undoes only what was changed,
//! and a checkpoint holds it whole.
//!
//! | Type | Holds | An operation takes |
//! | --- | --- | --- |
//! | [`Block`] | one value, such as a station's counters | constant time |
//! | [`Slab`] | items that are reached by [`Handle`] | constant time |
//! | [`Queue`] | a line with two ends; an item may leave by handle | constant time |
//! | [`Map`] | items that are reached by a number of yours | constant time on average |
//! | [`Heap`] | items by key, the least first; an item may leave by handle | logarithmic time |
//! | [`Sequence`] | items that are reached by position | logarithmic time |
//!
//! Declare any of these, or a struct of them, with [`Needs::storage`](crate::Needs::storage). A
//! handler opens the storage with [`Context::storage`](crate::Context::storage), and passes its
//! context to each method that changes something.
//!
//! ```
//! use causeway_kernel::storage::{Block, Heap, Stored};
//! use causeway_kernel::{Context, Delay, Model, Needs, ProcessId};
//!
//! /// Works on the smallest order first, one every ten ticks.
//! struct Workshop;
//!
//! #[derive(Stored)]
//! struct Orders {
//!     by_size: Heap<u32, ()>,
//!     work_done: Block<u64>,
//! }
//!
//! impl Model for Workshop {
//!     type State = ();
//!     type Message = ();
//!     type Observation = ();
//!     type Tally = ();
//!
//!     fn processes(&self) -> u32 {
//!         1
//!     }
//!
//!     fn state(&self, _: ProcessId, _seed: u64) {}
//!
//!     fn needs(&self, _: ProcessId) -> Needs {
//!         Needs::NOTHING.storage::<Orders>(1)
//!     }
//!
//!     fn start(&self, _: &mut (), cx: &mut Context<Self>) {
//!         let storage = cx.storage();
//!         for size in [30, 10, 20] {
//!             storage.one::<Orders>().by_size.push(size, (), cx);
//!         }
//!         cx.send(cx.id(), Delay::ZERO, ());
//!     }
//!
//!     fn handle(&self, _: &mut (), _: (), cx: &mut Context<Self>) {
//!         let storage = cx.storage();
//!         let orders: &Orders = storage.one();
//!         if let Some((size, ())) = orders.by_size.pop(cx) {
//!             *orders.work_done.write(cx) += u64::from(size);
//!             cx.send(cx.id(), Delay::from_ticks(10), ());
//!         }
//!     }
//! }
//! ```
//!
//! A container doubles its room when it is full, and keeps that room until the run ends, unless
//! the growth is rolled back. If the arena has none left, the change is not made and the event fails,
//! as when a send finds no room. The storage of a process that [ends](crate::Context::end) is
//! emptied.

mod block;
mod erased;
mod heap;
mod item;
mod map;
mod needs;
mod queue;
mod sequence;
mod slab;
mod slots;
#[cfg(test)]
mod tests;
mod tracked;

pub use block::Block;
pub use causeway_derive::Stored;
pub(crate) use erased::{Area, Directory, ErasedChange, Recorder, Undo, UndoValues};
#[doc(hidden)]
pub use erased::{Maker, Visitor};
pub use erased::{Storage, StorageContext, Stored};
pub use heap::Heap;
pub use item::Item;
pub use map::Map;
pub(crate) use needs::StorageNeeds;
pub use needs::bytes;
pub use queue::Queue;
pub use sequence::Sequence;
pub use slab::Slab;
pub use slots::Handle;
