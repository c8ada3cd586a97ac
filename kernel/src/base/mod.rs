//! The vocabulary of every other layer: time, ids, events and their order, random streams, the
//! encoding of values, and failures. Nothing here holds memory or is shared between threads.

mod capacity;
mod choice;
mod containers;
mod counts;
pub(crate) mod digest;
mod event;
mod failure;
mod id;
mod payload;
mod portable;
mod sort;
mod stream;
mod time;

pub use capacity::{Capacities, Capacity};
pub use causeway_derive::Portable;
pub use choice::choice;
pub(crate) use containers::encode_text;
pub use counts::Counts;
pub use event::Committed;
pub(crate) use event::{Event, Key, Kind, Moment, Observed, Tag};
pub(crate) use failure::on_unwind;
pub use failure::{Cause, Failure, Note, Store};
pub use id::{Address, ProcessId};
pub use payload::Payload;
pub(crate) use payload::{Checksum, PayloadId, items_per_word, pack_words};
pub use portable::Portable;
pub(crate) use sort::sort_by_key;
pub use stream::Stream;
pub(crate) use stream::scramble;
#[cfg(feature = "alloc")]
pub(crate) use time::rarely;
pub use time::{Delay, Time};
