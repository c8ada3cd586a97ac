//! `Protocol::Auto`: picks mappings from the model's shape, and chooses among them by short trials.

mod candidates;
mod chooser;
mod reason;
#[cfg(test)]
mod tests;

pub(crate) use candidates::{Outlook, candidates};
pub(crate) use chooser::{Chooser, Measure};

/// More workers, or more bookkeeping, must be this much faster to be worth it.
const MARGIN: f64 = 1.08;
