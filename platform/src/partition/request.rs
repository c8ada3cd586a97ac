//! What a run knows when it divides its processes.

use super::graph::Graph;
use crate::Settings;
use crate::explain::Terms;

/// What a mapping is made from.
pub(crate) struct Request<'a> {
    pub graph: &'a Graph,
    pub terms: &'a dyn Terms,
    pub settings: &'a Settings,
    pub seed: u64,
}
