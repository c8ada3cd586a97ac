//! A directed graph as lists of neighbours, and two ways to search it.

/// Each node's neighbours, with something about each.
pub(super) struct Adjacency<T> {
    first: Vec<usize>,
    items: Vec<(u32, T)>,
}

impl<T: Copy + Default> Adjacency<T> {
    pub fn new(nodes: usize, arcs: impl Iterator<Item = (u32, u32, T)> + Clone) -> Self {
        let mut first = vec![0; nodes + 2];
        arcs.clone()
            .for_each(|(from, ..)| first[from as usize + 2] += 1);
        (2..nodes + 2).for_each(|node| first[node] += first[node - 1]);
        let mut items = vec![(0, T::default()); first[nodes + 1]];
        for (from, to, item) in arcs {
            items[first[from as usize + 1]] = (to, item);
            first[from as usize + 1] += 1;
        }
        first.pop();
        Self { first, items }
    }

    pub fn nodes(&self) -> usize {
        self.first.len() - 1
    }

    pub fn of(&self, node: u32) -> &[(u32, T)] {
        &self.items[self.first[node as usize]..self.first[node as usize + 1]]
    }

    /// The nodes in the order in which a depth-first search leaves them. Reversed, it is a
    /// topological order if there is one.
    pub fn postorder(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.nodes());
        let mut seen = vec![false; self.nodes()];
        let mut path = Vec::new();
        for root in 0..self.nodes() as u32 {
            if !std::mem::replace(&mut seen[root as usize], true) {
                path.push((root, self.of(root).iter()));
            }
            while let Some((node, rest)) = path.last_mut() {
                match rest.find(|&&(next, _)| !std::mem::replace(&mut seen[next as usize], true)) {
                    Some(&(next, _)) => path.push((next, self.of(next).iter())),
                    None => {
                        order.push(*node);
                        path.pop();
                    }
                }
            }
        }
        order
    }

    /// Visits, nearest first, what can be reached from `root` through nodes that `enter` accepts.
    /// `enter` gets a node and the one that leads to it, and must accept each at most once.
    pub fn flood(&self, root: u32, mut enter: impl FnMut(u32, u32) -> bool) {
        if !enter(root, root) || self.of(root).is_empty() {
            return;
        }
        let mut front = std::collections::VecDeque::from([root]);
        while let Some(node) = front.pop_front() {
            front.extend(
                self.of(node)
                    .iter()
                    .map(|&(next, _)| next)
                    .filter(|&next| enter(next, node)),
            );
        }
    }
}
