//! The source of a generated case's decisions: a seed, or a fuzzer's bytes.

use causeway_kernel::Stream;

/// Takes a decision from each byte, and from a random stream once the bytes have run out.
pub struct Choices<'a> {
    bytes: &'a [u8],
    stream: Stream,
    /// Whether the case is to have rows of processes on few timelines. Direct dispatch needs those, and
    /// independent decisions would seldom give them.
    pub favours_rows: bool,
    /// Whether its processes use typed storage. It takes no decision, and is false of every case
    /// that is kept for a fault that it once showed, so that those stay as they were.
    #[allow(dead_code, reason = "other suites share this file")]
    pub has_storage: bool,
}

impl<'a> Choices<'a> {
    pub fn new(seed: u64, bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            stream: Stream::named(seed, "choices"),
            favours_rows: (seed ^ bytes.len() as u64) % 4 == 3,
            has_storage: (seed ^ bytes.len() as u64) % 7 < 3,
        }
    }

    /// A number below `bound`, which is from 1 to 256.
    pub fn below(&mut self, bound: u32) -> u32 {
        match self.bytes.split_off_first() {
            Some(&byte) => u32::from(byte) % bound,
            None => self.stream.below(bound),
        }
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.below(count) == count - 1
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u32) as usize].clone()
    }

    pub fn seed(&mut self) -> u64 {
        (0..4).fold(0, |seed, _| seed << 8 | u64::from(self.below(256)))
    }
}
