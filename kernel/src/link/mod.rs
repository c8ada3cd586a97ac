//! How timelines reach each other: message batches through inboxes, and one clock per link.

mod build;
mod clock;
mod port;
mod single_input;

pub(crate) use build::Topology;
pub(crate) use clock::{Clocks, earliest_of};
pub(crate) use port::{Port, Ranks};
