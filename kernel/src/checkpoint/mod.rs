//! An idle run as a sequence of words: the body of a checkpoint of format 1.
//!
//! `docs/checkpoint-format.md` is the specification. It speaks only of processes and events, never
//! of timelines or memory, and the order of pending events means nothing. Format 1 must stay
//! readable: if what is kept here changes, the writer gets a new format and the reader keeps both.

mod read;
mod save;
mod write;

use crate::base::{Kind, Portable};
use crate::model::Model;

/// A model whose runs can be saved and resumed.
pub trait Resumable: Model<State: Portable, Observation: Portable, Tally: Portable> {
    /// Passes to `put` whatever tells this model from another: a name, a version to be raised when
    /// the meaning of a state, message or tally changes, and every parameter that affects the
    /// result. A checkpoint is refused by a model that gives other words.
    fn fingerprint(&self, put: &mut impl FnMut(u64));
}

/// The kinds of event, by their codes.
const KINDS: [Kind; 4] = [Kind::Message, Kind::Timer, Kind::Birth, Kind::Death];

/// Stands for the generation of a process that has ended or has not been created.
const NOT_ALIVE: u64 = u64::MAX;
