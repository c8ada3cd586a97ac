//! Waiting lines of any length. They live in the pool, and a rollback undoes them from the journal.

use crate::base::Store;
use crate::execute::Context;
use crate::memory::{Gap, List, Node};
use crate::model::Model;
use crate::process::Change;

/// One of a process's waiting lines. Position 0 is the front; a position is reached by walking
/// from the nearer end.
pub struct Line<'a, 'b, M: Model> {
    cx: &'a mut Context<'b, M>,
    index: u32,
}

impl<'b, M: Model> Context<'b, M> {
    /// One of the lines that [`Needs::lines`](crate::Needs::lines) declares.
    ///
    /// # Panics
    /// If there is no such line.
    #[inline]
    #[track_caller]
    pub fn line(&mut self, index: u32) -> Line<'_, 'b, M> {
        super::require_declared("line", index, self.storage.shape().lines.len() as u32);
        Line { cx: self, index }
    }
}

impl<M: Model> Line<'_, '_, M> {
    fn list(&self) -> &List<M::Message> {
        self.cx.storage.line(self.index)
    }

    /// How many wait.
    pub fn len(&self) -> usize {
        self.list().len()
    }

    /// Whether none waits.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The items, from the front.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = M::Message> + ExactSizeIterator {
        self.list().iter()
    }

    /// The first item.
    pub fn front(&self) -> Option<M::Message> {
        self.iter().next()
    }

    /// The last item.
    pub fn back(&self) -> Option<M::Message> {
        self.iter().next_back()
    }

    /// Adds an item at the back.
    pub fn push_back(&mut self, item: M::Message) {
        self.insert(usize::MAX, item);
    }

    /// Adds an item at the front.
    pub fn push_front(&mut self, item: M::Message) {
        self.insert(0, item);
    }

    /// Adds an item at a position, or at the back if the line is shorter.
    pub fn insert(&mut self, position: usize, item: M::Message) {
        self.insert_with(item, |list| list.gap_at(position));
    }

    /// Moves a new item from the back towards the front for as long as `goes_before(new, other)`.
    pub fn insert_sorted(
        &mut self,
        item: M::Message,
        mut goes_before: impl FnMut(&M::Message, &M::Message) -> bool,
    ) {
        self.insert_with(item, |list| {
            list.gap_from_back(|other| goes_before(&item, other))
        });
    }

    /// Makes sure that the journal can take a change. If it cannot, the change must not be made.
    fn may_change(&mut self) -> bool {
        let log = self.cx.outlet.log();
        let has_room = log.is_none_or(|log| log.journal.changes.make_room().is_ok());
        if !has_room {
            self.cx.executor.scratch.refuse_change(Store::History);
        }
        has_room
    }

    /// Notes a change that [`may_change`](Self::may_change) has allowed.
    fn note(&mut self, change: Change<M::Message>) {
        if let Some(log) = self.cx.outlet.log() {
            log.journal.changes.push(change).expect("there is room");
        }
    }

    fn insert_with(
        &mut self,
        item: M::Message,
        find: impl FnOnce(&mut List<M::Message>) -> Gap<'_, M::Message>,
    ) {
        if !self.may_change() {
            return;
        }
        let Context {
            storage, executor, ..
        } = self.cx;
        let gap = find(storage.line_mut(self.index));
        let Ok(node) = Node::new(item, &mut executor.scratch.memory.cache) else {
            return executor.scratch.refuse_change(Store::Lines);
        };
        let position = gap.position;
        gap.fill(node);
        executor.timeline.balance += 1;
        self.note(Change::Inserted(self.index, position));
    }

    /// Takes the first item.
    pub fn pop_front(&mut self) -> Option<M::Message> {
        self.remove(0)
    }

    /// Takes the last item.
    pub fn pop_back(&mut self) -> Option<M::Message> {
        self.remove(self.len().checked_sub(1)?)
    }

    /// Takes the item at a position.
    pub fn remove(&mut self, position: usize) -> Option<M::Message> {
        if position >= self.len() || !self.may_change() {
            return None;
        }
        let mut node = self.cx.storage.line_mut(self.index).remove(position)?;
        let item = *node.item();
        self.cx.executor.timeline.balance -= 1;
        match self.cx.outlet.log() {
            Some(_) => self.note(Change::Removed(self.index, position, node)),
            None => node.free(&mut self.cx.executor.scratch.memory.cache),
        }
        Some(item)
    }

    /// Puts `item` in place of the one at a position, and returns that.
    pub fn replace(&mut self, position: usize, item: M::Message) -> Option<M::Message> {
        let may_change = self.may_change();
        let place = self.cx.storage.line_mut(self.index).get_mut(position)?;
        let old = *place;
        if may_change {
            *place = item;
            self.note(Change::Replaced(self.index, position, old));
        }
        Some(old)
    }

    /// Changes every item, from the front.
    pub fn update(&mut self, mut change: impl FnMut(&mut M::Message)) {
        if self.cx.outlet.log().is_none() {
            let list = self.cx.storage.line_mut(self.index);
            return list.iter_mut().for_each(change);
        }
        // Each item goes to the back in turn, so that no change has to be undone by a search.
        for _ in 0..self.len() {
            let Some(old) = self.front().filter(|_| self.may_change()) else {
                return;
            };
            self.note(Change::Rotated(self.index, old));
            let list = self.cx.storage.line_mut(self.index);
            if let Some(node) = list.remove(0) {
                list.gap_at(usize::MAX).fill(node);
            }
            list.get_mut(list.len() - 1).map(&mut change);
        }
    }
}
