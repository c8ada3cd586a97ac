//! Arranges a directed graph in layers, after Sugiyama, Tagawa and Toda, *Methods for Visual
//! Understanding of Hierarchical System Structures*.
//!
//! A route that skips layers passes through a lane in each, so it never crosses a node. Routes to
//! one node share their lanes, which keeps a sink that every station feeds to a single line.

use std::collections::BTreeMap;

/// Nodes and lanes, together called places. The first places are the nodes, under their own numbers.
pub struct Layers {
    /// The places of each layer, from top to bottom.
    pub layers: Vec<Vec<usize>>,
    /// The layer of each place.
    pub layer_of: Vec<usize>,
    /// The places that each route visits, both of its ends included.
    pub paths: Vec<Vec<usize>>,
}

impl Layers {
    /// Arranges `nodes` nodes with routes between them, each a pair of from and to.
    pub fn new(nodes: usize, routes: &[(usize, usize)]) -> Self {
        let mut layer_of = assign_layers(nodes, routes);
        let is_dense = routes.len() > 4 * nodes;
        let mut lanes = BTreeMap::new();
        let mut paths = Vec::new();
        for &(from, to) in routes {
            let (start, end) = (layer_of[from], layer_of[to]);
            let crossed: Vec<usize> = if start < end {
                (start + 1..end).collect()
            } else if start > end {
                // A way back turns around in the layers of both its ends.
                (end..=start).rev().collect()
            } else {
                Vec::new()
            };
            // A lane for each node would take up more of a dense drawing than the nodes do.
            let goal = if is_dense { end } else { to };
            let mut path = vec![from];
            for layer in crossed {
                path.push(*lanes.entry((goal, start > end, layer)).or_insert_with(|| {
                    layer_of.push(layer);
                    layer_of.len() - 1
                }));
            }
            path.push(to);
            paths.push(path);
        }
        let mut layers = vec![Vec::new(); layer_of.iter().max().map_or(0, |last| last + 1)];
        for (place, &layer) in layer_of.iter().enumerate() {
            layers[layer].push(place);
        }
        let mut arranged = Self {
            layers,
            layer_of,
            paths,
        };
        arranged.untangle();
        arranged
    }

    /// The places that each place is joined to in other layers.
    pub fn neighbours(&self) -> Vec<Vec<usize>> {
        let mut neighbours = vec![Vec::new(); self.layer_of.len()];
        for step in self.paths.iter().flat_map(|path| path.windows(2)) {
            let (from, to) = (step[0], step[1]);
            if self.layer_of[from] != self.layer_of[to] && !neighbours[from].contains(&to) {
                neighbours[from].push(to);
                neighbours[to].push(from);
            }
        }
        neighbours
    }

    /// Sorts each layer by the mean position of its neighbours in the layer sorted before it.
    fn untangle(&mut self) {
        let neighbours = self.neighbours();
        let mut position = vec![0.0; self.layer_of.len()];
        for forwards in [true, false, true] {
            let mut order: Vec<usize> = (0..self.layers.len()).collect();
            if !forwards {
                order.reverse();
            }
            for layer in order {
                let places = &mut self.layers[layer];
                spread(places, &mut position);
                for &place in places.iter() {
                    let is_sorted = |other: &&usize| (self.layer_of[**other] < layer) == forwards;
                    let sorted = neighbours[place].iter().filter(is_sorted);
                    let around: Vec<f64> = sorted.map(|&other| position[other]).collect();
                    if !around.is_empty() {
                        position[place] = around.iter().sum::<f64>() / around.len() as f64;
                    }
                }
                places.sort_by(|&left, &right| position[left].total_cmp(&position[right]));
                spread(places, &mut position);
            }
        }
    }
}

fn spread(places: &[usize], position: &mut [f64]) {
    for (index, &place) in places.iter().enumerate() {
        position[place] = (index as f64 + 0.5) / places.len() as f64;
    }
}

/// Puts each node after all that feed it. A cycle is entered where jobs first reach it.
fn assign_layers(nodes: usize, routes: &[(usize, usize)]) -> Vec<usize> {
    let mut targets = vec![Vec::new(); nodes];
    let mut unplaced_feeders = vec![0_usize; nodes];
    for &(from, to) in routes.iter().filter(|(from, to)| from != to) {
        targets[from].push(to);
        unplaced_feeders[to] += 1;
    }
    let mut layer_of = vec![0; nodes];
    let mut first_reached: Vec<Option<usize>> = vec![None; nodes];
    let mut left: Vec<usize> = (0..nodes).collect();
    let mut layer = 0;
    while !left.is_empty() {
        let mut chosen = left.clone();
        chosen.retain(|&node| unplaced_feeders[node] == 0);
        if chosen.is_empty() {
            let onward = || left.iter().copied().filter(|&n| !targets[n].is_empty());
            match onward().filter_map(|node| first_reached[node]).min() {
                Some(first) => chosen.extend(onward().filter(|&n| first_reached[n] == Some(first))),
                None => chosen.extend(onward().rev().max_by_key(|&node| targets[node].len())),
            }
        }
        for &node in &chosen {
            layer_of[node] = layer;
            for &target in &targets[node] {
                unplaced_feeders[target] -= 1;
                first_reached[target].get_or_insert(layer);
            }
        }
        left.retain(|node| !chosen.contains(node));
        layer += 1;
    }
    layer_of
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sink_comes_after_the_cycle_that_feeds_it() {
        let routes = [(0, 1), (1, 2), (2, 1), (1, 3), (2, 3)];
        assert_eq!(assign_layers(4, &routes), [0, 1, 2, 3]);
    }

    #[test]
    fn routes_to_one_node_share_their_lanes() {
        let arranged = Layers::new(4, &[(0, 1), (1, 2), (2, 3), (0, 3), (1, 3)]);
        assert_eq!(arranged.paths[3], [0, 4, 5, 3]);
        assert_eq!(arranged.paths[4], [1, 5, 3]);
    }
}
