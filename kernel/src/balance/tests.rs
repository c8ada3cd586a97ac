//! The expected values are those of Shanker, Kelton and Padman, whose processes count from 1.

use std::vec;
use std::vec::Vec;

use super::*;

/// Figure 2, and Figure 6, in which process 7 has moved.
const FIRST: [u32; 10] = [0, 0, 0, 1, 1, 1, 1, 2, 3, 3];
const MOVED: [u32; 10] = [0, 0, 0, 1, 1, 1, 3, 2, 3, 3];
const SECONDS_EACH: [f64; 10] = [1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0];
const IDENTICAL: Machine<'static> = Machine {
    speeds: &[1.0; 4],
    message_seconds: 0.0,
    channel_rate: f64::INFINITY,
};

struct System {
    tasks: Vec<Task>,
    flows: Vec<Flow>,
}

impl System {
    /// Figure 1 after 250 messages, of which processes 4 to 7 have executed `slow`.
    fn of_figure_1(slow: f64) -> Self {
        let last = slow + 125.0;
        let executed = [250., 250., 250., slow, slow, slow, slow, 125., last, last];
        let task = |index: usize| Task {
            worker: FIRST[index],
            executed: executed[index],
            seconds: executed[index] * SECONDS_EACH[index],
            generated: if index == 0 { 250.0 } else { 0.0 },
            departed: if index == 9 { last } else { 0.0 },
        };
        let flows = [
            (1, 2, 250.0),
            (2, 3, 250.0),
            (3, 4, 125.0),
            (3, 8, 125.0),
            (4, 5, slow),
            (5, 6, slow),
            (6, 7, slow),
            (7, 9, slow),
            (8, 9, 125.0),
            (9, 10, last),
        ];
        let flow = |(from, to, messages): (u32, u32, f64)| Flow {
            from: from - 1,
            to: to - 1,
            messages,
        };
        Self {
            tasks: (0..10).map(task).collect(),
            flows: flows.map(flow).into(),
        }
    }

    /// A closed ring in which each task executes one message.
    fn ring(seconds: &[f64], workers: &[u32]) -> Self {
        let task = |(&seconds, &worker)| Task {
            worker,
            executed: 1.0,
            seconds,
            ..Task::default()
        };
        let count = seconds.len() as u32;
        let flow = |from| Flow {
            from,
            to: (from + 1) % count,
            messages: 1.0,
        };
        Self {
            tasks: seconds.iter().zip(workers).map(task).collect(),
            flows: (0..count).map(flow).collect(),
        }
    }

    fn with<T>(&self, machine: Machine<'_>, work: impl FnOnce(&mut Predictor<'_>) -> T) -> T {
        let workers = machine.speeds.len();
        work(&mut Predictor {
            observed: Observed {
                seconds: 750.0,
                tasks: &self.tasks,
                flows: &self.flows,
            },
            machine,
            loads: &mut vec![Load::default(); workers],
            channels: &mut vec![0.0; workers * workers],
        })
    }

    fn predict(&self, machine: Machine<'_>, assignment: &[u32]) -> (Prediction, Vec<Load>) {
        self.with(machine, |predictor| {
            (predictor.predict(assignment), predictor.loads.to_vec())
        })
    }

    fn propose(&self, machine: Machine<'_>) -> Option<(Proposal, Vec<u32>)> {
        let mut assignment = vec![0; self.tasks.len()];
        let mut scratch = vec![[0.0; 2]; self.tasks.len()];
        let proposal = self.with(machine, |predictor| {
            Policy::default().propose(predictor, &mut assignment, &mut scratch)
        })?;
        Some((proposal, assignment))
    }
}

#[track_caller]
fn assert_near(found: impl IntoIterator<Item = f64>, expected: &[f64], tolerance: f64) {
    let found: Vec<_> = found.into_iter().collect();
    let is_near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() < tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn the_worked_example_gives_table_2() {
    let (prediction, loads) = System::of_figure_1(125.0).predict(IDENTICAL, &FIRST);
    let check = |measure: fn(&Load) -> f64, expected: [f64; 4]| {
        assert_near(loads.iter().map(measure), &expected, 1e-12);
    };
    check(|load| load.service_rate, [1. / 3., 1. / 7., 1., 1. / 2.]);
    check(
        |load| load.arrival_rate,
        [1. / 3., 1. / 6., 1. / 6., 13. / 42.],
    );
    check(Load::departure_rate, [1. / 3., 1. / 7., 1. / 6., 13. / 42.]);
    check(Load::congestion, [1., 7. / 6., 1. / 6., 13. / 21.]);
    assert_near(prediction.departure_rate, &[13. / 42.], 1e-12);
}

#[test]
fn moving_process_7_raises_the_departure_rate_to_a_third() {
    let (prediction, loads) = System::of_figure_1(125.0).predict(IDENTICAL, &MOVED);
    assert_near(prediction.departure_rate, &[1. / 3.], 1e-12);
    let services = loads.iter().map(|load| 1.0 / load.service_rate);
    assert_near(services, &[3.0, 6.0, 1.0, 2.5], 1e-12);
}

#[test]
fn the_observations_of_tables_3_and_4_give_the_estimates_of_tables_5_and_6() {
    let loads = System::of_figure_1(110.0).with(IDENTICAL, |predictor| {
        predictor.estimate(&MOVED);
        predictor.loads.to_vec()
    });
    let check = |measure: fn(&Load) -> f64, expected: [f64; 4]| {
        assert_near(loads.iter().map(measure), &expected, 1e-3);
    };
    check(|load| load.new_messages, [250.0, 125.0, 125.0, 235.0]);
    check(|load| 1.0 / load.arrival_rate, [3.0, 6.0, 6.0, 3.19]);
    check(|load| 1.0 / load.service_rate, [3.0, 5.28, 1.0, 2.468]);
}

#[test]
fn channels_of_rate_a_tenth_let_a_tenth_through_each_branch() {
    let machine = Machine {
        channel_rate: 0.1,
        ..IDENTICAL
    };
    let (prediction, _) = System::of_figure_1(125.0).predict(machine, &FIRST);
    assert_near(prediction.departure_rate, &[0.2], 1e-12);
}

#[test]
fn the_first_worker_of_the_pipeline_passes_what_table_9_gives() {
    let mut system = System::ring(&[0.325; 16], &[0; 16]);
    system.flows.pop();
    (system.tasks[0].generated, system.tasks[15].departed) = (1.0, 1.0);
    let machine = Machine {
        speeds: &[1.0; 8],
        channel_rate: 1.0 / 3.0,
        ..IDENTICAL
    };
    let table: [(u32, f64); 5] = [
        (16, 0.1923),
        (8, 0.3846),
        (9, 0.3419),
        (4, 0.7692),
        (2, 1.5385),
    ];
    for (each, expected) in table {
        let assignment: Vec<_> = (0..16).map(|task| task / each).collect();
        let (prediction, loads) = system.predict(machine, &assignment);
        assert_near([loads[0].departure_rate()], &[expected], 1e-3);
        assert_near(prediction.departure_rate, &[expected.min(1.0 / 3.0)], 1e-3);
    }
}

#[test]
fn a_moved_process_takes_its_time_by_the_ratio_of_the_speeds() {
    let machine = Machine {
        speeds: &[1.0, 3.0, 1.0, 1.0],
        ..IDENTICAL
    };
    let (_, loads) = System::of_figure_1(125.0).predict(machine, &MOVED);
    // Half of the new messages visit process 7, which now takes 3, and all visit 9 and 10.
    assert_near([1.0 / loads[3].service_rate], &[3.5], 1e-12);
}

#[test]
fn the_policy_relieves_the_congested_worker_of_the_worked_example() {
    let system = System::of_figure_1(125.0);
    let (proposal, assignment) = system.propose(IDENTICAL).unwrap();
    let (prediction, _) = system.predict(IDENTICAL, &assignment);
    assert!(prediction.departure_rate.unwrap() >= 1. / 3.);
    assert!(proposal.saving >= 1. / 7.);
    assert!(proposal.pays(1.0, 8.0) && !proposal.pays(1.0, 1.0));
}

#[test]
fn a_closed_system_keeps_the_pace_of_its_busiest_worker() {
    let machine = Machine {
        speeds: &[1.0; 2],
        message_seconds: 0.5,
        ..IDENTICAL
    };
    let system = System::ring(&[3.0, 4.0, 1.0], &[0, 0, 1]);
    let (prediction, loads) = system.predict(machine, &[0, 0, 1]);
    assert_eq!(prediction.departure_rate, None);
    assert_near([prediction.event_rate], &[3. / 8.], 1e-12);
    assert_near(loads.iter().map(Load::congestion), &[1.0, 0.25], 1e-12);
}

#[test]
fn a_worker_three_times_as_fast_gets_three_times_the_tasks() {
    let machine = Machine {
        speeds: &[1.0, 3.0],
        ..IDENTICAL
    };
    let system = System::ring(&[3., 3., 3., 3., 1., 1., 1., 1.], &[0, 0, 0, 0, 1, 1, 1, 1]);
    let (proposal, assignment) = system.propose(machine).unwrap();
    assert_eq!(assignment.iter().sum::<u32>(), 6);
    assert_near([proposal.saving], &[0.5], 1e-12);
}

#[test]
fn a_ring_is_cut_in_two_places_unless_messages_cost_more_than_that_saves() {
    let machine = |message_seconds| Machine {
        speeds: &[1.0; 2],
        message_seconds,
        ..IDENTICAL
    };
    let system = System::ring(&[1.0; 8], &[0; 8]);
    let (_, assignment) = system.propose(machine(0.1)).unwrap();
    let cuts = (0..8).filter(|&task| assignment[task] != assignment[(task + 1) % 8]);
    assert_eq!((cuts.count(), assignment.iter().sum::<u32>()), (2, 4));
    assert_eq!(system.propose(machine(2.0)), None);
}

#[test]
fn a_pipeline_is_cut_anew_and_still_flows_one_way() {
    let seconds = [1., 1., 6., 1., 1., 1., 1., 1., 1., 1., 1., 1.];
    let mut system = System::ring(&seconds, &[0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3]);
    system.flows.pop();
    let (proposal, assignment) = system.propose(IDENTICAL).unwrap();
    assert!(assignment.is_sorted());
    // The expensive task has a worker to itself.
    assert_near([proposal.saving], &[1.0 - 6.0 / 9.0], 1e-12);
}

#[test]
fn an_even_load_stays() {
    let system = System::ring(&[1.0, 1.02, 0.99, 1.0], &[0, 1, 2, 3]);
    assert_eq!(system.propose(IDENTICAL), None);
}
