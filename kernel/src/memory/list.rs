//! A doubly linked list of pool nodes: a waiting line.
//!
//! Invariant: a node has one owner, either a list or a [`Node`]. So a node can be kept aside and
//! put back without taking memory, and cannot be freed twice.

#![allow(unsafe_code)]

use core::marker::PhantomData;
use core::ptr::NonNull;

use super::pool::{ALIGNMENT, order_for};
use super::{BlockCache, Full};

/// The previous node and the next, indexed by whether a walk goes forward.
type Neighbours<T> = [Option<NonNull<Linked<T>>>; 2];

#[repr(C)]
struct Linked<T> {
    neighbours: Neighbours<T>,
    item: T,
}

/// What one item of a list takes of the pool.
pub(crate) const fn node_bytes<T>() -> usize {
    1 << order_for(size_of::<Linked<T>>())
}

/// An item in a node that is in no list. One that is dropped keeps its block from the pool.
pub(crate) struct Node<T>(NonNull<Linked<T>>);

// SAFETY: it owns its block.
unsafe impl<T: Send> Send for Node<T> {}

impl<T: Copy> Node<T> {
    pub fn new(item: T, cache: &mut BlockCache) -> Result<Self, Full> {
        const { assert!(align_of::<T>() <= ALIGNMENT) };
        assert!(cache.nodes.order == node_bytes::<T>().ilog2());
        let (node, neighbours) = (cache.nodes.take()?.cast(), [None; 2]);
        // SAFETY: the block is ours, and large enough.
        unsafe { node.write(Linked { neighbours, item }) };
        Ok(Self(node))
    }

    pub fn item(&mut self) -> &mut T {
        // SAFETY: it owns the node.
        unsafe { &mut self.0.as_mut().item }
    }

    pub fn free(self, cache: &mut BlockCache) {
        // SAFETY: it owns the node, and is consumed.
        unsafe { cache.nodes.give(self.0.cast(), node_bytes::<T>().ilog2()) };
    }
}

/// A list that is dropped keeps its nodes from the pool: empty it first.
pub(crate) struct List<T> {
    /// The last node and the first: the neighbours of the gap between them.
    ends: Neighbours<T>,
    len: usize,
}

// SAFETY: a list owns its nodes.
unsafe impl<T: Send> Send for List<T> {}

impl<T: Copy> List<T> {
    pub const EMPTY: Self = Self {
        ends: [None; 2],
        len: 0,
    };

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> + ExactSizeIterator {
        // SAFETY: the list is borrowed, so its nodes stay alive and unchanged.
        self.nodes().map(|node| unsafe { node.as_ref() }.item)
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        // SAFETY: the list is borrowed exclusively, and each node comes once.
        self.nodes()
            .map(|node| unsafe { &mut (*node.as_ptr()).item })
    }

    fn nodes(&self) -> Nodes<'_, T> {
        Nodes {
            ends: self.ends,
            left: self.len,
            list: PhantomData,
        }
    }

    /// The node at a position, found from the nearer end.
    #[inline]
    fn at(&self, position: usize) -> Option<NonNull<Linked<T>>> {
        let from_back = self.len.checked_sub(position)?.checked_sub(1)?;
        if position <= from_back {
            self.nodes().nth(position)
        } else {
            self.nodes().nth_back(from_back)
        }
    }

    pub fn get_mut(&mut self, position: usize) -> Option<&mut T> {
        // SAFETY: the node is in the list, which is borrowed exclusively.
        Some(unsafe { &mut self.at(position)?.as_mut().item })
    }

    /// The gap before a position, or the one at the back if the list is shorter.
    #[inline]
    pub fn gap_at(&mut self, position: usize) -> Gap<'_, T> {
        let next = self.at(position);
        // SAFETY: the node is in the list.
        let previous = next.map_or(self.ends[0], |next| unsafe { next.as_ref() }.neighbours[0]);
        Gap {
            neighbours: [previous, next],
            position: position.min(self.len),
            list: self,
        }
    }

    /// The first gap, from the back, before which is an item that `passes` refuses.
    pub fn gap_from_back(&mut self, mut passes: impl FnMut(&T) -> bool) -> Gap<'_, T> {
        let mut gap = self.gap_at(usize::MAX);
        while let Some(previous) = gap.neighbours[0] {
            // SAFETY: the node is in the list.
            let Linked { neighbours, item } = unsafe { previous.as_ref() };
            if !passes(item) {
                break;
            }
            gap.neighbours = [neighbours[0], Some(previous)];
            gap.position -= 1;
        }
        gap
    }

    #[inline]
    pub fn remove(&mut self, position: usize) -> Option<Node<T>> {
        let node = self.at(position)?;
        // SAFETY: the node is in the list, and so are its neighbours.
        unsafe {
            let neighbours = node.as_ref().neighbours;
            self.point(neighbours, neighbours);
        }
        self.len -= 1;
        Some(Node(node))
    }

    /// Makes the later of two nodes point back at `targets[0]`, and the earlier on to `targets[1]`.
    ///
    /// # Safety
    /// The two must be in this list; `None` stands for an end.
    unsafe fn point(&mut self, [earlier, later]: Neighbours<T>, targets: Neighbours<T>) {
        for (side, node) in [later, earlier].into_iter().enumerate() {
            match node {
                // SAFETY: the caller's promise.
                Some(mut node) => unsafe { node.as_mut().neighbours[side] = targets[side] },
                None => self.ends[side] = targets[side],
            }
        }
    }
}

/// A place between two items of a list, or at one of its ends.
pub(crate) struct Gap<'a, T> {
    list: &'a mut List<T>,
    neighbours: Neighbours<T>,
    /// The position that an item gets there.
    pub position: usize,
}

impl<T: Copy> Gap<'_, T> {
    #[inline]
    pub fn fill(self, Node(mut node): Node<T>) {
        // SAFETY: the node was owned, and the borrow has kept its neighbours next to each other.
        unsafe {
            node.as_mut().neighbours = self.neighbours;
            self.list.point(self.neighbours, [Some(node); 2]);
        }
        self.list.len += 1;
    }
}

/// Walks the nodes of a list from both ends.
struct Nodes<'a, T> {
    ends: Neighbours<T>,
    left: usize,
    list: PhantomData<&'a List<T>>,
}

impl<T> Nodes<'_, T> {
    fn step(&mut self, forward: bool) -> Option<NonNull<Linked<T>>> {
        self.left = self.left.checked_sub(1)?;
        let side = usize::from(forward);
        let node = self.ends[side]?;
        // SAFETY: the list is borrowed, so its nodes stay alive.
        self.ends[side] = unsafe { (*node.as_ptr()).neighbours[side] };
        Some(node)
    }
}

impl<T> Iterator for Nodes<'_, T> {
    type Item = NonNull<Linked<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.step(true)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T> DoubleEndedIterator for Nodes<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.step(false)
    }
}

impl<T> ExactSizeIterator for Nodes<'_, T> {}
