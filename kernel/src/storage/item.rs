//! What storage can hold, and how it is read from a checkpoint.

use crate::base::{Cause, Portable, Store};
use crate::memory::Full;

/// What storage can hold: plain data with a portable encoding.
pub trait Item: Portable + Copy + Send + 'static {}

impl<T: Portable + Copy + Send + 'static> Item for T {}

pub(super) type Put<'a> = &'a mut dyn FnMut(u64);
pub(super) type Take<'a> = &'a mut dyn FnMut() -> Option<u64>;

pub(super) const DAMAGED: Cause = Cause::Checkpoint("a process's storage is not a possible one");

pub(super) fn read<T: Portable>(mut take: Take<'_>) -> Result<T, Cause> {
    T::decode(&mut take).ok_or(DAMAGED)
}

pub(super) fn no_room(Full: Full) -> Cause {
    Cause::Memory(Store::Storage)
}

/// The most of the pool that an array takes while it doubles its way to so many items. All its
/// sizes add up to less than twice the last, and aligning a block wastes less than its size.
pub(super) const fn growth_bytes<T>(items: u32) -> u32 {
    let bytes = items as u64 * size_of::<T>() as u64;
    let bytes = 4 * if bytes < 64 { 64 } else { bytes }.next_power_of_two();
    if bytes > u32::MAX as u64 {
        u32::MAX
    } else {
        bytes as u32
    }
}
