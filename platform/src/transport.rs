//! What a cluster needs of MPI.

use causeway_kernel::internal::Wire;

/// Carries words between ranks. MPI is one, and tests put threads in its place.
pub trait Transport: Wire {
    /// This rank's number, and how many there are.
    fn place(&self) -> (u32, u32);

    /// The name of the machine.
    fn host(&self) -> String;

    /// Copies `words` from one rank to another. Both call it with the same length, and may wait.
    fn carry(&mut self, from: u32, to: u32, words: &mut [u64]);
}
