//! Opens a process's typed storage, and puts the changes to it in the journal.

use super::Context;
use crate::base::Store;
use crate::model::Model;
use crate::storage::{ErasedChange, Recorder, Storage};

impl<'a, M: Model> Context<'a, M> {
    /// Opens the [storage](crate::storage) that [`Needs::storage`](crate::Needs::storage) declares.
    /// The context stays free for other calls meanwhile.
    ///
    /// # Panics
    /// If it is open already: what an earlier call returned has not been dropped.
    #[inline(always)]
    #[track_caller]
    pub fn storage(&mut self) -> Storage<'a> {
        self.storage.directory().open()
    }
}

impl<M: Model> Recorder for Context<'_, M> {
    #[inline(always)]
    fn is_speculative(&mut self) -> bool {
        self.outlet.log().is_some()
    }

    #[inline(never)]
    fn make_room(&mut self, bytes: usize) -> bool {
        let log = self.outlet.log();
        let has_room = log.is_none_or(|log| log.journal.make_room_for(bytes).is_ok());
        if !has_room {
            self.executor.scratch.refuse_change(Store::History);
        }
        has_room
    }

    #[inline(never)]
    fn record(&mut self, change: ErasedChange<'_>) -> u32 {
        let owner = self.storage.directory();
        let log = self.outlet.log();
        log.map_or(0, |log| log.journal.record(change, owner))
    }

    fn has_recorded(&mut self, number: u32, address: usize) -> bool {
        let log = self.outlet.log();
        log.is_some_and(|log| log.journal.has_recorded(number, address))
    }

    #[cold]
    fn refuse(&mut self) {
        self.executor.scratch.refuse_change(Store::Storage);
    }
}
