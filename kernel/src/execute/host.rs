//! What the engine asks of a platform, beyond what a user's listener hears.

use super::LogLine;
use crate::base::{Committed, Note, ProcessId, Time};
use crate::model::{Listener, Model};

/// A worker's surroundings. `()` is a host that does nothing.
pub trait Host<M: Model>: Listener<M> {
    /// Calls `work`, which runs some handlers, and says whether it returned. A host that can catch
    /// a panic does so here; it becomes the failure of the event that was running.
    #[inline(always)]
    fn guard(&mut self, work: impl FnOnce(&mut Self)) -> bool {
        work(self);
        true
    }

    /// Calls `handler`, which runs the event of `process` that `sender` sent for `time`.
    #[inline(always)]
    fn around(
        &mut self,
        process: ProcessId,
        sender: ProcessId,
        time: Time,
        handler: impl FnOnce(),
    ) {
        let _ = (process, sender, time);
        handler();
    }

    /// How many events may run in batches, without [`around`](Self::around), from now on.
    #[inline(always)]
    fn unwatched(&self) -> usize {
        usize::MAX
    }

    /// Counts events that have run in a batch.
    #[inline(always)]
    fn skip(&mut self, events: usize) {
        let _ = events;
    }

    /// Who must be shown the committed events of a batch, if anyone.
    fn listener(&mut self) -> Option<&mut dyn Listener<M>>;

    /// The message of the panic that [`guard`](Self::guard) has just caught.
    fn panic_note(&mut self) -> Note {
        Note::default()
    }

    /// Shows an event that is past undoing but that no handler saw: a message to an ended process,
    /// the notice of an end, or a cancelled timer. The ideal protocol's trace must include these.
    #[inline(always)]
    fn dropped(&mut self, event: &Committed<M::Message>) {
        let _ = event;
    }

    /// Shows a line that a committed event has logged. One process's lines come in order.
    fn logged(&mut self, line: &LogLine) {
        let _ = line;
    }
}

impl<M: Model> Host<M> for () {
    fn listener(&mut self) -> Option<&mut dyn Listener<M>> {
        None
    }
}

/// A user's listener as a host, which catches no panic and times nothing.
pub(crate) struct Bare<'a, L>(pub &'a mut L);

impl<M: Model, L: Listener<M>> Host<M> for Bare<'_, L> {
    fn listener(&mut self) -> Option<&mut dyn Listener<M>> {
        Some(self.0)
    }
}

impl<M: Model, L: Listener<M>> Listener<M> for Bare<'_, L> {
    #[inline(always)]
    fn committed(&mut self, event: &Committed<M::Message>) {
        self.0.committed(event);
    }

    #[inline(always)]
    fn observed(&mut self, process: ProcessId, time: Time, observation: M::Observation) {
        self.0.observed(process, time, observation);
    }
}
