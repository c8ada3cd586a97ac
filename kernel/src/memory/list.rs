//! A doubly linked list of pool nodes: a waiting line.
//!
//! A node that is unlinked remembers its neighbours, so undoing changes in reverse order can put it
//! back without a search.

use core::ptr::NonNull;

use super::pool::{ALIGNMENT, order_for};
use super::{Full, Stock};

struct Node<T> {
    /// The previous node and the next.
    neighbours: [Option<Place<T>>; 2],
    item: T,
}

pub(super) const fn node_size<T>() -> usize {
    size_of::<Node<T>>()
}

/// A node, valid from its insertion until it is freed.
pub(crate) struct Place<T>(NonNull<Node<T>>);

// SAFETY: a place is followed only by the worker that runs the list's process.
unsafe impl<T: Send> Send for Place<T> {}

impl<T> Clone for Place<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Place<T> {}

impl<T: Copy> Place<T> {
    /// # Safety
    /// The node must not have been freed, and the caller must be running its process.
    pub unsafe fn item<'a>(self) -> &'a mut T {
        // SAFETY: the caller's promise.
        unsafe { &mut (*self.0.as_ptr()).item }
    }

    /// The next node if `forward`, else the previous.
    ///
    /// # Safety
    /// As for [`item`](Self::item).
    pub unsafe fn step(self, forward: bool) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe { self.0.as_ref() }.neighbours[usize::from(forward)]
    }

    /// A node that is in no list yet, and will go between `neighbours`.
    pub fn new(item: T, neighbours: [Option<Self>; 2], stock: &mut Stock) -> Result<Self, Full> {
        const { assert!(align_of::<T>() <= ALIGNMENT) };
        assert!(stock.nodes.order == order_for(node_size::<T>()));
        let node = stock.nodes.take()?.cast();
        // SAFETY: the block is ours, and large enough.
        unsafe { node.write(Node { neighbours, item }) };
        Ok(Self(node))
    }

    /// # Safety
    /// The node must be in no list, and must not be used again.
    pub unsafe fn free(self, stock: &mut Stock) {
        // SAFETY: the caller's promise.
        unsafe { stock.nodes.give(self.0.cast(), order_for(node_size::<T>())) };
    }
}

pub(crate) struct List<T> {
    /// The last node and the first: the neighbours of the gap between them.
    ends: [Option<Place<T>>; 2],
    len: usize,
}

impl<T: Copy> List<T> {
    pub const EMPTY: Self = Self {
        ends: [None; 2],
        len: 0,
    };

    pub fn len(&self) -> usize {
        self.len
    }

    /// The node at which a walk starts: the first if it goes `forward`, else the last.
    pub fn start(&self, forward: bool) -> Option<Place<T>> {
        self.ends[usize::from(forward)]
    }

    /// The node at a position, found from the nearer end.
    pub fn at(&self, position: usize) -> Option<Place<T>> {
        let from_back = self.len.checked_sub(position)?.checked_sub(1)?;
        let forward = position <= from_back;
        // SAFETY: the nodes of a list are alive.
        (0..position.min(from_back)).try_fold(self.start(forward)?, |place, _| unsafe {
            place.step(forward)
        })
    }

    /// Puts a node between the neighbours that it names.
    ///
    /// # Safety
    /// They must be next to each other in this list.
    pub unsafe fn link(&mut self, place: Place<T>) {
        // SAFETY: the caller's promise.
        unsafe { self.point_at(place, [Some(place); 2]) };
        self.len += 1;
    }

    /// # Safety
    /// The node must be in this list.
    pub unsafe fn unlink(&mut self, place: Place<T>) {
        // SAFETY: the caller's promise.
        unsafe { self.point_at(place, place.0.as_ref().neighbours) };
        self.len -= 1;
    }

    /// Makes the node after `place` point back at `targets[0]`, and the one before it at `targets[1]`.
    unsafe fn point_at(&mut self, place: Place<T>, targets: [Option<Place<T>>; 2]) {
        for (side, target) in targets.into_iter().enumerate() {
            // SAFETY: the node and its neighbours are alive.
            unsafe {
                match place.step(side == 0) {
                    Some(mut neighbour) => neighbour.0.as_mut().neighbours[side] = target,
                    None => self.ends[side] = target,
                }
            }
        }
    }
}
