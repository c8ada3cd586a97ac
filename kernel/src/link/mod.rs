//! How timelines reach each other: message batches through inboxes, and one clock per link.

mod build;
mod clock;
mod path_graph;
mod paths;
mod port;
mod single_input;

pub(crate) use build::Topology;
pub(crate) use clock::{Clocks, TimelineLink, earliest_of};
pub(crate) use paths::Paths;
pub(crate) use port::{Port, Ranks};
