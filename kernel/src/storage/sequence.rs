//! Items by position, as a weight-balanced tree.
//!
//! The balance follows Hirai and Yamamoto, *Balancing Weight-Balanced Trees*: neither side of a
//! node weighs more than three times the other, where a weight is a number of items plus one.

use super::erased::{Container, Maker, Recorder, Reversible, StorageContext};
use super::item::{Item, Put, Take, no_room, read};
use super::slots::{NOWHERE, Slots};
use super::tracked::Tracked;
use crate::base::Cause;
use crate::memory::Full;

const LEFT: usize = 0;
const RIGHT: usize = 1;

/// Items in a row, reached by position from 0. Each operation takes logarithmic time, wherever the
/// position is.
pub struct Sequence<T>(Tracked<Tree<T>>);

struct Tree<T> {
    /// Each item with the size of its subtree. A slot's links are its children.
    nodes: Slots<(T, u32)>,
    root: u32,
}

#[derive(Clone, Copy)]
enum Change<T> {
    Inserted(usize),
    Removed(usize, T),
}

impl<T: Item> Tree<T> {
    fn size(&self, node: u32) -> usize {
        self.nodes
            .item(node)
            .map_or(0, |(_, (_, size))| size as usize)
    }

    fn children(&self, node: u32) -> [u32; 2] {
        self.nodes.all[node as usize].links
    }

    /// Gives a node these children, and returns it.
    fn join(&mut self, node: u32, children: [u32; 2]) -> u32 {
        let size = 1 + self.size(children[LEFT]) + self.size(children[RIGHT]);
        let slot = self.nodes.at(node);
        slot.links = children;
        if let Some((_, old)) = &mut slot.item {
            *old = size as u32;
        }
        node
    }

    fn with_child(&mut self, node: u32, side: usize, child: u32) -> u32 {
        let mut children = self.children(node);
        children[side] = child;
        self.join(node, children)
    }

    /// Lifts a node's child on one side into its place.
    fn rotate(&mut self, node: u32, side: usize) -> u32 {
        let child = self.children(node)[side];
        let lowered = self.with_child(node, side, self.children(child)[1 - side]);
        self.with_child(child, 1 - side, lowered)
    }

    /// Restores the balance of a node, one of whose sides has gained or lost an item.
    fn balance(&mut self, node: u32) -> u32 {
        let children = self.children(node);
        let weights = children.map(|child| self.size(child) + 1);
        let heavy = usize::from(weights[RIGHT] > weights[LEFT]);
        if weights[heavy] <= 3 * weights[1 - heavy] {
            return node;
        }
        let below = (self.children(children[heavy])).map(|child| self.size(child) + 1);
        if below[1 - heavy] >= 2 * below[heavy] {
            let child = self.rotate(children[heavy], 1 - heavy);
            self.with_child(node, heavy, child);
        }
        self.rotate(node, heavy)
    }

    fn insert(&mut self, position: usize, item: T) -> Result<(), Full> {
        let new = self.nodes.insert((item, 1), [NOWHERE; 2])?.slot;
        self.root = self.attach(self.root, position, new);
        Ok(())
    }

    fn attach(&mut self, node: u32, position: usize, new: u32) -> u32 {
        if node == NOWHERE {
            return new;
        }
        let children = self.children(node);
        let (side, position) = match position.checked_sub(self.size(children[LEFT]) + 1) {
            Some(further) => (RIGHT, further),
            None => (LEFT, position),
        };
        let child = self.attach(children[side], position, new);
        self.with_child(node, side, child);
        self.balance(node)
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        if position >= self.nodes.len() {
            return None;
        }
        let removed;
        (self.root, removed) = self.detach(self.root, position);
        self.nodes.remove(removed).map(|((item, _), _)| item)
    }

    /// Returns the subtree without the node at `position`, and that node.
    fn detach(&mut self, node: u32, position: usize) -> (u32, u32) {
        let children = self.children(node);
        let before = self.size(children[LEFT]);
        if position != before {
            let side = usize::from(position > before);
            let (child, removed) = self.detach(children[side], position - side * (before + 1));
            self.with_child(node, side, child);
            return (self.balance(node), removed);
        }
        if children[RIGHT] == NOWHERE {
            return (children[LEFT], node);
        }
        let (right, successor) = self.detach(children[RIGHT], 0);
        self.join(successor, [children[LEFT], right]);
        (self.balance(successor), node)
    }

    /// Goes down from the root, to the right of each item that `is_before` accepts with its
    /// position. Returns the first position that it does not accept, and the item there.
    fn search(&self, mut is_before: impl FnMut(usize, &T) -> bool) -> (usize, Option<T>) {
        let (mut node, mut passed, mut found) = (self.root, 0, None);
        while let Some((_, (item, _))) = self.nodes.item(node) {
            let children = self.children(node);
            let position = passed + self.size(children[LEFT]);
            if is_before(position, &item) {
                (node, passed) = (children[RIGHT], position + 1);
            } else {
                (node, found) = (children[LEFT], Some(item));
            }
        }
        (passed, found)
    }
}

impl<T: Item> Reversible for Tree<T> {
    type Change = Change<T>;

    fn undo(&mut self, change: Change<T>) {
        match change {
            Change::Inserted(position) => {
                let node;
                (self.root, node) = self.detach(self.root, position);
                self.nodes.retract(node);
            }
            Change::Removed(position, item) => {
                let node = self.nodes.restore((item, 1), [NOWHERE; 2]);
                self.root = self.attach(self.root, position, node);
            }
        }
    }
}

impl<T: Item> Sequence<T> {
    /// What a sequence of at most so many items adds to [`Capacities::stored`](crate::Capacities::stored).
    pub const fn bytes(items: u32) -> u32 {
        Slots::<(T, u32)>::bytes(items)
    }

    /// Makes room for so many items in all, so that no later step has to.
    pub fn reserve(&self, items: usize, cx: &mut impl StorageContext) {
        self.0.reserve(cx, |tree| tree.nodes.reserve(items));
    }

    /// How many items it holds.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.read().nodes.len()
    }

    /// Whether it holds none.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The item at a position.
    pub fn get(&self, position: usize) -> Option<T> {
        self.0.read().search(|other, _| other < position).1
    }

    /// The position of the first item that `is_before` does not accept. It must accept all the
    /// items before that one and none after it, as when the sequence is sorted.
    pub fn partition_point(&self, mut is_before: impl FnMut(&T) -> bool) -> usize {
        self.0.read().search(|_, item| is_before(item)).0
    }

    /// Adds an item at a position, or at the end if the sequence is shorter.
    pub fn insert(&self, position: usize, item: T, cx: &mut impl StorageContext) {
        self.0.grow(cx, |tree| {
            let position = position.min(tree.nodes.len());
            tree.insert(position, item)?;
            Ok(((), Change::Inserted(position)))
        });
    }

    /// Takes the item at a position.
    pub fn remove(&self, position: usize, cx: &mut impl StorageContext) -> Option<T> {
        self.take(position, cx)
    }

    fn take(&self, position: usize, cx: &mut (impl Recorder + ?Sized)) -> Option<T> {
        self.0.change(cx, |tree| {
            let item = tree.remove(position)?;
            Some((item, Change::Removed(position, item)))
        })
    }

    /// The most nodes on a path from the root.
    #[cfg(test)]
    pub(super) fn height(&self) -> usize {
        fn below<T: Item>(tree: &Tree<T>, node: u32) -> usize {
            let heights = || tree.children(node).map(|child| below(tree, child));
            (node != NOWHERE)
                .then(heights)
                .map_or(0, |[left, right]| 1 + left.max(right))
        }
        below(&self.0.read(), self.0.read().root)
    }
}

impl<T: Item> Container for Sequence<T> {
    fn new(maker: &Maker<'_>) -> Self {
        Self(Tracked::new(Tree {
            nodes: Slots::new(maker.0),
            root: NOWHERE,
        }))
    }

    fn items(&self) -> usize {
        self.len()
    }

    fn clear(&self, cx: &mut dyn Recorder) {
        while self.take(0, cx).is_some() {}
    }

    fn save(&self, mut put: Put<'_>) {
        put(self.len() as u64);
        let items = (0..self.len()).filter_map(|position| self.get(position));
        items.for_each(|item| item.encode(&mut put));
    }

    fn load(&self, take: Take<'_>) -> Result<(), Cause> {
        let tree = &mut *self.0.untracked();
        for _ in 0..read::<u32>(take)? {
            (tree.insert(tree.nodes.len(), read(take)?)).map_err(no_room)?;
        }
        Ok(())
    }
}
