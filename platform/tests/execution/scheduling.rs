//! Who runs what next, against the papers' worked examples. Sections and figures are Ma's.

use causeway_kernel::Time;
use causeway_platform::{Burden, Grain, Nulls, Partitioning, Protocol, Scheduler, Settings};

use crate::projection::{EVENT, assert_near, frictionless};
use crate::script::Script;

/// A timeline for each process, each of which posts every message at once.
fn fine_grained(protocol: Protocol, workers: usize, scheduler: Scheduler) -> Settings {
    let mut settings = frictionless(protocol, workers);
    (settings.grain, settings.scheduler) = (Grain::Process, scheduler);
    settings.turn = Some(1);
    settings.projection.as_mut().unwrap().critical_path = false;
    settings
}

fn time_warp(workers: usize, scheduler: Scheduler, partitions: &[u32]) -> Settings {
    let mut settings = fine_grained(Protocol::Optimistic, workers, scheduler);
    settings.partitioning = Partitioning::Given(partitions.to_vec());
    settings.optimism = Some(1_000);
    settings
}

/// Makes a process's events take this many times as long again.
fn slowed(mut settings: Settings, process: u32, times: f64) -> Settings {
    let burden = Burden::new(process..process + 1, Time::ZERO..Time::NEVER, times * EVENT);
    settings.projection.as_mut().unwrap().burdens.push(burden);
    settings
}

fn along(path: &'static [u32], times: &[u64]) -> Vec<(u64, &'static [u32])> {
    times.iter().map(|&time| (time, path)).collect()
}

#[test]
fn the_estimate_gives_up_the_order_of_times_as_in_figure_7_3() {
    for (scheduler, expected) in [
        (Scheduler::LowestTime, [1, 1, 8, 9, 15, 30]),
        (Scheduler::EstimatedTime, [1, 1, 8, 15, 9, 30]),
    ] {
        let script = Script::new(
            0,
            [along(&[0], &[1, 8, 15]), along(&[1], &[1, 9, 30])].concat(),
        );
        script.run(time_warp(1, scheduler, &[0, 0]));
        assert_eq!(*script.ran.lock().unwrap(), expected);
    }
}

#[test]
fn a_nodal_delay_of_11_prevents_the_rollback_of_figure_7_5() {
    let rollbacks = |delay| {
        let messages = [
            along(&[0, 2], &[20, 30]),
            vec![(11, &[1, 3]), (12, &[1, 2])],
        ];
        let settings = time_warp(2, Scheduler::StaticLowestTime, &[0, 1, 0, 1]);
        Script::new(delay, messages.concat())
            .run(settings)
            .counts
            .rollbacks
    };
    assert_eq!([rollbacks(0), rollbacks(11)], [1, 0]);
}

#[test]
fn too_many_workers_saturate_a_partition_as_in_figure_7_69() {
    let rolls_back = |workers, delay| {
        let messages = [along(&[0, 2], &[5, 10]), along(&[1, 2], &[1, 2])];
        let settings = slowed(
            time_warp(workers, Scheduler::StaticLowestTime, &[0; 3]),
            1,
            0.1,
        );
        Script::new(delay, messages.concat())
            .run(settings)
            .counts
            .rollbacks
            > 0
    };
    assert!(!rolls_back(1, 0) && !rolls_back(2, 6));
    assert!(rolls_back(2, 0) && rolls_back(3, 0));
}

/// Whether a worker that starts at a partition with no work makes a rollback.
fn migrant_rolls_back(scheduler: Scheduler, script: &Script, partitions: &[u32]) -> bool {
    let mut settings = time_warp(1, scheduler, partitions);
    let used = *partitions.iter().max().unwrap() as usize + 1;
    settings.partitions = Some(used + 1);
    settings.workers_per_partition = Some([vec![0; used], vec![1]].concat());
    script.run(settings).counts.rollbacks > 0
}

/// Examples 3 to 6, cut down to one migrating worker and the messages that decide them.
#[test]
fn each_policy_alone_avoids_rollback_in_its_own_case_as_in_figure_6_10() {
    use Scheduler::{CircularList, Continuous, FixedList, LongestQueue, LowestTime};
    type Messages = &'static [(u64, &'static [u32])];
    let cases: [(Scheduler, Messages, &[u32]); 4] = [
        // The first in the list has the latest event.
        (LowestTime, &[(700, &[0]), (400, &[1, 0])], &[0, 1]),
        // Now it has the earliest too, but the sender's partition has more ready processes.
        (
            LongestQueue,
            &[(1, &[0]), (700, &[0]), (280, &[1, 0]), (280, &[2])],
            &[0, 1, 1],
        ),
        // The message goes by way of the first in the list, once the list has turned.
        (
            FixedList,
            &[(500, &[1, 0, 2]), (1, &[2]), (700, &[2]), (700, &[3])],
            &[0, 1, 2, 2],
        ),
        // The first in the list must wait for a second sender, and so must the earliest.
        (
            CircularList,
            &[
                (300, &[1, 0]),
                (200, &[2, 0]),
                (400, &[2, 3]),
                (0, &[3]),
                (610, &[3]),
            ],
            &[0, 1, 2, 3],
        ),
    ];
    for (winner, messages, partitions) in cases {
        let script = Script::new(0, messages.iter().copied());
        for policy in [
            LowestTime,
            LongestQueue,
            FixedList,
            CircularList,
            Continuous,
        ] {
            assert_eq!(
                migrant_rolls_back(policy, &script, partitions),
                policy != winner && policy != Continuous,
                "{policy} in the case for {winner}"
            );
        }
    }
}

#[test]
fn a_list_with_the_sender_first_saves_the_fixed_list_in_example_3() {
    let script = Script::new(0, [(700, &[0][..]), (400, &[1, 0])]);
    assert!(!migrant_rolls_back(Scheduler::FixedList, &script, &[1, 0]));
}

#[test]
fn a_straggler_undoes_no_more_than_the_optimism_allows() {
    for (optimism, expected) in [(8, 8), (100, 100), (1_000, 200)] {
        let ahead = (10..210).map(|time| (time, &[0][..]));
        let script = Script::new(0, ahead.chain([(1, &[1, 0][..])]));
        let mut settings = slowed(time_warp(2, Scheduler::StaticLowestTime, &[0, 1]), 1, 500.0);
        settings.optimism = Some(optimism);
        assert_eq!(script.run(settings).counts.deepest_rollback, expected);
    }
}

#[test]
fn a_backlog_that_is_worked_off_evenly_is_half_as_long_on_average() {
    let script = Script::new(
        0,
        (0..202).map(|time| (time, &[[0], [1]][time as usize % 2][..])),
    );
    let mut settings = time_warp(4, Scheduler::StaticLowestTime, &[0, 1]);
    settings.workers_per_partition = Some(vec![1, 3]);
    let projected = script.run(settings).projected.unwrap();
    // The event that is being run does not wait.
    assert_near(projected.queue_length, 50.0);
    assert_near(projected.crowd, 3.0);
}

/// Reed et al. under "Processor Allocation", and Bagrodia et al. in sections 4.2 and 4.3.
#[test]
fn a_process_runs_while_it_can_and_lazy_nulls_wait_until_it_stops() {
    for scheduler in [
        Scheduler::Static,
        Scheduler::Shared,
        Scheduler::SharedWaiting,
    ] {
        for (nulls, expected) in [(Nulls::Lazy, 1), (Nulls::Eager, 10)] {
            // A fork that has nothing for its second branch before the end.
            let taken = (1..=10).map(|time| (time, &[0, 1][..]));
            let script = Script::new(1, taken.chain([(5_000, &[0, 2][..])]));
            let mut settings = fine_grained(Protocol::Null, 1, scheduler);
            settings.nulls = Some(nulls);
            let counts = script.run(settings).counts;
            assert_eq!((counts.timeline_switches, counts.hand_overs), (1, 10));
            assert_eq!(counts.null_messages, expected, "{nulls} {scheduler}");
        }
    }
}
