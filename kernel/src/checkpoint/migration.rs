//! How a model reads the checkpoints of its own earlier versions.

use super::Resumable;
use crate::base::{Cause, Portable, ProcessId, Store, Time};
use crate::memory::{BlockCache, Node};
use crate::process::ProcessStorage;
use crate::storage::{ErasedChange, Recorder, Storage, Stored};

/// Reads what one earlier [version](Resumable::version) of a model has saved.
///
/// Each method is given one part of the checkpoint, must read all of it, and returns `None` if it
/// makes no sense. By default the part is taken to be unchanged. `docs/checkpoint-format.md` gives
/// the words of each part. The numbers of processes, timers, children and adjustable links cannot
/// change.
pub trait Migration<M: Resumable> {
    /// What [`Resumable::fingerprint`] gave in that version.
    fn fingerprint(&self, model: &M, mut put: &mut dyn FnMut(u64)) {
        model.fingerprint(&mut put);
    }

    /// A process's state.
    fn state(&self, model: &M, process: ProcessId, saved: &mut Saved<'_>) -> Option<M::State> {
        let _ = (model, process);
        saved.read()
    }

    /// A process's lines and then its storage. It must also set the process's words. By default the
    /// items of the lines are read by [`message`](Self::message).
    fn storage(
        &self,
        model: &M,
        saved: &mut Saved<'_>,
        process: &mut Restoring<'_, M>,
    ) -> Option<()> {
        process.keep_words()?;
        process.keep_items(saved, |saved| self.message(model, saved))
    }

    /// A process's tallies: a count, and so many values.
    fn tallies(
        &self,
        model: &M,
        process: ProcessId,
        saved: &mut Saved<'_>,
        tallies: &mut [M::Tally],
    ) -> Option<()> {
        let _ = (model, process);
        saved
            .read::<u64>()
            .filter(|&count| count == tallies.len() as u64)?;
        for tally in tallies {
            *tally = saved.read()?;
        }
        Some(())
    }

    /// The message of a pending event.
    fn message(&self, model: &M, saved: &mut Saved<'_>) -> Option<M::Message> {
        let _ = model;
        saved.read()
    }

    /// An observation that is booked for a later time.
    fn observation(&self, model: &M, saved: &mut Saved<'_>) -> Option<M::Observation> {
        let _ = model;
        saved.read()
    }
}

/// Reads the checkpoints of the model's present version, whose words are in their places already.
pub(super) struct Unchanged;

impl<M: Resumable> Migration<M> for Unchanged {
    fn storage(&self, _: &M, saved: &mut Saved<'_>, process: &mut Restoring<'_, M>) -> Option<()> {
        process.keep_items(saved, |saved| saved.read())
    }
}

/// The words of a checkpoint that have yet to be read.
pub struct Saved<'a>(pub(super) &'a mut dyn FnMut() -> Option<u64>);

impl Saved<'_> {
    /// Reads a value; `None` if the next words are none of this type.
    pub fn read<T: Portable>(&mut self) -> Option<T> {
        T::decode(&mut self.0)
    }
}

/// A process whose words, lines and storage a [`Migration`] fills. They start empty.
pub struct Restoring<'a, M: Resumable> {
    pub(super) storage: ProcessStorage<'a, M>,
    pub(super) cache: &'a mut BlockCache,
    pub(super) words: &'a [u64],
    pub(super) now: Time,
    /// Why it has failed, if the kernel knows better than that the words make no sense.
    pub(super) cause: Option<Cause>,
}

impl<'a, M: Resumable> Restoring<'a, M> {
    /// The process.
    pub fn id(&self) -> ProcessId {
        self.storage.id()
    }

    /// The time of the checkpoint.
    pub fn now(&self) -> Time {
        self.now
    }

    /// The words that it had in the earlier version.
    pub fn saved_words(&self) -> &'a [u64] {
        self.words
    }

    /// The words that it has now.
    pub fn words(&mut self) -> &mut [u64] {
        let count = self.storage.shape().own_words as usize;
        &mut self.storage.words()[..count]
    }

    /// Adds an item at the back of a line.
    ///
    /// # Panics
    /// If there is no such line.
    pub fn push_back(&mut self, line: u32, item: M::Message) {
        match Node::new(item, self.cache) {
            Ok(node) => self.storage.line_mut(line).gap_at(usize::MAX).fill(node),
            Err(_) => self.cause = Some(Cause::Memory(Store::Lines)),
        }
    }

    /// Opens its storage, as [`Context::storage`](crate::Context::storage) does.
    #[track_caller]
    pub fn storage(&mut self) -> Storage<'a> {
        self.storage.directory().open()
    }

    /// Fills a stored value, which must not have been used, from one of the same type.
    pub fn keep(&mut self, value: &impl Stored, saved: &mut Saved<'_>) -> Option<()> {
        let loaded = Storage::load_into(value, saved.0);
        loaded.map_err(|cause| self.cause = Some(cause)).ok()
    }

    /// Refuses a count that is not the one which the model declares.
    fn require_count(&mut self, saved: usize, declared: usize) -> Option<()> {
        if saved != declared {
            self.cause = Some(super::OTHER_PROCESSES);
        }
        (saved == declared).then_some(())
    }

    fn keep_words(&mut self) -> Option<()> {
        let words = self.words;
        self.require_count(words.len(), self.storage.shape().own_words as usize)?;
        self.words().copy_from_slice(words);
        Some(())
    }

    /// Reads the lines and the storage.
    fn keep_items(
        &mut self,
        saved: &mut Saved<'_>,
        message: impl Fn(&mut Saved<'_>) -> Option<M::Message>,
    ) -> Option<()> {
        let lines = self.storage.lines().len() as u32;
        self.require_count(saved.read::<u32>()? as usize, lines as usize)?;
        for line in 0..lines {
            for _ in 0..saved.read::<u64>()? {
                self.push_back(line, message(saved)?);
                self.cause.is_none().then_some(())?;
            }
        }
        let loaded = self.storage().load(saved.0);
        loaded.map_err(|cause| self.cause = Some(cause)).ok()
    }
}

impl<M: Resumable> Recorder for Restoring<'_, M> {
    fn is_speculative(&mut self) -> bool {
        false
    }

    fn make_room(&mut self, _: usize) -> bool {
        true
    }

    fn record(&mut self, _: ErasedChange<'_>) -> u32 {
        0
    }

    fn has_recorded(&mut self, _: u32, _: usize) -> bool {
        false
    }

    fn refuse(&mut self) {
        self.cause = Some(Cause::Memory(Store::Storage));
    }
}
