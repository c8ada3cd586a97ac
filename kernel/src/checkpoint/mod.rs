//! An idle run as a sequence of words: the body of a checkpoint of format 1.
//!
//! `docs/checkpoint-format.md` is the specification. It speaks only of processes and events, never
//! of timelines or memory, and the order of pending events means nothing. Format 1 must stay
//! readable: if what is kept here changes, the writer gets a new format and the reader keeps both.

mod fingerprint;
mod migration;
mod read;
mod save;
mod write;

pub use fingerprint::Parameter;
pub use migration::{Migration, Restoring, Saved};

use crate::base::{Cause, Kind, Portable};
use crate::model::Model;

/// A model whose runs can be saved and resumed.
///
/// `#[derive(Resumable)]` makes the fingerprint of a struct from its name and its fields, which may
/// be `Portable`, `usize`, `&str` or slices of those. Mark a field that changes no result with
/// `#[resumable(skip)]`. On the struct, `#[resumable(version = 2)]` sets the version, and
/// `#[resumable(name = "Bank")]` keeps the checkpoints of a type that had that name.
pub trait Resumable: Model<State: Portable, Observation: Portable, Tally: Portable> {
    /// Passes to `put` whatever tells this model from another: a name, and every parameter that
    /// affects the result. A checkpoint is refused by a model that gives other words.
    fn fingerprint(&self, put: &mut impl FnMut(u64));

    /// Raise it when the meaning of a state, a message, a tally or any storage changes. Each
    /// checkpoint records it.
    fn version(&self) -> u32 {
        0
    }

    /// How to read the checkpoints of another [version](Self::version). Without one, they are
    /// refused.
    fn migration(&self, from: u32) -> Option<&dyn Migration<Self>> {
        let _ = from;
        None
    }
}

/// The word of a checkpoint's body that holds the model's version, above a bit for a stop.
const VERSION_AT: usize = 2;

/// The version of the model that has saved a body.
pub fn saved_version(mut body: impl Iterator<Item = u64>) -> Option<u32> {
    (body.nth(VERSION_AT)? >> 1).try_into().ok()
}

const OTHER_PROCESSES: Cause =
    Cause::Checkpoint("its processes are not those that the model declares");

/// The kinds of event, by their codes.
const KINDS: [Kind; 4] = [Kind::Message, Kind::Timer, Kind::Birth, Kind::Death];

/// Stands for the generation of a process that has ended or has not been created.
const NOT_ALIVE: u64 = u64::MAX;
