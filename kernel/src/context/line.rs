//! Waiting lines of any length. They live in the pool, and a rollback undoes them from the journal.

#![allow(unsafe_code)]

use super::Context;
use crate::memory::{List, Place};
use crate::protocol::optimistic::Change;
use crate::{Model, Store};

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
    pub fn line(&mut self, index: u32) -> Line<'_, 'b, M> {
        assert!(
            (index as usize) < self.own.shape().lines.len(),
            "line {index} was not declared"
        );
        Line { cx: self, index }
    }
}

/// The items of a list, by value.
pub(crate) struct Items<'a, T> {
    /// The next from the back, and the next from the front.
    ends: [Option<Place<T>>; 2],
    left: usize,
    list: core::marker::PhantomData<&'a List<T>>,
}

impl<'a, T: Copy> Items<'a, T> {
    pub fn of(list: &'a List<T>) -> Self {
        Self {
            ends: [list.start(false), list.start(true)],
            left: list.len(),
            list: core::marker::PhantomData,
        }
    }

    fn take(&mut self, forward: bool) -> Option<T> {
        self.left = self.left.checked_sub(1)?;
        let place = self.ends[usize::from(forward)]?;
        // SAFETY: the list is borrowed, so its nodes stay alive.
        unsafe {
            self.ends[usize::from(forward)] = place.step(forward);
            Some(*place.item())
        }
    }
}

impl<T: Copy> Iterator for Items<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.take(true)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T: Copy> DoubleEndedIterator for Items<'_, T> {
    fn next_back(&mut self) -> Option<T> {
        self.take(false)
    }
}

impl<T: Copy> ExactSizeIterator for Items<'_, T> {}

impl<M: Model> Line<'_, '_, M> {
    fn list(&self) -> &List<M::Message> {
        self.cx.own.line(self.index)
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
        Items::of(self.list())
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
        self.insert_between(item, [self.list().start(false), None]);
    }

    /// Adds an item at the front.
    pub fn push_front(&mut self, item: M::Message) {
        self.insert_between(item, [None, self.list().start(true)]);
    }

    /// Adds an item at a position, or at the back if the line is shorter.
    pub fn insert(&mut self, position: usize, item: M::Message) {
        match self.list().at(position) {
            // SAFETY: the node is in the line.
            Some(next) => self.insert_between(item, [unsafe { next.step(false) }, Some(next)]),
            None => self.push_back(item),
        }
    }

    /// Moves a new item from the back towards the front for as long as `goes_before(new, other)`.
    pub fn insert_sorted(
        &mut self,
        item: M::Message,
        mut goes_before: impl FnMut(&M::Message, &M::Message) -> bool,
    ) {
        let mut neighbours = [self.list().start(false), None];
        while let Some(previous) = neighbours[0] {
            // SAFETY: the node is in the line.
            let (other, further) = unsafe { (*previous.item(), previous.step(false)) };
            if !goes_before(&item, &other) {
                break;
            }
            neighbours = [further, Some(previous)];
        }
        self.insert_between(item, neighbours);
    }

    fn insert_between(&mut self, item: M::Message, neighbours: [Option<Place<M::Message>>; 2]) {
        let cx = &mut *self.cx;
        let Ok(place) = Place::new(item, neighbours, &mut cx.lane.desk.tools.stock) else {
            return cx.lane.desk.refuse_change(Store::Lines);
        };
        if cx.speculative && !cx.journal(Change::Inserted(self.index, place)) {
            // SAFETY: the node was never linked.
            unsafe { place.free(&mut cx.lane.desk.tools.stock) };
            return cx.lane.desk.refuse_change(Store::History);
        }
        cx.lane.timeline.balance += 1;
        // SAFETY: every caller names two nodes, or ends, that are next to each other.
        unsafe { cx.own.lines()[self.index as usize].link(place) };
    }

    /// Takes the first item.
    pub fn pop_front(&mut self) -> Option<M::Message> {
        self.take(self.list().start(true)?)
    }

    /// Takes the last item.
    pub fn pop_back(&mut self) -> Option<M::Message> {
        self.take(self.list().start(false)?)
    }

    /// Takes the item at a position.
    pub fn remove(&mut self, position: usize) -> Option<M::Message> {
        self.take(self.list().at(position)?)
    }

    fn take(&mut self, place: Place<M::Message>) -> Option<M::Message> {
        let cx = &mut *self.cx;
        if cx.speculative && !cx.journal(Change::Removed(self.index, place)) {
            cx.lane.desk.refuse_change(Store::History);
            return None;
        }
        cx.lane.timeline.balance -= 1;
        // SAFETY: the node is in the line. A speculative event leaves it to the journal to free.
        unsafe {
            let item = *place.item();
            cx.own.lines()[self.index as usize].unlink(place);
            if !cx.speculative {
                place.free(&mut cx.lane.desk.tools.stock);
            }
            Some(item)
        }
    }

    /// Puts `item` in place of the one at a position, and returns that.
    pub fn replace(&mut self, position: usize, item: M::Message) -> Option<M::Message> {
        let place = self.list().at(position)?;
        Some(self.change(place, |old| *old = item))
    }

    /// Changes every item, from the front.
    pub fn update(&mut self, mut change: impl FnMut(&mut M::Message)) {
        let mut next = self.list().start(true);
        while let Some(place) = next {
            self.change(place, &mut change);
            // SAFETY: the node is in the line.
            next = unsafe { place.step(true) };
        }
    }

    fn change(
        &mut self,
        place: Place<M::Message>,
        change: impl FnOnce(&mut M::Message),
    ) -> M::Message {
        // SAFETY: the node is in the line, which is borrowed exclusively.
        let old = unsafe { *place.item() };
        if !self.cx.speculative || self.cx.journal(Change::Replaced(place, old)) {
            // SAFETY: as above.
            change(unsafe { place.item() });
        }
        old
    }
}
