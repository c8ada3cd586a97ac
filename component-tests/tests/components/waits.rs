//! Messages, requests, timeouts, races, interrupts and joins.

use crate::lab::End::*;
use crate::lab::Op::*;
use crate::lab::lab;

#[test]
fn messages_that_a_guard_refuses_wait_in_order() {
    let lab = lab![
        [Send(1), Send(2), Send(3)],
        [ReceiveIf(3), Hold(4), Receive, Receive]
    ];
    assert_eq!(
        lab.notes()[3..],
        [(1, 1, Got(3)), (5, 1, Got(1)), (5, 1, Got(2))]
    );
}

#[test]
fn each_reply_finds_its_asker_and_a_late_one_is_dropped() {
    let lab = lab![[Ask(9)], [Ask(3)], [Ask(5).within(2), Ask(20)]];
    assert_eq!(
        lab.notes(),
        [
            (2, 2, TimedOut),
            (5, 1, Got(6)),
            (11, 0, Got(18)),
            (24, 2, Got(40))
        ]
    );
}

#[test]
fn the_losers_of_a_race_take_nothing() {
    let lab = lab![
        [Hold(2), Race(9), Race(9), Race(9), Race(9)],
        [Put(1), Send(2), Hold(15), Send(3)]
    ];
    let races: Vec<_> = lab.notes().into_iter().filter(|note| note.1 == 0).collect();
    assert_eq!(
        races,
        [
            (2, 0, Got(2)),
            (2, 0, Got(1)),
            (11, 0, Done),
            (16, 0, Got(3))
        ]
    );
}

#[test]
fn an_interrupted_hold_does_not_end_a_later_one() {
    let lab = lab![
        [Hold(10).caught(), Hold(20).caught()],
        [Hold(4), Interrupt(0)]
    ];
    assert_eq!(
        lab.notes(),
        [(4, 1, Done), (4, 0, Broken(4)), (24, 0, Done)]
    );
}

#[test]
fn a_join_ends_however_the_other_does() {
    let lab = lab![
        [Hold(5)],
        [Hold(50)],
        [Join(0), Join(0), Join(1).within(1), Join(1)],
        [Join(1)],
        [Hold(8), Interrupt(1), Interrupt(0)],
    ];
    let joins: Vec<_> = lab.notes().into_iter().filter(|note| note.1 != 4).collect();
    assert_eq!(
        joins,
        [
            (5, 2, Done),
            (5, 2, Done),
            (6, 2, TimedOut),
            (8, 3, Done),
            (8, 2, Done)
        ]
    );
}

/// Only the first few activities have timers of their own.
#[test]
fn many_timeouts_go_off_in_order_unless_they_are_cancelled() {
    let mut lab = lab![[Hold(30), Flag(1)]];
    let patience = |actor: u32| 1 + actor * 37 % 59;
    lab.scripts
        .extend((1..59).map(|actor| vec![Until(1).within(patience(actor))]));
    let mut notes = lab.notes();
    notes.sort_by_key(|note| note.1);
    for (time, actor, end) in notes.split_off(1) {
        match patience(actor) {
            30 => assert_eq!(time, 30),
            ..30 => assert_eq!((time, end), (patience(actor), TimedOut)),
            _ => assert_eq!((time, end), (30, Done)),
        }
    }
}
