//! Sorts a bucket: a counting sort into about as many slots as items, then insertion within slots.

#![allow(unsafe_code)]

use core::cmp::Ordering;

use crate::memory::{Buffer, Chain, Full};

/// Insertion is quadratic in a slot's items, so a fuller slot calls for a comparison sort.
const CROWDED: u32 = 0b1_1111;

/// Fills `sorted` with the chain's items. `slot` must be pure, below `slots`, and never decrease
/// along the order that `before` defines.
#[inline]
pub(super) fn sort_chain<T: Copy>(
    chain: &Chain<T>,
    sorted: &mut Buffer<T>,
    counts: &mut Buffer<u32>,
    slots: usize,
    slot: impl Fn(&T) -> usize,
    before: impl Fn(&T, &T) -> bool,
) -> Result<(), Full> {
    let len = chain.len();
    u32::try_from(len).map_err(|_| Full)?;
    counts.refill(slots, 0)?;
    let counts = &mut **counts;
    chain.for_each_block(|_, items| items.iter().for_each(|item| counts[slot(item)] += 1));
    let (mut total, mut all_bits) = (0, 0);
    for count in counts.iter_mut() {
        all_bits |= *count;
        total += core::mem::replace(count, total);
    }
    // SAFETY: both passes put an item in the same slot, so the second fills each place below `len`.
    unsafe {
        sorted.overwrite(len, |start| {
            chain.for_each_block(|_, items| {
                for item in items {
                    let place = counts.get_unchecked_mut(slot(item));
                    start.add(*place as usize).write(*item);
                    *place += 1;
                }
            });
        })?;
    }
    if all_bits <= CROWDED {
        insertion_sort(sorted, before);
        return Ok(());
    }
    let mut first = 0;
    for &end in counts.iter() {
        sort_slice(&mut sorted[first..end as usize], &before);
        first = end as usize;
    }
    Ok(())
}

pub(crate) fn sort_slice<T: Copy>(items: &mut [T], before: impl Fn(&T, &T) -> bool) {
    if items.len() <= CROWDED as usize {
        return insertion_sort(items, before);
    }
    items.sort_unstable_by(|left, right| {
        if before(left, right) {
            Ordering::Less
        } else if before(right, left) {
            Ordering::Greater
        } else {
            Ordering::Equal
        }
    });
}

/// A heapsort, for tables that are sorted once: it takes far less flash than the library's sort.
pub(crate) fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    let len = items.len();
    for step in (0..len + len / 2).rev() {
        let (mut parent, end) = if step >= len {
            (step - len, len)
        } else {
            (0, step)
        };
        if step < len {
            items.swap(0, step);
        }
        while 2 * parent + 1 < end {
            let mut child = 2 * parent + 1;
            child += usize::from(child + 1 < end && key(&items[child]) < key(&items[child + 1]));
            if key(&items[parent]) >= key(&items[child]) {
                break;
            }
            items.swap(parent, child);
            parent = child;
        }
    }
}

#[inline]
fn insertion_sort<T: Copy>(items: &mut [T], before: impl Fn(&T, &T) -> bool) {
    let places = items.as_mut_ptr_range();
    let mut next = places.start.wrapping_add(1);
    while next < places.end {
        // SAFETY: `next` is in the slice and not its first, and `hole` stays from the first to there.
        unsafe {
            if before(&*next, &*next.sub(1)) {
                let item = *next;
                let mut hole = next;
                loop {
                    *hole = *hole.sub(1);
                    hole = hole.sub(1);
                    if hole == places.start || !before(&item, &*hole.sub(1)) {
                        break;
                    }
                }
                *hole = item;
            }
            next = next.add(1);
        }
    }
}
