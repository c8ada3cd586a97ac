//! What a handler sees never depends on work that has been undone.

use std::vec::Vec;

use super::for_each;
use super::rig::{AMPLE, Rig};
use super::subjects::{Job, Plain, Subject};
use crate::base::Stream;
use crate::storage::{Block, Sequence, Slab};

/// The seed of an event, or `None` for one that ends the process.
type Script = Option<u64>;

fn run<S: Subject>(script: Script, rig: &mut Rig<'_, S>, plain: &mut Plain, is_speculative: bool) {
    if let Some(seed) = script {
        plain.event(rig, seed, is_speculative);
    } else {
        rig.clear();
        plain.rows.clear();
        rig.look(|subject| subject.check(plain));
    }
}

/// Runs events, rollbacks and commits at random. Returns the events that stand, and the model.
pub fn speculate<S: Subject>(rig: &mut Rig<'_, S>, seed: u64) -> (Vec<Script>, Plain) {
    let stream = &mut Stream::new(seed, 1);
    let (mut standing, mut plain) = (Vec::new(), Plain::default());
    // The changes of each uncommitted event, and the model as it was before.
    let mut history: Vec<(u32, u32, Plain)> = Vec::new();
    for _ in 0..120 {
        let count = (1 + stream.below(6) as usize).min(history.len());
        match stream.below(10) {
            0 => {
                for (start, end, before) in history.drain(history.len() - count..).rev() {
                    rig.undo(start, end);
                    standing.pop();
                    plain = before;
                    rig.look(|subject| subject.check(&plain));
                }
            }
            1 => history
                .drain(..count)
                .for_each(|(_, end, _)| rig.commit(end)),
            _ => {
                let script = (stream.below(40) > 0).then(|| stream.bits());
                let is_speculative = !history.is_empty() || stream.below(2) == 0;
                let (start, before) = (rig.mark(), plain.clone());
                run(script, rig, &mut plain, is_speculative);
                standing.push(script);
                if is_speculative {
                    history.push((start, rig.mark(), before));
                }
            }
        }
    }
    assert_eq!(rig.refusals, 0);
    (standing, plain)
}

#[test]
fn items_and_handles_are_as_if_undone_events_had_never_run() {
    fn test<S: Subject>() {
        for seed in 0..20 {
            let (standing, speculated) = Rig::<S>::with(|rig| speculate(rig, seed));
            let mut plain = Plain::default();
            Rig::<S>::with(|rig| {
                for script in standing {
                    run(script, rig, &mut plain, false);
                }
            });
            assert_eq!(speculated, plain, "seed {seed}");
        }
    }
    for_each!(test);
}

#[test]
fn a_walk_of_a_slab_that_adds_items_is_as_long_after_undone_growth() {
    let walk = |undone_items: u8| {
        Rig::<Slab<u8>>::with(|rig| {
            rig.event(false, |slab, cx| slab.insert(0, cx));
            rig.event(true, |slab, cx| {
                (0..undone_items).for_each(|item| _ = slab.insert(item, cx));
            });
            rig.undo(0, rig.mark());
            rig.event(false, |slab, cx| {
                let walk = slab.iter().take(100);
                walk.map(|(_, item)| slab.insert(item, cx)).count()
            })
        })
    };
    assert_eq!([walk(0), walk(5)], [1, 1]);
}

#[test]
fn a_block_is_saved_once_by_each_event_that_writes_it() {
    Rig::<Block<u64>>::with(|rig| {
        for events in 1..=3 {
            rig.event(true, |block, cx| (0..5).for_each(|_| *block.write(cx) += 1));
            rig.event(true, |block, _| assert_eq!(*block.read(), 5 * events));
            assert_eq!(u64::from(rig.mark()), events);
        }
        for event in (0..3).rev() {
            rig.undo(event, event + 1);
            assert_eq!(rig.look(|block| *block.read()), 5 * u64::from(event));
        }
    });
}

#[test]
fn a_journal_whose_changes_are_committed_needs_no_more_room() {
    Rig::<Block<Job>>::with_room(AMPLE, 4096, |rig| {
        for event in 0..2_000 {
            // One change always stays, so the journal is never empty.
            rig.event(true, |block, cx| block.write(cx).0 = 1);
            if event % 3 == 0 {
                rig.undo(event, event + 1);
            }
            rig.commit(event);
        }
        assert_eq!((rig.mark(), rig.refusals), (2_000, 0));
    });
}

#[test]
fn a_sequence_stays_balanced_wherever_it_changes() {
    // A side has at most three quarters of its node's weight, and a leaf weighs 2.
    let check = |sequence: &Sequence<()>| {
        let most = 1.0 + libm::log((sequence.len() + 1) as f64 / 2.0) / libm::log(4.0 / 3.0);
        assert!(sequence.is_empty() || sequence.height() as f64 <= most);
    };
    let places: [fn(usize) -> usize; 4] = [|_| 0, |len| len, |len| len / 2, |len| len.min(1)];
    for (into, from) in places
        .iter()
        .flat_map(|into| places.map(|from| (into, from)))
    {
        Rig::<Sequence<()>>::with(|rig| {
            rig.event(true, |sequence, cx| {
                for len in 0..200 {
                    sequence.insert(into(len), (), cx);
                    check(sequence);
                }
                for last in (20..200).rev() {
                    assert_eq!(sequence.remove(from(last), cx), Some(()));
                    check(sequence);
                }
            });
            rig.undo(200, rig.mark());
            rig.look(check);
        });
    }
}
