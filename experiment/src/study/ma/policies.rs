//! The thesis's comparisons of partitionings, scheduling policies and cancellation.

use super::setup::{ONE_QUEUE, PARTITIONINGS, SCHEMES, WORKERS, lazy, line, usual};
use crate::study::experiment::{Experiment, Size};
use crate::study::measure::{
    CROWD, LOCK_WAIT, MESSAGE_RATIO, PROCESSING, QUEUE_LENGTH, ROLLBACK_RATIO, ROLLBACKS,
    SUSPENDED, TIME_CHANGE,
};

fn adder(interarrival: u32) -> String {
    format!(
        "adder --set interarrival={interarrival} --until {} --cycles 1000 --partition bits",
        50 * interarrival
    )
}

const QUEUES: &str = "feed-forward --until 300 --partition blocks --partitions 4";

pub(super) fn partitionings(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Partitionings of the butterfly of 16 inputs, under lowest-time",
        "vertical and minimum-communication roll back many times less than horizontal and random, whose rollbacks grow with the interarrival time and whose input queues are less than half as long (7.5, 7.8.2.3, 7.15.3).",
        &["partitioning", "interarrival"],
        &[ROLLBACKS, QUEUE_LENGTH, PROCESSING],
    );
    for cut in &PARTITIONINGS[..size.pick(4, 8)] {
        for &interarrival in size.pick(&[5, 180][..], &[5, 15, 60, 120, 180]) {
            let run = cut.line(&usual(interarrival), WORKERS, "lowest-time");
            experiment.row(&[&cut.name, &interarrival], run);
        }
    }
    experiment
}

pub(super) fn schemes(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Scheduling policies",
        "on horizontal and random partitions estimated-time rolls back least, whatever the interarrival time, and fixed-list most; on vertical ones lowest-time is best and estimated-time worst; on minimum-communication static is best, since moving workers crowd; continuous is worst on good partitionings (6.5.5, 7.10.2, 7.11, 7.15.4).",
        &["partitioning", "policy", "interarrival"],
        &[ROLLBACKS, PROCESSING, CROWD, LOCK_WAIT, SUSPENDED],
    );
    for cut in &PARTITIONINGS[..size.pick(2, 5)] {
        for scheme in SCHEMES.into_iter().chain(["continuous", ONE_QUEUE]) {
            for &interarrival in size.pick(&[60][..], &[5, 60, 180]) {
                let run = cut.line(&usual(interarrival), WORKERS, scheme);
                experiment.row(&[&cut.name, &scheme, &interarrival], run);
            }
        }
    }
    experiment
}

pub(super) fn cancellation(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Lazy against aggressive cancellation",
        "lazy saves up to half of the rollbacks on horizontal and random partitions, changes nothing on vertical and minimum-communication ones, and adds rollbacks and time on the adder; it sends 0.68 to 0.95 of the messages on H16, and 0.95 to 1.04 on the adder (7.13.2, 7.15.1).",
        &["model", "policy"],
        &[ROLLBACKS, ROLLBACK_RATIO, MESSAGE_RATIO, TIME_CHANGE],
    );
    for &scheme in size.pick(&SCHEMES[1..2], &SCHEMES) {
        let cuts = PARTITIONINGS[..5].iter();
        let butterflies = cuts.map(|cut| (cut.name, cut.line(&usual(60), WORKERS, scheme)));
        let others = [
            ("adder", line(&adder(30), WORKERS, scheme)),
            ("queues", line(QUEUES, 8, scheme)),
        ];
        for (name, aggressive) in butterflies.chain(others) {
            experiment
                .row(&[&name, &scheme], lazy(&aggressive))
                .against(aggressive);
        }
    }
    experiment
}

pub(super) fn other_models(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Scheduling policies on the four-bit adder, by interarrival time, and on a queueing network",
        "on the adder static rolls back most and estimated-time least, and rollbacks grow with the interarrival time except under estimated-time (7.13); it does not measure its queueing model.",
        &["model", "policy"],
        &[ROLLBACKS, PROCESSING, LOCK_WAIT, SUSPENDED],
    );
    let adders = size.pick(&[30][..], &[5, 30, 60]).iter();
    let adders = adders.map(|&gap| (format!("adder, {gap}"), adder(gap), WORKERS));
    for (name, model, workers) in adders.chain([("queues".to_owned(), QUEUES.to_owned(), 8)]) {
        for scheme in SCHEMES {
            experiment.row(&[&name, &scheme], line(&model, workers, scheme));
        }
    }
    experiment
}

pub(super) fn list_order(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The order of the list of vertical partitions, on 8 workers",
        "late partitions at the front of the list force many more rollbacks under fixed-list; circular-list lessens that bias, and for the others the order only breaks ties (7.12).",
        &["first", "policy"],
        &[ROLLBACKS],
    );
    let column = |column: u32| {
        let name = |row| match column {
            0 => format!("driver{row}"),
            5 => format!("probe{row}"),
            _ => format!("node{row}.{column}"),
        };
        format!("({})", (0..16).map(name).collect::<Vec<_>>().join(" "))
    };
    let orders: [(_, String, _); 2] = [
        ("drivers", (0..6).map(column).collect(), "8"),
        ("probes", (0..6).rev().map(column).collect(), "0,0,0,0,0,8"),
    ];
    for (first, lists, start) in orders {
        let model = format!(
            "{} --partition '{lists}' --workers-per-partition {start}",
            usual(60)
        );
        for scheme in size.pick(&SCHEMES[1..2], &SCHEMES[1..5]) {
            experiment.row(&[&first, scheme], line(&model, 8, scheme));
        }
    }
    experiment
}
