//! Items that activities put and take.

use core::fmt;

use super::shelf::{Owner, Shelf, Take};
use super::{LineStatistics, wake_head};
use crate::base::{Delay, Portable, Time};
use crate::component::generated::Marker;
use crate::component::kernel::Kernel;
use crate::component::part::{Index, Name, Part, Visitor};
use crate::component::scope::Scope;
use crate::component::wait::{Drive, IsGuard, Poll, Signal, Turn, Wait};
use crate::component::{ActivityId, Component, Cx};
use crate::statistics::TimeAverage;
use crate::storage::{Handle, Item};

/// Items of type `T` that the activities of a component put and take, first in and first out. The
/// default has room for any number.
///
/// Its statistics are the numbers of `items`, of takers `waiting` and of putters `blocked`, and the
/// takers' `waits`.
#[derive(Clone, Copy, Portable)]
pub struct Store<T: Item> {
    shelf: Index,
    capacity: u32,
    items: TimeAverage,
    blocked: TimeAverage,
    takers: LineStatistics,
    item: Marker<T>,
}

impl<T: Item> Store<T> {
    /// An empty store with room for so many items.
    ///
    /// # Panics
    /// If that is none.
    #[track_caller]
    pub fn new(capacity: u32) -> Self {
        assert!(capacity > 0, "a store needs room for at least one item");
        Self {
            shelf: Index::UNSET,
            capacity,
            items: TimeAverage::default(),
            blocked: TimeAverage::default(),
            takers: LineStatistics::default(),
            item: Marker::NEW,
        }
    }

    /// Waits for room, and adds an item.
    #[inline(always)]
    pub fn put(&self, item: T) -> Put<T> {
        Put {
            store: *self,
            item,
            place: Handle::NONE,
        }
    }

    /// Adds an item if there is room, and none waits for that. Returns whether it has.
    #[inline(always)]
    #[must_use = "the item is lost if the store is full"]
    pub fn try_put<C: Component>(&self, item: T, cx: &mut impl Cx<C>) -> bool {
        let scope = &mut cx.__scope();
        let shelf: &Shelf<T> = self.shelf.open(scope);
        shelf.putters.is_empty() && self.add(shelf, item, scope)
    }

    /// Waits for the next item. Activities that wait are served in order.
    #[inline(always)]
    pub fn take(&self) -> Take<T, Taker> {
        Take::new(self.shelf, None, self.taker())
    }

    /// Waits for the first item that passes `guard`, such as `|part| part.size == size`. The others
    /// stay. A guard is not asked again about an item that it has refused.
    #[inline(always)]
    pub fn take_if(&self, guard: impl IsGuard<T>) -> Take<T, Taker> {
        Take::new(self.shelf, Some(guard.number()), self.taker())
    }

    /// Takes the next item, if there is one that no waiting activity wants.
    pub fn try_take<C: Component>(&self, cx: &mut impl Cx<C>) -> Option<T> {
        let (scope, mut taker) = (&mut cx.__scope(), self.taker());
        let shelf: &Shelf<T> = self.shelf.open(scope);
        let item = shelf.try_take(scope.kernel)?;
        taker.arrive(scope);
        taker.taken(shelf, scope);
        Some(item)
    }

    /// How many items it holds.
    #[inline(always)]
    pub fn count<C: Component>(&self, cx: &impl Cx<C>) -> usize {
        self.shelf.open::<Shelf<T>, _>(cx.__read()).len()
    }

    /// How many activities wait for an item.
    #[inline(always)]
    pub fn waiting<C: Component>(&self, cx: &impl Cx<C>) -> usize {
        self.shelf.open::<Shelf<T>, _>(cx.__read()).takers()
    }

    #[inline(always)]
    fn taker(&self) -> Taker {
        Taker {
            items: self.items,
            line: self.takers,
            since: Time::ZERO,
        }
    }

    #[inline(always)]
    fn has_room(&self, shelf: &Shelf<T>) -> bool {
        shelf.len() < self.capacity as usize
    }

    #[inline(always)]
    fn add(&self, shelf: &Shelf<T>, item: T, scope: &mut Scope<'_, impl Kernel>) -> bool {
        let has_room = self.has_room(shelf);
        if has_room {
            shelf.put(item, scope);
            self.items.add(1, scope);
        }
        has_room
    }
}

impl<T: Item> Default for Store<T> {
    fn default() -> Self {
        Self::new(u32::MAX)
    }
}

impl<T: Item> Part for Store<T> {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.storage::<Shelf<T>>(&mut self.shelf);
        visitor.statistics(&Name::Field(name, "items"), &mut self.items);
        visitor.statistics(&Name::Field(name, "blocked"), &mut self.blocked);
        self.takers.visit(name, visitor);
    }
}

impl<T: Item> fmt::Debug for Store<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Store(capacity {})", self.capacity)
    }
}

/// Keeps a store's statistics for one taker.
#[derive(Clone, Copy, Portable)]
pub struct Taker {
    items: TimeAverage,
    line: LineStatistics,
    since: Time,
}

impl Owner for Taker {
    #[inline(always)]
    fn arrive(&mut self, scope: &mut Scope<'_, impl Kernel>) -> Delay {
        self.since = scope.kernel.now();
        Delay::ZERO
    }

    #[inline(always)]
    fn count(&self, change: i64, scope: &mut Scope<'_, impl Kernel>) {
        self.line.waiting.add(change, scope);
    }

    #[inline(always)]
    fn taken<T: Item>(&self, shelf: &Shelf<T>, scope: &mut Scope<'_, impl Kernel>) {
        self.items.add(-1, scope);
        let waited = scope.kernel.now().since(self.since);
        self.line.waits.record(waited, scope);
        wake_head(&shelf.putters, scope);
    }
}

/// The wait of [`Store::put`].
#[derive(Clone, Copy, Portable)]
#[must_use = "an item is not put until the wait is awaited"]
pub struct Put<T: Item> {
    store: Store<T>,
    item: T,
    place: Handle<ActivityId>,
}

impl<T: Item> Wait for Put<T> {
    type Output = ();
    type Held = ();
}

impl<C: Component, T: Item> Drive<C> for Put<T> {
    #[inline]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<()> {
        if self.store.try_put(self.item, turn.split().1) {
            return Poll::Ready(());
        }
        let scope = &mut turn.scope();
        let shelf: &Shelf<T> = self.store.shelf.open(scope);
        self.place = shelf.putters.push_back(scope.agenda.running, scope.kernel);
        self.store.blocked.add(1, scope);
        Poll::Pending
    }

    #[inline]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<()> {
        let scope = &mut turn.scope();
        let shelf: &Shelf<T> = self.store.shelf.open(scope);
        let is_head = shelf.putters.is_first(self.place);
        let poll = match signal.is_wake() {
            true if is_head && self.store.add(shelf, self.item, scope) => Poll::Ready(()),
            true => return Poll::Pending,
            false => Poll::Unwound,
        };
        shelf.putters.remove(self.place, scope.kernel);
        self.store.blocked.add(-1, scope);
        if self.store.has_room(shelf) {
            wake_head(&shelf.putters, scope);
        }
        poll
    }
}
