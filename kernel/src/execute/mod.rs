//! Running events: the [`Context`] that a handler gets, one event, and the ways to run many.
//!
//! An [`Executor`] is a [`Timeline`] in the hands of a worker. It is told which events are safe,
//! or where to log one that is not, and knows nothing of how that was decided.

mod batches;
mod context;
mod cursor;
mod direct;
mod downstream;
mod executor;
mod host;
mod in_order;
mod observations;
mod outbox;
mod outlet;
mod scratch;
mod timeline;
mod timers;
mod ways;
mod window;

pub use context::{Batch, Context, Forward, Line, LogLine, Unpack};
use cursor::Cursor;
pub(crate) use direct::{DirectDispatch, DirectInput, DirectSlot};
pub(crate) use downstream::Downstream;
pub(crate) use executor::Executor;
pub(crate) use host::Bare;
pub use host::Host;
pub(crate) use outbox::Outbox;
pub(crate) use outlet::{Log, Outlet};
pub(crate) use scratch::{Bucket, EarlyEnd, Scratch};
pub(crate) use timeline::Timeline;
