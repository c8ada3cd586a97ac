//! Conditional events (Chandy and Sherman, as in Bagrodia, Takai and Jha).
//!
//! A timeline's earliest conditional output time is the earliest that it will send if it receives
//! nothing more. The least of these, and of the messages in transit, is a horizon for all.
//! `conditional` uses only that; `accelerated` takes the greater of it and the links' clocks; the
//! other conservative protocols fall back on it.

use super::{Outcome, Synchroniser, Turn};
use crate::model::Model;

#[derive(Default)]
pub(crate) struct ConditionalEvents;

impl Synchroniser for ConditionalEvents {
    type Timeline<M: Model> = ();
    type Worker = ();

    fn publish<M: Model>(&self, turn: &mut Turn<'_, M>, (): &mut (), outcome: Outcome) -> bool {
        if !outcome.is_ready && outcome.progress < outcome.until {
            turn.run.open_round();
        }
        false
    }
}
