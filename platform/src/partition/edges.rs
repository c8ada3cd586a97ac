//! A model's links, as the edges of its graph.

use std::ops::Range;

use causeway_kernel::Delay;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    pub lookahead: Delay,
    /// Whether it has no lookahead, and can promise none of its own.
    pub is_instant: bool,
    /// Expected messages, in the unit of the loads.
    pub traffic: f64,
}

/// Consecutive processes that each have the same link to many.
pub(crate) struct Fan {
    pub from: Range<u32>,
    pub to: Range<u32>,
    pub lookahead: Delay,
    pub is_instant: bool,
}
