//! What a run needs to know of its model's family, to show its results and its events.

use std::fmt::{self, Debug};

use causeway_kernel::{Model, ProcessId, Time};

use crate::results::Results;

type Tallies<'t, T> = &'t dyn Fn(ProcessId) -> &'t [T];
/// Computes the results at a time from each process's tallies.
pub type ReadResults<'a, T> = &'a dyn for<'t> Fn(Time, Tallies<'t, T>) -> Results;
pub(super) type MessageFields<'a, T> = &'a dyn Fn(&T, &mut dyn FnMut(&str));
type Output<'a, T> = &'a mut dyn FnMut(ProcessId, Time, T);

/// What only a model's family knows.
pub struct Hooks<'a, M: Model> {
    /// Reads the results.
    pub results: ReadResults<'a, M::Tally>,
    /// The columns that describe a message in a trace.
    pub message_columns: &'a [&'a str],
    /// Gives a message's field for each of those columns.
    pub message_fields: MessageFields<'a, M::Message>,
    /// Receives the committed observations in time order.
    pub output: Option<Output<'a, M::Observation>>,
}

impl<'a, M: Model<Message: Debug>> Hooks<'a, M> {
    /// Hooks that trace a message as Rust prints it.
    pub fn new(results: ReadResults<'a, M::Tally>) -> Self {
        Self {
            results,
            message_columns: &["message"],
            message_fields: &|message, field| field(&format!("{message:?}")),
            output: None,
        }
    }
}

/// A process's name in its model.
pub(super) struct Name<'a, M>(pub &'a M, pub ProcessId);

impl<M: Model> fmt::Display for Name<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name(self.1, f)
    }
}
