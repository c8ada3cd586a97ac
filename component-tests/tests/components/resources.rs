//! Resources: their order, preemption, release and statistics.

use causeway_platform::component::Resource;

use crate::lab::End::*;
use crate::lab::Op::*;
use crate::lab::lab;

#[test]
fn the_highest_priority_goes_first_and_then_the_earliest() {
    let lab = lab![
        [Use(1, 0, 10)],
        [Hold(1), Use(1, -1, 10)],
        [Hold(2), Use(1, 0, 10)],
        [Hold(3), Use(1, 5, 10)],
        [Hold(4), Use(1, 0, 10)],
        [Hold(5), Use(1, 5, 10)],
        [Hold(6), Use(1, i32::MAX, 10)],
        [Hold(7), Use(1, i32::MIN, 10)],
    ];
    let order: Vec<u32> = lab.notes().iter().map(|note| note.1).collect();
    assert_eq!(order, [0, 6, 3, 5, 2, 4, 1, 7]);
}

#[test]
fn none_passes_a_large_request_until_that_gives_up() {
    let lab = lab![
        resource: Resource::new(3),
        [Use(1, 0, 50)],
        [Hold(1), Use(3, 0, 1).within(9)],
        [Hold(2), Use(1, 0, 1)],
        [Hold(3), Use(1, 0, 2)],
    ];
    assert_eq!(
        lab.notes(),
        [
            (10, 1, TimedOut),
            (11, 2, Done),
            (12, 3, Done),
            (50, 0, Done)
        ]
    );
}

#[test]
fn one_that_releases_and_asks_again_goes_behind_those_that_wait() {
    let lab = lab![[Use(1, 0, 5), Use(1, 0, 5)], [Use(1, 0, 1)]];
    assert_eq!(lab.notes(), [(5, 0, Done), (6, 1, Done), (11, 0, Done)]);
}

#[test]
fn preemption_takes_the_latest_of_the_lowest_priority() {
    let lab = lab![
        resource: Resource::preemptive(3),
        [Use(1, 0, 20).caught()],
        [Hold(1), Use(1, 0, 20).caught()],
        [Hold(2), Use(1, 1, 20).caught()],
        [Hold(5), Use(1, 2, 30)],
        [Hold(6), Use(1, 0, 1)],
    ];
    let expected = [
        (5, 1, Preempted(4)),
        (20, 0, Done),
        (21, 4, Done),
        (22, 2, Done),
        (35, 3, Done),
    ];
    assert_eq!(lab.notes(), expected);
}

#[test]
fn none_is_preempted_until_enough_can_be() {
    let lab = lab![
        resource: Resource::preemptive(2),
        [Use(1, 0, 50).caught()],
        [Use(1, 9, 10)],
        [Hold(1), Use(2, 5, 3)],
    ];
    assert_eq!(
        lab.notes(),
        [(10, 1, Done), (10, 0, Preempted(10)), (13, 2, Done)]
    );
}

#[test]
fn units_that_a_preemption_frees_beyond_its_need_go_to_the_line() {
    let lab = lab![
        resource: Resource::preemptive(2),
        [Use(2, 0, 50), Put(1)],
        [Hold(1), Use(1, 0, 2)],
        [Hold(5), Use(1, 1, 9)],
    ];
    // The first does not catch it, and so ends.
    assert_eq!(lab.notes(), [(7, 1, Done), (14, 2, Done)]);
}

#[test]
fn a_claim_is_released_by_an_interrupt_a_cancellation_or_a_timeout() {
    let lab = lab![
        [Use(1, 0, 50)],
        [Use(1, 0, 50).caught()],
        [Use(1, 0, 50).within(9)],
        [Use(1, 0, 1)],
        [Hold(3), Interrupt(0), Hold(3), Cancel(1)],
    ];
    assert_eq!(
        lab.notes(),
        [(3, 4, Done), (6, 4, Done), (9, 2, TimedOut), (10, 3, Done)]
    );
}

#[test]
fn all_releases_what_it_has_got_when_it_is_broken_off() {
    let lab = lab![[Both.within(4), Both], [Hold(1), Use(1, 0, 2), Put(7)]];
    assert_eq!(
        lab.notes(),
        [(4, 0, TimedOut), (6, 1, Done), (6, 1, Done), (6, 0, Got(7))]
    );
}

#[test]
fn a_resource_keeps_its_statistics() {
    let lab = lab![resource: Resource::new(2), [Use(2, 0, 10)], [Use(1, 0, 30)], [Use(1, 0, 1).within(4)]];
    let summary = lab.run().unwrap().summary;
    let figure = |name| summary[format!("lab.resource.{name}").as_str()].mean();
    let figures = ["in_use", "utilization", "waiting", "waits"].map(figure);
    for (figure, expected) in figures.into_iter().zip([0.5, 0.25, 0.14, 5.0]) {
        crate::checks::assert_near(figure, expected, 1e-12);
    }
}

#[test]
fn asking_for_more_than_there_is_fails() {
    let failure = lab![resource: Resource::new(2), [Use(3, 0, 1)]].failure();
    assert!(
        failure.contains("asks for 3 of a resource that has 2"),
        "{failure}"
    );
}
