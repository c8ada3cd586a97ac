//! What a run knows when it divides its processes.

use super::graph::Graph;
use crate::Settings;
use crate::explain::Vocabulary;

/// What a layout is made from.
pub(crate) struct Brief<'a> {
    pub graph: &'a Graph,
    pub words: &'a dyn Vocabulary,
    pub settings: &'a Settings,
    pub seed: u64,
}
