//! The journal: how to undo what speculative events have changed in their processes' storage.
//!
//! Changes are numbered in the order of their making. A process's changes must be undone in
//! reverse, so that each finds the storage as it left it. Undoing one never needs memory.

use super::ProcessStorage;
use crate::memory::{BlockCache, Full, Node, Pool, Ring, numbers};
use crate::model::Model;
use crate::storage::{Directory, ErasedChange, Undo, UndoValues};

/// How to undo one change.
pub(crate) enum Change<T> {
    /// A word and its old value.
    Word(u32, u64),
    /// A line, and the position of its new item.
    Inserted(u32, usize),
    /// A line, a position, and the node that was there, which is freed on commit.
    Removed(u32, usize, Node<T>),
    /// A line, a position, and the item that was there.
    Replaced(u32, usize, T),
    /// A line whose first item, this one, has gone to the back and may have changed there.
    Rotated(u32, T),
    /// A change to a container of typed storage.
    Stored(Undo),
    /// It has been undone already.
    Undone,
}

pub(crate) struct Journal<M: Model> {
    pub changes: Ring<Change<M::Message>>,
    values: UndoValues,
    /// The number of the running event's first change.
    event_start: u32,
}

impl<M: Model> Journal<M> {
    pub fn new(pool: &Pool) -> Self {
        Self {
            changes: Ring::new(pool),
            values: UndoValues::new(pool),
            event_start: 0,
        }
    }

    #[inline]
    pub fn begin_event(&mut self) {
        self.event_start = self.changes.end();
    }

    /// Records the values of words that are about to change.
    #[inline(never)]
    pub fn record_words(&mut self, first: u32, old: &[u64]) -> Result<(), Full> {
        (first..)
            .zip(old)
            .try_for_each(|(index, &old)| self.changes.push(Change::Word(index, old)))
    }

    /// Makes sure that a change of so many bytes to a container can be recorded.
    pub fn make_room_for(&mut self, bytes: usize) -> Result<(), Full> {
        self.changes.make_room()?;
        self.values.reserve(bytes)
    }

    /// Records a change to a container, and returns its number.
    pub fn record(&mut self, change: ErasedChange<'_>, owner: Directory<'_>) -> u32 {
        let (number, undo) = (self.changes.end(), self.values.keep(change, owner));
        (self.changes.push(Change::Stored(undo))).expect("there is room");
        number
    }

    /// Whether the running event has made the change of this number, to the container there.
    pub fn has_recorded(&self, number: u32, address: usize) -> bool {
        let since = |number: u32| number.wrapping_sub(self.event_start);
        since(number) < since(self.changes.end())
            && matches!(self.changes.get(number), Some(Change::Stored(undo)) if undo.is_of(address))
    }

    /// Gives the journal's room back to the pool, if it is empty.
    pub fn shrink(&mut self) {
        self.changes.shrink();
        self.values.shrink();
    }

    /// Undoes the changes from number `start` up to `end`, which are the process's latest.
    pub fn undo(
        &mut self,
        start: u32,
        end: u32,
        storage: &mut ProcessStorage<'_, M>,
        cache: &mut BlockCache,
    ) {
        for number in numbers(start, end).rev() {
            let change = self.changes.get_mut(number);
            let change = change.map(|change| core::mem::replace(change, Change::Undone));
            change
                .and_then(|change| self.revert(change, storage, cache))
                .expect("changes are undone in reverse");
        }
    }

    fn revert(
        &self,
        change: Change<M::Message>,
        storage: &mut ProcessStorage<'_, M>,
        cache: &mut BlockCache,
    ) -> Option<()> {
        match change {
            Change::Word(index, old) => storage.words()[index as usize] = old,
            Change::Inserted(line, position) => {
                storage.line_mut(line).remove(position)?.free(cache)
            }
            Change::Removed(line, position, node) => {
                storage.line_mut(line).gap_at(position).fill(node)
            }
            Change::Replaced(line, position, old) => {
                *storage.line_mut(line).get_mut(position)? = old
            }
            Change::Rotated(line, old) => {
                let list = storage.line_mut(line);
                let mut node = list.remove(list.len().checked_sub(1)?)?;
                *node.item() = old;
                list.gap_at(0).fill(node);
            }
            Change::Stored(undo) => undo.apply(&self.values, storage.directory()),
            Change::Undone => return None,
        }
        Some(())
    }

    /// Forgets the changes before number `end`, and frees what they have kept.
    #[inline]
    pub fn commit(&mut self, end: u32, cache: &mut BlockCache) {
        for _ in numbers(self.changes.front(), end) {
            let change = self.changes.pop();
            if self.changes.len() == 0 {
                self.values.forget_up_to(None);
            } else if let Some(Change::Stored(undo)) = &change {
                self.values.forget_up_to(Some(undo));
            }
            if let Some(Change::Removed(.., node)) = change {
                node.free(cache);
            }
        }
    }
}
