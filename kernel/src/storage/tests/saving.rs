//! A container's words in a checkpoint.

use super::for_each;
use super::rig::{AMPLE, Rig};
use super::rollback::speculate;
use super::subjects::{Kind, Operation, Plain, Subject};
use crate::base::{Cause, Stream};
use crate::storage::{Block, Heap, Map, Queue, Sequence, Slab, Stored};

#[test]
fn a_loaded_container_has_the_same_items_handles_and_future_handles() {
    fn test<S: Subject>() {
        for seed in 0..8 {
            Rig::<S>::with(|original| {
                let (_, mut plain) = speculate(original, seed);
                Rig::<S>::with(|copy| {
                    assert_eq!(copy.load(&original.save()), Ok(0));
                    copy.look(|subject| subject.check(&plain));
                    let mut of_copy = plain.clone();
                    for event in 0..30 {
                        plain.event(original, event, false);
                        of_copy.event(copy, event, false);
                    }
                    assert_eq!(of_copy, plain);
                });
            });
        }
    }
    for_each!(test);
}

fn words<S: Subject>() -> std::vec::Vec<u64> {
    Rig::<S>::with(|rig| {
        let mut plain = Plain::default();
        (0..8).for_each(|seed| plain.event(rig, seed, false));
        assert!(!plain.rows.is_empty());
        rig.save()
    })
}

#[test]
fn words_that_end_early_are_refused() {
    fn test<S: Subject>() {
        let words = words::<S>();
        for len in 0..words.len() {
            let loaded = Rig::<S>::with(|rig| rig.load(&words[..len]));
            assert!(matches!(loaded, Err(Cause::Checkpoint(_))), "{len} words");
        }
    }
    for_each!(test);
}

#[test]
fn damaged_words_are_refused_or_give_a_container_that_works() {
    fn works<S: Subject>(rig: &mut Rig<'_, S>) {
        let items = rig.items();
        let stream = &mut Stream::new(1, 0);
        rig.event(true, |subject, cx| {
            for kind in [Kind::Take, Kind::Add, Kind::Add, Kind::Take] {
                let operation = Plain::default().draw(4, stream);
                subject.apply(Operation { kind, ..operation }, cx);
            }
        });
        rig.clear();
        rig.look(|subject| subject.check(&Plain::default()));
        rig.undo(0, rig.mark());
        assert_eq!(rig.items(), items);
    }
    fn test<S: Subject>() {
        let (words, mut refused) = (words::<S>(), 0);
        for (place, &word) in words.iter().enumerate() {
            let top = u64::from(u32::MAX);
            for wrong in [0, 1, word ^ 1, word.wrapping_add(2), top - 1, top, u64::MAX] {
                let mut damaged = words.clone();
                damaged[place] = wrong;
                Rig::<S>::with_room(AMPLE, 1 << 15, |rig| match rig.load(&damaged) {
                    Ok(_) => works(rig),
                    Err(_) => refused += 1,
                });
            }
        }
        assert!(refused > 0);
    }
    for_each!(test);
}

#[test]
fn impossible_containers_are_refused() {
    fn accepts<S: Stored>(words: &[u64]) -> bool {
        Rig::<S>::with(|rig| rig.load(words)) == Ok(0)
    }
    // Two slots, of which the first is vacant, and then the list of vacant ones.
    assert!(accepts::<Slab<()>>(&[2, 1, 0, 0, 1, 0]));
    assert!(!accepts::<Slab<()>>(&[2, 1, 0, 0, 1, 1]));
    assert!(!accepts::<Slab<()>>(&[2, 1, 0, 0, 1, 2]));
    // Two occupied slots, and their order.
    assert!(accepts::<Queue<()>>(&[2, 0, 1, 0, 1, 1, 0]));
    assert!(!accepts::<Queue<()>>(&[2, 0, 1, 0, 1, 1, 1]));
    assert!(accepts::<Map<()>>(&[2, 7, 8]));
    assert!(!accepts::<Map<()>>(&[2, 7, 7]));
    // One slot, the number of items ever added, and the slot with its key and its number.
    assert!(accepts::<Heap<u8, ()>>(&[1, 0, 1, 5, 0, 9, 4]));
    assert!(!accepts::<Heap<u8, ()>>(&[1, 0, 1, 5, 0, 9, 5]));
    assert!(!accepts::<Heap<u8, ()>>(&[1, 0, 1, u64::MAX, 0, 9, 4]));
}

/// The expected words are worked out from `docs/checkpoint-format.md`.
#[test]
fn each_container_is_saved_as_the_format_says() {
    fn saved<S: Stored>(fill: impl FnOnce(&S, &mut super::rig::Event<'_, S>), expected: &[u64]) {
        Rig::<S>::with(|rig| {
            rig.event(false, fill);
            assert_eq!(rig.save(), expected);
        });
    }
    saved::<Block<(u8, u8)>>(|block, cx| *block.write(cx) = (7, 8), &[7, 8]);
    saved::<Slab<u8>>(
        |slab, cx| {
            let [first, _, third] = [7, 8, 9].map(|item| slab.insert(item, cx));
            slab.remove(first, cx);
            slab.remove(third, cx);
        },
        &[3, 1, 0, 0, 1, 8, 1, 0, 2, 0],
    );
    saved::<Queue<u8>>(
        |queue, cx| _ = [7, 8].map(|item| queue.push_front(item, cx)),
        &[2, 0, 1, 7, 0, 1, 8, 1, 0],
    );
    saved::<Map<u8>>(|map, cx| _ = map.insert(40, 7, cx), &[1, 40, 7]);
    saved::<Heap<u8, u8>>(
        |heap, cx| {
            heap.push(30, 7, cx);
            heap.push(40, 8, cx);
            heap.pop(cx);
        },
        &[2, 1, 0, 0, 1, 8, 0, 2, 1, 40, 1],
    );
    saved::<Sequence<u8>>(
        |sequence, cx| _ = [7, 8].map(|item| sequence.insert(0, item, cx)),
        &[2, 8, 7],
    );
}
