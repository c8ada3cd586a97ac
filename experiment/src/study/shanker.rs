//! Shanker, Kelton and Padman: a fixed against an adaptive assignment, when the load shifts.

use super::experiment::{Experiment, Size, Study, tandem_lists};
use super::measure::{
    CONGESTION, DEPARTURE_RATE, DEVIATION, FIXED_CONGESTION, FIXED_DEVIATION, MIGRATIONS,
    OVER_SEQUENTIAL, QUEUE_LENGTH, TIME_CHANGE,
};

pub(super) const STUDY: Study = Study {
    name: "shanker",
    summary: "a fixed against an adaptive assignment, when the load shifts",
    paper: "Shanker, Kelton and Padman, Measuring Congestion for Dynamic Task Allocation in Distributed Simulation",
    event: 20_000,
    experiments,
};

/// A name, a model, the length of a full run, and an early and a late process. The paper shows its
/// systems only in figures. Its text makes the first a pipeline of 16; the others are ours.
const SYSTEMS: [(&str, &str, u32, [&str; 2]); 3] = [
    (
        "pipeline",
        "tandem --set stations=14",
        20_000,
        ["s02", "s13"],
    ),
    (
        "branches",
        "feed-forward --set stages=4",
        12_000,
        ["s1-fork", "s4-merge"],
    ),
    (
        "butterfly",
        "butterfly --set inputs=4",
        40_000,
        ["node0.1", "node3.2"],
    ),
];

fn experiments(size: Size) -> Vec<Experiment> {
    vec![shifting_load(size), expensive_messages(size)]
}

/// The paper's factorial design: how much one process's load rises, when, and where.
fn shifting_load(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "One process's events become dearer, on four workers: adaptive against fixed",
        "adapting changes the run time by -20 to -44% on its second system and -30 to -50% on its third; on the pipeline it gains less and sometimes loses; it lowers the deviation of the load, and on two systems raises its mean (7.1).",
        &["system", "factor, time, place"],
        &[
            TIME_CHANGE,
            MIGRATIONS,
            CONGESTION,
            FIXED_CONGESTION,
            DEVIATION,
            FIXED_DEVIATION,
        ],
    );
    for (name, model, until, processes) in SYSTEMS {
        let until = until / size.pick(4, 1);
        for factor in [3, 6] {
            for &percent in size.pick(&[10][..], &[10, 50]) {
                for (place, process) in ["early", "late"].into_iter().zip(processes) {
                    let (extra, from) = ((factor - 1) * STUDY.event, until * percent / 100);
                    let line = |rebalance| {
                        format!(
                            "{model} --until {until} --virtual-workers 4 --protocol null --turn 8 --burden {process}={extra}@{from} --rebalance {rebalance}"
                        )
                    };
                    let design = format!("×{factor}, {percent}%, {place}");
                    experiment
                        .row(&[&name, &design], line("congestion"))
                        .against(line("off"));
                }
            }
        }
    }
    experiment
}

fn expensive_messages(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The pipeline when an event takes 0.325 ms and a message 3 ms",
        "two processors with 9 and 7 processes beat 8 and 8, and also 4 and 8 processors, whose channels fill up; one processor passes 0.1923 messages a millisecond, and no channel more than 0.3333 (7.2).",
        &["assignment"],
        &[DEPARTURE_RATE, OVER_SEQUENTIAL, CONGESTION, QUEUE_LENGTH],
    );
    for (name, sizes) in [
        ("one", &[16][..]),
        ("two, even", &[8, 8]),
        ("two, uneven", &[9, 7]),
        ("four", &[4; 4]),
        ("eight", &[2; 8]),
    ] {
        let line = format!(
            "{} --until {} --warmup 0 --virtual-workers {} --protocol null --turn 8 --partition '{}' --cost event=325000,message=3000000",
            SYSTEMS[0].1,
            size.pick(2_000, 20_000),
            sizes.len(),
            tandem_lists(14, sizes),
        );
        experiment.row(&[&name], line);
    }
    experiment
}
