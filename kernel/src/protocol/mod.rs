//! The protocols: how a timeline learns which of its events are safe.
//!
//! Each implements [`Synchroniser`] and owns its state. Nothing outside this folder asks which one
//! runs: the engine holds an [`AnyProtocol`], which finds that out once per call.
//!
//! Every protocol's turn has the same frame. It finds a horizon, *then* empties the inbox, runs
//! events, posts what they sent, and *then* tells the others what it now knows. Those two orders
//! are what make a clock or a global minimum true.

mod allowance;
mod conditional;
mod conservative;
mod dispatch;
mod ideal;
mod null;
mod optimistic;
mod plan;
pub(crate) mod recovery;
mod sequential;
mod shared;
mod synchroniser;
mod turn;

pub use ideal::Awaited;
pub use plan::{Cancellation, Grain, Nulls, Plan};
pub(crate) use shared::Shared;
pub(crate) use synchroniser::{Lap, Outcome, Permit, ProtocolState, Rules, Synchroniser};
pub(crate) use turn::{Progress, Status, Turn};

use crate::base::choice;
use crate::execute::Host;
use crate::memory::Full;
use crate::model::Model;
use crate::schedule::IdleFlags;

dispatch::protocols! {
    /// The platform chooses. To the kernel alone it means `Null`.
    Auto = "auto" => null::NullMessages,
    /// One event list on one worker, strictly in key order.
    Sequential = "sequential" => sequential::Sequential,
    /// Deadlock avoidance by null messages.
    Null = "null" => null::NullMessages,
    /// Deadlock detection and recovery.
    Recovery = "recovery" => recovery::Guardian,
    /// Conditional events: repeated global minima of earliest output times.
    Conditional = "conditional" => conditional::ConditionalEvents,
    /// Null messages, and a global minimum whenever a worker is blocked.
    Accelerated = "accelerated" => null::NullMessages<true>,
    /// Time Warp.
    Optimistic = "optimistic" => optimistic::TimeWarp,
    /// A replay that knows which messages will come.
    Ideal = "ideal" => ideal::Replay,
}
