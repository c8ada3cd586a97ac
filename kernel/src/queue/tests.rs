//! The queue against the standard library's ordered set.

use std::collections::BTreeSet;
use std::vec::Vec;

use super::*;
use crate::base::{ProcessId, Stream, Tag};
use crate::memory::{Buffer, test_pool};

fn event(time: u64, target: u32, index: u32) -> Event<()> {
    Event {
        time: Time::from_ticks(time.min(u64::MAX - 1)),
        sent: Time::ZERO,
        sender: ProcessId::new(0),
        target: ProcessId::new(target),
        index,
        depth: 0,
        tag: Tag(0),
        message: (),
    }
}

#[test]
fn events_leave_in_order_whatever_their_spread_and_all_room_comes_back() {
    let pool = &test_pool(16 << 20).pool;
    for seed in 0..40 {
        let mut stream = Stream::new(seed, 0);
        let mut memory = QueueMemory::new(pool, BlockCache::new::<Event<()>, ()>(pool, 256, 4096));
        let lookahead = Delay::from_ticks(1 << stream.below(64));
        let mut queue = Queue::new(pool, Tuning::new(seed % 8 == 0, lookahead, 50));
        let mut expected = BTreeSet::new();
        let mut window = Buffer::new(pool);
        let (mut now, mut index) = (0_u64, 0);
        for _ in 0..60 {
            let spread = 1 + stream.below(63);
            for _ in 0..stream.below(400) {
                let time = now
                    .saturating_sub(2)
                    .saturating_add(stream.bits() >> spread);
                let new = event(time, 7 + stream.below(50), index);
                index += 1;
                expected.insert((new.time, new.index, new.target));
                queue.push(new, &mut memory.cache).unwrap();
            }
            queue.tune(&mut memory.cache).unwrap();
            for _ in 0..stream.below(300) {
                let Some(&(first, ..)) = expected.first() else {
                    break;
                };
                assert_eq!(queue.next_time(), first);
                now = first.ticks();
                if queue.has_windows() && stream.below(20) == 0 {
                    let limit = first.after(Delay::from_ticks(1 + (stream.bits() >> spread)));
                    let (mut events, times) = queue.take_window(limit, &mut memory).unwrap();
                    memory
                        .sort_by_target(&mut events, 7..57, &times, &mut window)
                        .unwrap();
                    let end = times.end;
                    assert!(first < end && end <= limit.min(first.after(lookahead)));
                    let later = expected.split_off(&(end, 0, ProcessId::new(0)));
                    let mut due = Vec::from_iter(core::mem::replace(&mut expected, later));
                    due.sort_by_key(|&(.., target)| target);
                    assert!(
                        window
                            .iter()
                            .map(|event| (event.time, event.index, event.target))
                            .eq(due)
                    );
                } else {
                    let got = queue
                        .pop_before(Moment::NEVER, &mut memory)
                        .unwrap()
                        .unwrap();
                    assert_eq!(
                        Some((got.time, got.index, got.target)),
                        expected.pop_first()
                    );
                }
            }
            assert_eq!(queue.len(), expected.len());
        }
        let mut rest = Chain::default();
        queue.unload(&mut rest, &mut memory.cache).unwrap();
        assert_eq!(rest.len(), expected.len());
        rest.clear(&mut memory.cache);
        drop((queue, memory, window));
        assert_eq!(pool.in_use(), 0);
    }
}
