//! Stores, levels and conditions.

use causeway_platform::component::{Level, Store};

use crate::lab::End::*;
use crate::lab::Op::*;
use crate::lab::lab;

#[test]
fn a_full_store_holds_its_putters_back_in_order() {
    let lab = lab![
        store: Store::new(1),
        [Put(1), Put(2)],
        [Put(3).within(2)],
        [Put(4)],
        [Hold(5), Take, Hold(1), Take, Take],
    ];
    let run = lab.run().unwrap();
    let expected = [
        (0, 0, Done),
        (2, 1, TimedOut),
        (5, 3, Got(1)),
        (5, 0, Done),
        (6, 3, Got(2)),
        (6, 2, Done),
        (6, 3, Got(4)),
    ];
    assert_eq!(run.states[0].notes, expected);
    crate::checks::assert_near(run.summary["lab.store.items"].mean(), 0.06, 1e-12);
    crate::checks::assert_near(run.summary["lab.store.blocked"].mean(), 0.13, 1e-12);
}

#[test]
fn an_item_goes_to_the_first_taker_that_wants_it_and_the_rest_stay() {
    let lab = lab![
        [TakeIf(5)],
        [TakeIf(2)],
        [TakeIf(3)],
        [Hold(1), Put(7), Put(9), Put(6), Put(11), Hold(1), Put(10)],
        [Hold(3), TakeIf(11), Take, Take.within(1)],
    ];
    let taken: Vec<_> = lab.notes().into_iter().filter(|note| note.1 != 3).collect();
    let expected = [
        (1, 1, Got(6)),
        (1, 2, Got(9)),
        (2, 0, Got(10)),
        (3, 4, Got(11)),
        (3, 4, Got(7)),
        (4, 4, TimedOut),
    ];
    assert_eq!(taken, expected);
}

#[test]
fn a_putter_cannot_take_back_what_another_waits_for() {
    let lab = lab![[Take], [Hold(1), Put(1), Take.within(1)]];
    assert_eq!(
        lab.notes(),
        [(1, 1, Done), (1, 0, Got(1)), (2, 1, TimedOut)]
    );
}

#[test]
fn an_item_on_offer_to_one_that_is_cancelled_goes_to_the_next() {
    let lab = lab![[Take], [Take], [Hold(1), Cancel(0), Put(8)]];
    assert_eq!(lab.notes()[2..], [(1, 1, Got(8))]);
}

#[test]
fn a_level_serves_whole_amounts_in_order() {
    let lab = lab![
        level: Level::new(10.0, 4.0),
        [Drain(6.0)],
        [Drain(1.0)],
        [Hold(2), Fill(2.0), Hold(2), Fill(9.0), Fill(5.0)],
        [Hold(9), Drain(3.0)],
    ];
    let run = lab.run().unwrap();
    let times: Vec<_> = (run.states[0].notes.iter())
        .map(|note| (note.0, note.1))
        .collect();
    assert_eq!(times, [(2, 2), (2, 0), (4, 2), (4, 1), (9, 3), (9, 2)]);
    let area = 4.0 * 2.0 + 8.0 * 5.0 + 10.0 * 91.0;
    crate::checks::assert_near(run.summary["lab.level.amount"].mean(), area / 100.0, 1e-9);
}

#[test]
fn rounding_does_not_leave_a_level_short() {
    let mut lab = lab![[Drain(1.0)]];
    lab.scripts.push(vec![Fill(0.1).into(); 10]);
    assert_eq!(lab.notes().last(), Some(&(0, 0, Done)));
}

#[test]
fn an_amount_that_can_never_move_fails() {
    for amount in [11.0, -1.0, f64::NAN] {
        let failure = lab![level: Level::new(10.0, 0.0), [Drain(amount)]].failure();
        assert!(
            failure.contains("between 0 and the level's capacity"),
            "{failure}"
        );
    }
}

#[test]
fn a_condition_tests_at_once_and_after_each_notice() {
    let lab = lab![
        [Until(0), Until(5)],
        [Notice, Notice],
        [Until(9).within(7)],
        [Hold(1), Flag(2), Hold(1), Flag(5)],
    ];
    let waiters: Vec<_> = lab.notes().into_iter().filter(|note| note.1 != 3).collect();
    assert_eq!(
        waiters,
        [
            (0, 0, Done),
            (1, 1, Done),
            (2, 0, Done),
            (2, 1, Done),
            (7, 2, TimedOut)
        ]
    );
}

#[test]
fn notify_one_wakes_the_one_that_has_waited_longest() {
    let lab = lab![[Hold(1), Notice], [Notice], [Hold(2), NotifyOne]];
    assert_eq!(lab.notes(), [(2, 2, Done), (2, 1, Done)]);
}
