//! The four partitionings of section 5.5 of Ma's thesis, for a network of any size.

use std::vec::Vec;

use causeway_kernel::{Model, ProcessId, Stream};

use super::Butterfly;

/// The partition of item `position` when `items` are dealt to `partitions` in even runs.
fn deal(position: u32, items: u32, partitions: u32) -> u32 {
    (u64::from(position) * u64::from(partitions.min(items)) / u64::from(items)) as u32
}

/// `row` without the `count` bits from `first` up: the same for the rows that those stages join.
fn without_bits(row: u32, first: u32, count: u32) -> u32 {
    (row >> (first + count) << first) | (row & ((1 << first) - 1))
}

impl Butterfly {
    /// The names that [`partitioning`](Self::partitioning) knows.
    pub const PARTITIONINGS: &[&str] = &["horizontal", "vertical", "min-communication", "random"];

    /// Each process's partition, or `None` for an unknown name.
    ///
    /// Without a number of `partitions`, `vertical` has one per column and the others one per two
    /// inputs, which for 16 inputs are the thesis's V6, H8, MC8 and R8. There are fewer than asked
    /// for where the network has too few rows or columns. Only `random` uses the `seed`.
    pub fn partitioning(
        &self,
        name: &str,
        partitions: Option<usize>,
        seed: u64,
    ) -> Option<Vec<u32>> {
        let asked = partitions.map(|count| count.clamp(1, self.processes() as usize) as u32);
        let count = asked.unwrap_or((self.rows() / 2).max(2));
        let each = |partition: &dyn Fn(u32, u32) -> u32| {
            let places = (0..self.processes()).map(|id| self.row_and_column(ProcessId::new(id)));
            places.map(|(row, column)| partition(row, column)).collect()
        };
        Some(match name {
            "horizontal" => each(&|row, _| deal(row, self.rows(), count)),
            "vertical" => {
                each(&|_, column| deal(column, self.columns(), asked.unwrap_or(u32::MAX)))
            }
            "min-communication" => each(&|row, column| self.small_butterfly(row, column, count)),
            "random" => self.shuffled(count, seed),
            _ => return None,
        })
    }

    /// Cuts the network into bands of columns, each of which falls apart into small butterflies.
    fn small_butterfly(&self, row: u32, column: u32, partitions: u32) -> u32 {
        // Any cut between columns severs two links a row, and so few runs of rows sever fewer.
        if partitions < 4 {
            return deal(row, self.rows(), partitions);
        }
        let middle = self.stages.div_ceil(2);
        let (left_groups, right_groups) = (self.rows() >> (middle - 1), 1 << middle);
        if partitions <= left_groups + right_groups {
            let right = right_groups.min(partitions / 2);
            let left = left_groups.min(partitions - right);
            return if column <= middle {
                deal(row >> (middle - 1), left_groups, left)
            } else {
                left + deal(row % right_groups, right_groups, partitions - left)
            };
        }
        // Bands of two columns, each made of butterflies of two inputs.
        let band = column / 2;
        let pair = without_bits(row, (2 * band).saturating_sub(1).min(self.stages - 1), 1);
        let pairs = self.rows() / 2;
        deal(
            band * pairs + pair,
            self.columns().div_ceil(2) * pairs,
            partitions,
        )
    }

    fn shuffled(&self, partitions: u32, seed: u64) -> Vec<u32> {
        let mut stream = Stream::named(seed, "random partitioning");
        let mut dealt: Vec<u32> = (0..self.processes()).map(|id| id % partitions).collect();
        for last in (1..self.processes()).rev() {
            dealt.swap(last as usize, stream.below(last + 1) as usize);
        }
        dealt
    }
}
