//! How much memory the containers take, and what happens when there is no more.

use super::for_each;
use super::rig::{AMPLE, Event, Rig};
use super::subjects::{Job, Operation, Plain, Subject};
use crate::base::Stream;
use crate::storage::{Heap, Item, Map, Queue, Sequence, Slab, Stored};

/// Changes the container until some changes have been refused, none of which may leave a trace.
fn exhaust<S: Subject>(rig: &mut Rig<'_, S>, is_speculative: bool) {
    let stream = &mut Stream::new(3, 0);
    for _ in 0..500 {
        let (before, mark, refusals) = (rig.save(), rig.mark(), rig.refusals);
        let operation = Plain::default().draw(6, stream);
        rig.event(is_speculative, |subject, cx| subject.apply(operation, cx));
        if rig.refusals > refusals {
            assert_eq!((rig.save(), rig.mark()), (before, mark), "{operation:?}");
        }
        if rig.refusals >= 20 {
            return;
        }
    }
    panic!("the room never ran out");
}

#[test]
fn a_change_that_the_pool_has_no_room_for_is_not_made() {
    fn test<S: Subject>() {
        for pool in (0..2048).step_by(192) {
            Rig::<S>::with_room(pool, AMPLE, |rig| exhaust(rig, false));
            Rig::<S>::with_room(pool, AMPLE, |rig| {
                exhaust(rig, true);
                rig.undo(0, rig.mark());
                rig.look(|subject| subject.check(&Plain::default()));
            });
        }
    }
    for_each!(test: Slab<Job>, Queue<Job>, Map<Job>, Heap<u32, Job>, Sequence<Job>);
}

#[test]
fn a_change_that_the_journal_has_no_room_for_is_not_made() {
    fn test<S: Subject>() {
        for journal in (1024..4096).step_by(320) {
            Rig::<S>::with_room(AMPLE, journal, |rig| {
                exhaust(rig, true);
                rig.undo(0, rig.mark());
                rig.look(|subject| subject.check(&Plain::default()));
            });
        }
    }
    for_each!(test);
}

fn add_many<S: Subject>(rig: &mut Rig<'_, S>, keys: core::ops::Range<u32>, is_speculative: bool) {
    let stream = &mut Stream::new(4, 0);
    rig.event(is_speculative, |subject, cx| {
        for key in keys {
            let operation = Plain::default().draw(8, stream);
            subject.apply(Operation { key, ..operation }, cx);
        }
    });
}

#[test]
fn undone_growth_leaves_at_most_twice_the_room_and_all_earlier_changes_undoable() {
    fn test<S: Subject>() {
        for events in 1..30 {
            Rig::<S>::with(|rig| {
                let mut plain = Plain::default();
                (0..events).for_each(|seed| plain.event(rig, seed, false));
                let room = rig.room().max(128);
                rig.clear();
                let cleared = rig.mark();
                add_many(rig, 0..1_000, true);
                assert!(rig.room() > 8 * room);
                rig.undo(cleared, rig.mark());
                assert!(rig.room() <= 2 * room, "{} bytes, from {room}", rig.room());
                rig.undo(0, cleared);
                rig.look(|subject| subject.check(&plain));

                let start = rig.mark();
                add_many(rig, 100..1_000, true);
                rig.undo(start, rig.mark());
                (0..10).for_each(|seed| plain.event(rig, 100 + seed, false));
            });
        }
    }
    for_each!(test: Slab<Job>, Queue<Job>, Map<Job>, Heap<u32, Job>, Sequence<Job>);
}

#[test]
fn reserved_room_outlasts_a_rollback() {
    fn test<S: Subject>(reserve: fn(&S, &mut Event<'_, S>)) {
        Rig::<S>::with(|rig| {
            rig.event(false, reserve);
            let room = rig.room();
            add_many(rig, 0..500, true);
            assert_eq!(rig.room(), room);
            rig.undo(0, rig.mark());
            assert_eq!(rig.room(), room);
        });
    }
    test::<Slab<Job>>(|slab, cx| slab.reserve(500, cx));
    test::<Queue<Job>>(|queue, cx| queue.reserve(500, cx));
    test::<Map<Job>>(|map, cx| map.reserve(500, cx));
    test::<Heap<u32, Job>>(|heap, cx| heap.reserve(500, cx));
    test::<Sequence<Job>>(|sequence, cx| sequence.reserve(500, cx));
}

type Add<S> = fn(&S, u32, &mut Event<'_, S>);

/// `add` gives the container the item with a number. `reserve` is its method of that name.
fn fits<S: Stored>(bytes: fn(u32) -> u32, add: Add<S>, reserve: Add<S>) {
    for items in (1..20).chain([31, 32, 33, 63, 64, 65, 170, 171, 256, 257]) {
        for reserved in [0, items / 3, items] {
            Rig::<S>::with_room(bytes(items) as usize, 1024, |rig| {
                rig.event(false, |container, cx| {
                    reserve(container, reserved, cx);
                    (0..items).for_each(|number| add(container, number, cx));
                });
                let name = core::any::type_name::<S>();
                assert_eq!(rig.refusals, 0, "{items} items in {name}");
            });
        }
    }
}

#[test]
fn the_bytes_that_a_container_states_suffice() {
    fn test<T: Item + Default>() {
        fits::<Slab<T>>(
            Slab::<T>::bytes,
            |slab, _, cx| _ = slab.insert(T::default(), cx),
            |slab, items, cx| slab.reserve(items as usize, cx),
        );
        fits::<Queue<T>>(
            Queue::<T>::bytes,
            |queue, _, cx| _ = queue.push_back(T::default(), cx),
            |queue, items, cx| queue.reserve(items as usize, cx),
        );
        fits::<Map<T>>(
            Map::<T>::bytes,
            // The second replaces the first, which also asks for room.
            |map, key, cx| _ = [key; 2].map(|key| map.insert(key.into(), T::default(), cx)),
            |map, items, cx| map.reserve(items as usize, cx),
        );
        fits::<Heap<u32, T>>(
            Heap::<u32, T>::bytes,
            |heap, key, cx| _ = heap.push(key, T::default(), cx),
            |heap, items, cx| heap.reserve(items as usize, cx),
        );
        fits::<Sequence<T>>(
            Sequence::<T>::bytes,
            |sequence, _, cx| sequence.insert(0, T::default(), cx),
            |sequence, items, cx| sequence.reserve(items as usize, cx),
        );
    }
    for_each!(test: (), Job, [u64; 5], [u64; 30]);
}
