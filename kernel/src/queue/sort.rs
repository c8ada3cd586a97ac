//! Sorts a bucket: a counting sort into about as many slots as items, then insertion within slots.

#![allow(unsafe_code)]

use core::cmp::Ordering;
use core::ops::Range;

use super::bits;
use crate::base::{Event, Time};
use crate::memory::{BlockCache, Buffer, Chain, Full, Pool};

/// Insertion is quadratic in a slot's items, so a fuller slot calls for a comparison sort.
const CROWDED: u32 = 0b1_1111;

/// What a worker lends to whichever queue it is working on.
pub(crate) struct QueueMemory {
    pub cache: BlockCache,
    counts: Buffer<u32>,
}

impl QueueMemory {
    pub fn new(pool: &Pool, cache: BlockCache) -> Self {
        Self {
            cache,
            counts: Buffer::new(pool),
        }
    }

    /// Moves events into `sorted`, by target and then by key. They lie within `targets` and
    /// `times`.
    pub fn sort_by_target<T: Copy>(
        &mut self,
        events: &mut Chain<Event<T>>,
        targets: Range<u32>,
        times: &Range<Time>,
        sorted: &mut Buffer<Event<T>>,
    ) -> Result<(), Full> {
        // A slot is the leading bits of the pair (target, time).
        let last_target = u64::from(targets.end - 1 - targets.start);
        let span = times.end.since(times.start).ticks() - 1;
        let wanted = bits(2 * events.len() as u64);
        let time_bits = wanted.saturating_sub(bits(last_target)).min(bits(span));
        let target_shift = bits(last_target).saturating_sub(wanted);
        let time_shift = bits(span) - time_bits;
        let (first_target, first_time) = (targets.start, times.start.ticks());
        // SAFETY: the slot is arithmetic on the event and on copies of numbers.
        let result = unsafe {
            sort_chain(
                events,
                sorted,
                &mut self.counts,
                ((last_target >> target_shift) as usize + 1) << time_bits,
                move |event| {
                    let target = u64::from(event.target.number() - first_target) >> target_shift;
                    let time = (event.time.ticks() - first_time) >> time_shift;
                    (target << time_bits | time) as usize
                },
                |left, right| {
                    let rank = |event: &Event<T>| {
                        u128::from(event.target.number()) << 64 | u128::from(event.time.ticks())
                    };
                    rank(left) <= rank(right) && (rank(left) < rank(right) || left.precedes(right))
                },
            )
        };
        events.clear(&mut self.cache);
        result
    }

    /// Moves events into `sorted`, by key. They lie from `first` to `span` ticks later.
    #[inline]
    pub fn sort_by_time<T: Copy>(
        &mut self,
        events: &mut Chain<Event<T>>,
        first: Time,
        span: u64,
        sorted: &mut Buffer<Event<T>>,
    ) -> Result<(), Full> {
        let shift = bits(span).saturating_sub(bits(2 * events.len() as u64));
        let slots = (span >> shift) as usize + 1;
        let slot = move |event: &Event<T>| ((event.time.ticks() - first.ticks()) >> shift) as usize;
        // SAFETY: as above.
        let result = unsafe {
            sort_chain(
                events,
                sorted,
                &mut self.counts,
                slots,
                slot,
                Event::precedes,
            )
        };
        events.clear(&mut self.cache);
        result
    }
}

/// Fills `sorted` with the chain's items. `slot` must be below `slots`, and never decrease along
/// the order that `before` defines.
///
/// # Safety
/// `slot` must give the same for the same item.
#[inline]
unsafe fn sort_chain<T: Copy>(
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
    chain.for_each(|item| counts[slot(item)] += 1);
    let (mut total, mut all_bits) = (0, 0);
    for count in counts.iter_mut() {
        all_bits |= *count;
        total += core::mem::replace(count, total);
    }
    // SAFETY: both passes put an item in the same slot, so the second fills each place below `len`.
    unsafe {
        sorted.overwrite(len, |start| {
            chain.for_each(|item| {
                let place = counts.get_unchecked_mut(slot(item));
                start.add(*place as usize).write(*item);
                *place += 1;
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

#[inline]
fn insertion_sort<T: Copy>(items: &mut [T], before: impl Fn(&T, &T) -> bool) {
    let places = items.as_mut_ptr_range();
    let mut next = places.start.wrapping_add(1);
    while next < places.end {
        // SAFETY: `next` is in the slice and not its first, and `hole` stays from the first to
        // there.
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
