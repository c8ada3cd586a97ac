//! Puts events in order by merging, where they lie in a few runs that are in order already. So do
//! those that a few first-come servers have sent to one process.

use crate::base::Event;
use crate::memory::{Buffer, Full};

/// With more runs than this, a counting sort is faster.
const MOST_RUNS: usize = 3;

/// Sorts `events` and returns true, unless they lie in too many runs. It overwrites `spare`.
pub(crate) fn merge_runs<T: Copy>(
    events: &mut Buffer<Event<T>>,
    spare: &mut Buffer<Event<T>>,
) -> Result<bool, Full> {
    let (mut ends, mut end) = ([0; MOST_RUNS], 0);
    for slot in &mut ends {
        end += first_run(&events[end..]);
        *slot = end;
    }
    if end < events.len() {
        return Ok(false);
    }
    for pair in ends.windows(2).filter(|pair| pair[0] < pair[1]) {
        let (middle, end) = (pair[0], pair[1]);
        spare.clear();
        events[..middle]
            .iter()
            .try_for_each(|&event| spare.push(event))?;
        merge(spare, &mut events[..end]);
    }
    Ok(true)
}

/// How many of the first events are in order.
fn first_run<T>(events: &[Event<T>]) -> usize {
    let mut length = events.len().min(1);
    // Times alone settle it for a whole group, unless some are equal.
    while let Some(group) = events
        .get(length.saturating_sub(1)..)
        .and_then(<[_]>::first_chunk::<9>)
        && group.windows(2).all(|pair| pair[0].time < pair[1].time)
    {
        length += 8;
    }
    let pairs = events[length.saturating_sub(1)..].windows(2);
    length + pairs.take_while(|pair| pair[0].precedes(&pair[1])).count()
}

/// Merges `left`, which is a copy of the start of `all`, with the rest of `all`.
fn merge<T: Copy>(left: &[Event<T>], all: &mut [Event<T>]) {
    let (mut from_left, mut from_right, mut filled) = (0, left.len(), 0);
    while let (Some(first), Some(second)) = (left.get(from_left), all.get(from_right)) {
        // Which comes first is a matter of chance, so a branch would often be mispredicted.
        let is_right = second.precedes(first);
        all[filled] = *core::hint::select_unpredictable(is_right, second, first);
        (from_left, from_right) = (
            from_left + usize::from(!is_right),
            from_right + usize::from(is_right),
        );
        filled += 1;
    }
    let rest = &left[from_left..];
    all[filled..][..rest.len()].copy_from_slice(rest);
}
