//! `Partitioning::Auto`, in time near-linear in the model's size.
//!
//! Processes on a cycle without lookahead become one node. The nodes are put in a row, the row is
//! cut into equal loads, and nodes on a border move where that cuts less. Of three rows, the one
//! with the cheapest cut wins. A message costs more the less lookahead it has, and more if it
//! flows back to an earlier partition, since partitions that only feed forwards never wait in step.

use super::adjacency::Adjacency;
use super::graph::Graph;

/// How far above an equal share a move may take a partition's load.
const SLACK: f64 = 1.03;
const PASSES: usize = 4;
/// The most that a lack of lookahead, and a backward flow, multiply a message's cost by.
const TIGHTNESS: f64 = 16.0;
const BACKWARD: f64 = 4.0;
/// With more edges, a pass over them can take as long as a short run. Only the row with the best
/// first cut is then refined, and only once.
const MANY_EDGES: usize = 1 << 18;

struct Nodes {
    loads: Vec<f64>,
    forward: Adjacency<f64>,
    backward: Adjacency<f64>,
    partitions: u32,
}

/// Each process's partition. Unless `keep_all_cycles`, a cycle without lookahead is split if it
/// alone would overload a partition.
pub(super) fn split(graph: &Graph, partitions: u32, keep_all_cycles: bool) -> Vec<u32> {
    // `auto` asks for each protocol that it may try, and without such cycles the answer is the same.
    let request = (
        partitions,
        keep_all_cycles && graph.instant_cycles().are_possible(),
    );
    let mut known = graph.splits.borrow_mut();
    let fresh = || split_afresh(graph, partitions, keep_all_cycles);
    known.entry(request).or_insert_with(fresh).clone()
}

fn split_afresh(graph: &Graph, partitions: u32, keep_all_cycles: bool) -> Vec<u32> {
    let (node_of, loads) = contract(graph, partitions, keep_all_cycles);
    let mut lookaheads: Vec<_> = graph
        .edges
        .iter()
        .map(|edge| edge.lookahead.ticks())
        .collect();
    let middle = lookaheads.len() / 2;
    let usual = if lookaheads.is_empty() {
        0
    } else {
        *lookaheads.select_nth_unstable(middle).1
    };
    let arcs = graph.edges.iter().filter_map(|edge| {
        let (from, to) = (node_of[edge.from as usize], node_of[edge.to as usize]);
        let tightness = (usual as f64 + 1.0) / (edge.lookahead.ticks() as f64 + 1.0);
        (from != to).then_some((from, to, edge.traffic * tightness.clamp(1.0, TIGHTNESS)))
    });
    let nodes = Nodes {
        forward: Adjacency::new(loads.len(), arcs.clone()),
        backward: Adjacency::new(loads.len(), arcs.map(|(from, to, cost)| (to, from, cost))),
        loads,
        partitions,
    };

    let mut rows = vec![(0..nodes.loads.len() as u32).collect()];
    if !graph.edges.is_empty() {
        rows.extend([
            nodes.forward.postorder().into_iter().rev().collect(),
            nodes.by_distance(),
        ]);
    }
    let (early_passes, late_passes) = if graph.edges.len() > MANY_EDGES {
        (0, 1)
    } else {
        (PASSES, 0)
    };
    let candidates = rows
        .iter()
        .map(|row: &Vec<u32>| nodes.refine(nodes.cut(row), early_passes));
    let best = candidates
        .map(|partition| (nodes.cost(&partition), partition))
        .min_by(|left, right| left.0.total_cmp(&right.0));
    best.map_or(Vec::new(), |(_, partition)| {
        let partition = nodes.refine(partition, late_passes);
        node_of
            .iter()
            .map(|&node| partition[node as usize])
            .collect()
    })
}

/// Each process's node, and each node's load.
fn contract(graph: &Graph, partitions: u32, keep_all_cycles: bool) -> (Vec<u32>, Vec<f64>) {
    let cycles = graph.instant_cycles();
    let mut group_loads = vec![0.0; cycles.bound()];
    (0..)
        .zip(&graph.loads)
        .for_each(|(process, load)| group_loads[cycles.group_of(process)] += load);
    let share = SLACK * graph.loads.iter().sum::<f64>() / f64::from(partitions);
    let mut node_of_group = vec![None; cycles.bound()];
    let mut loads = Vec::new();
    let node_of = (0..).zip(&graph.loads).map(|(process, &load)| {
        let group = cycles.group_of(process);
        let is_kept = keep_all_cycles || group_loads[group] <= share;
        let node = node_of_group[group].filter(|_| is_kept).unwrap_or_else(|| {
            loads.push(0.0);
            loads.len() as u32 - 1
        });
        node_of_group[group] = Some(node);
        loads[node as usize] += load;
        node
    });
    (node_of.collect(), loads)
}

impl Nodes {
    /// The nodes by their distance from the first, which suits a mesh.
    fn by_distance(&self) -> Vec<u32> {
        let mut row = Vec::with_capacity(self.loads.len());
        let mut seen = vec![false; self.loads.len()];
        let mut next = 0;
        for root in 0..self.loads.len() as u32 {
            row.extend((!std::mem::replace(&mut seen[root as usize], true)).then_some(root));
            while let Some(&node) = row.get(next) {
                let neighbours = self
                    .forward
                    .of(node)
                    .iter()
                    .chain(self.backward.of(node))
                    .map(|&(other, _)| other);
                row.extend(
                    neighbours.filter(|&other| !std::mem::replace(&mut seen[other as usize], true)),
                );
                next += 1;
            }
        }
        row
    }

    fn share(&self) -> f64 {
        self.loads.iter().sum::<f64>() / f64::from(self.partitions)
    }

    /// A node goes to the partition in which its middle falls.
    fn cut(&self, row: &[u32]) -> Vec<u32> {
        let share = self.share();
        let mut partition = vec![0; row.len()];
        let mut before = 0.0;
        for &node in row {
            let load = self.loads[node as usize];
            partition[node as usize] =
                (((before + load / 2.0) / share) as u32).min(self.partitions - 1);
            before += load;
        }
        partition
    }

    fn partition_loads(&self, partition: &[u32]) -> Vec<f64> {
        let mut loads = vec![0.0; self.partitions as usize];
        partition
            .iter()
            .zip(&self.loads)
            .for_each(|(&part, load)| loads[part as usize] += load);
        loads
    }

    fn refine(&self, mut partition: Vec<u32>, passes: usize) -> Vec<u32> {
        let mut loads = self.partition_loads(&partition);
        let most = SLACK * self.share();
        for _ in 0..passes {
            let mut moved = false;
            for node in 0..self.loads.len() as u32 {
                let (here, load) = (partition[node as usize], self.loads[node as usize]);
                let neighbours = self.forward.of(node).iter().chain(self.backward.of(node));
                let outside = neighbours.filter(|&&(other, _)| partition[other as usize] != here);
                let Some(&(heaviest, _)) = outside.max_by(|left, right| left.1.total_cmp(&right.1))
                else {
                    continue;
                };
                let there = partition[heaviest as usize];
                let cost_in = |part| self.cost_of(node, part, &partition);
                if loads[there as usize] + load <= most && cost_in(there) < cost_in(here) {
                    loads[here as usize] -= load;
                    loads[there as usize] += load;
                    partition[node as usize] = there;
                    moved = true;
                }
            }
            if !moved {
                break;
            }
        }
        partition
    }

    /// The cost of a node's messages, if it were in `part`.
    fn cost_of(&self, node: u32, part: u32, partition: &[u32]) -> f64 {
        let factor = |from: u32, to: u32| f64::from(from < to) + BACKWARD * f64::from(from > to);
        let sent = self
            .forward
            .of(node)
            .iter()
            .map(|&(to, cost)| cost * factor(part, partition[to as usize]));
        let received = self
            .backward
            .of(node)
            .iter()
            .map(|&(from, cost)| cost * factor(partition[from as usize], part));
        sent.chain(received).sum()
    }

    /// The busiest partition's load, plus each partition's share of the cut.
    fn cost(&self, partition: &[u32]) -> f64 {
        let cut: f64 = (0..)
            .zip(partition)
            .map(|(node, &part)| self.cost_of(node, part, partition))
            .sum();
        self.partition_loads(partition)
            .into_iter()
            .fold(0.0, f64::max)
            + cut / f64::from(self.partitions)
    }
}
