//! Items that wait for activities, and activities that wait for items: an input, or a store.
//!
//! Only an activity can run its guard. So new items are *offered* down the line: each taker in turn
//! is woken and looks at them, until none is left. Invariant: every taker has refused every item
//! that is not on offer.

use crate::base::{Delay, Portable, Time};
use crate::component::generated::Marker;
use crate::component::kernel::Kernel;
use crate::component::part::Index;
use crate::component::scope::Scope;
use crate::component::wait::{Drive, Poll, Signal, Turn, Wait};
use crate::component::{ActivityId, Component};
use crate::storage::{Block, Handle, Item, Queue, Stored};

#[derive(Stored)]
pub struct Shelf<T: Item> {
    items: Queue<T>,
    takers: Queue<ActivityId>,
    /// The first item on offer, and the taker whose turn it is.
    offer: Block<(Handle<T>, Handle<ActivityId>)>,
    /// Those that wait for room in a store.
    pub(super) putters: Queue<ActivityId>,
}

impl<T: Item> Shelf<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub fn takers(&self) -> usize {
        self.takers.len()
    }

    #[inline(always)]
    pub fn put(&self, item: T, scope: &mut Scope<'_, impl Kernel>) {
        let added = self.items.join(item, scope.kernel);
        if let Some((head, activity)) = self.takers.first_entry() {
            let (offered, turn) = &mut *self.offer.write(scope.kernel);
            if *offered == Handle::NONE {
                *offered = added;
            }
            if core::mem::replace(turn, head) != head {
                scope.wake(activity);
            }
        }
    }

    /// Takes the first item, unless it is on offer.
    #[inline(always)]
    pub fn try_take(&self, kernel: &mut impl Kernel) -> Option<T> {
        if !self.takers.is_empty() && self.items.first_entry()?.0 == self.offer.read().0 {
            return None;
        }
        self.items.pop_front(kernel)
    }

    /// The first item that passes, from `entry` on and before `end`.
    #[inline(always)]
    fn find(
        &self,
        mut entry: Option<(Handle<T>, T)>,
        end: Handle<T>,
        passes: impl Fn(&T) -> bool,
    ) -> Option<Handle<T>> {
        while let Some((handle, item)) = entry.filter(|&(handle, _)| handle != end) {
            if passes(&item) {
                return Some(handle);
            }
            entry = self.items.entry_after(handle);
        }
        None
    }

    /// Offers the items from `offered` on to the taker after `place`, or ends the offer.
    #[inline(always)]
    fn pass_on(
        &self,
        offered: Option<Handle<T>>,
        place: Handle<ActivityId>,
        scope: &mut Scope<'_, impl Kernel>,
    ) {
        let next = offered.and_then(|offered| Some((offered, self.takers.entry_after(place)?)));
        *self.offer.write(scope.kernel) = match next {
            Some((offered, (turn, activity))) => {
                scope.wake(activity);
                (offered, turn)
            }
            None => (Handle::NONE, Handle::NONE),
        };
    }
}

/// What the owner of a shelf does when a taker comes and goes.
pub trait Owner: Item {
    /// A taker is about to look.
    fn arrive(&mut self, scope: &mut Scope<'_, impl Kernel>) -> Delay;

    /// It has entered the line, with 1, or left it, with -1.
    fn count(&self, change: i64, scope: &mut Scope<'_, impl Kernel>);

    fn taken<T: Item>(&self, shelf: &Shelf<T>, scope: &mut Scope<'_, impl Kernel>);
}

/// An input keeps no statistics, and is what a lookahead is set for.
impl Owner for () {
    #[inline(always)]
    fn arrive(&mut self, scope: &mut Scope<'_, impl Kernel>) -> Delay {
        core::mem::take(&mut scope.agenda.lookahead)
    }

    #[inline(always)]
    fn count(&self, _: i64, _: &mut Scope<'_, impl Kernel>) {}

    #[inline(always)]
    fn taken<T: Item>(&self, _: &Shelf<T>, _: &mut Scope<'_, impl Kernel>) {}
}

/// The wait for a message of an [`Input`](crate::component::Input), or an item of a
/// [`Store`](super::Store).
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Take<T: Item, O: Owner> {
    shelf: Index,
    guard: Option<u8>,
    place: Handle<ActivityId>,
    owner: O,
    item: Marker<T>,
}

impl<T: Item, O: Owner> Take<T, O> {
    #[inline(always)]
    pub(crate) fn new(shelf: Index, guard: Option<u8>, owner: O) -> Self {
        Self {
            shelf,
            guard,
            place: Handle::NONE,
            owner,
            item: Marker::NEW,
        }
    }
}

impl<T: Item, O: Owner> Wait for Take<T, O> {
    type Output = T;
    type Held = ();
}

impl<C: Component, T: Item, O: Owner> Drive<C> for Take<T, O> {
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<T> {
        let found = self.guard.map(|guard| {
            let shelf: &Shelf<T> = self.shelf.open(turn.read());
            let (first, offered) = (shelf.items.first_entry(), shelf.offer.read().0);
            shelf.find(first, offered, |item| turn.accepts(guard, item))
        });
        let scope = &mut turn.scope();
        let shelf: &Shelf<T> = self.shelf.open(scope);
        let lookahead = self.owner.arrive(scope);
        let item = match found {
            Some(found) => found.and_then(|found| shelf.items.remove(found, scope.kernel)),
            None => shelf.try_take(scope.kernel),
        };
        if let Some(item) = item {
            self.owner.taken(shelf, scope);
            return Poll::Ready(item);
        }
        self.place = shelf.takers.join(scope.agenda.running, scope.kernel);
        self.owner.count(1, scope);
        if lookahead != Delay::ZERO {
            scope.kernel.promise(Time::ZERO, lookahead);
        }
        Poll::Pending
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<T> {
        let shelf: &Shelf<T> = self.shelf.open(turn.read());
        let (offered, whose_turn) = *shelf.offer.read();
        let has_turn = whose_turn == self.place;
        let found = match self.guard {
            _ if !signal.is_wake() => None,
            _ if !has_turn => return Poll::Pending,
            None => Some(offered),
            Some(guard) => {
                let first = shelf.items.get(offered).map(|item| (offered, item));
                shelf.find(first, Handle::NONE, |item| turn.accepts(guard, item))
            }
        };
        let scope = &mut turn.scope();
        let shelf: &Shelf<T> = self.shelf.open(scope);
        if has_turn {
            let rest = match found == Some(offered) {
                true => shelf.items.entry_after(offered).map(|(next, _)| next),
                false => Some(offered),
            };
            shelf.pass_on(rest, self.place, scope);
        }
        if signal.is_wake() && found.is_none() {
            return Poll::Pending;
        }
        shelf.takers.remove(self.place, scope.kernel);
        self.owner.count(-1, scope);
        match found.and_then(|found| shelf.items.remove(found, scope.kernel)) {
            Some(item) => {
                self.owner.taken(shelf, scope);
                Poll::Ready(item)
            }
            None => Poll::Unwound,
        }
    }
}
