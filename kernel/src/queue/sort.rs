//! Sorts a bucket: a counting sort into about as many slots as items, then insertion within slots.

#![allow(unsafe_code)]

use core::cmp::Ordering;

use crate::memory::{Buffer, Chain, Full};

/// Insertion is quadratic in a slot's items, so a fuller slot calls for a comparison sort.
const CROWDED: u32 = 24;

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
    let fullest = counts.iter().copied().max().unwrap_or(0);
    let mut total = 0;
    for count in counts.iter_mut() {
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
    if fullest <= CROWDED {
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
    for next in 1..items.len() {
        if before(&items[next], &items[next - 1]) {
            let item = items[next];
            let mut hole = next;
            loop {
                items[hole] = items[hole - 1];
                hole -= 1;
                if hole == 0 || !before(&item, &items[hole - 1]) {
                    break;
                }
            }
            items[hole] = item;
        }
    }
}
