//! Ma: Time Warp by partitioning, scheduling policy and cancellation.

use super::measure::{
    LOCK_WAIT, OVER_SEQUENTIAL, QUEUE_LENGTH, ROLLBACK_RATIO, ROLLBACKS, SPEEDUP, SUSPENDED,
    TIME_CHANGE,
};
use super::{Experiment, Size, Study};

pub(super) const STUDY: Study = Study {
    name: "ma",
    summary: "Time Warp by partitioning, scheduling policy and cancellation",
    paper: "Ma, Efficient Message-Based System for Concurrent Simulation",
    event: 1_000,
    experiments,
};

/// The processors of the thesis's machine.
const WORKERS: u32 = 32;
const SCHEMES: [&str; 6] = [
    "static-lowest-time",
    "fixed-list",
    "circular-list",
    "longest-queue",
    "lowest-time",
    "estimated-time",
];
/// The thesis's names, with the model's and the number of partitions.
const PARTITIONINGS: [(&str, &str, u32); 8] = [
    ("H8", "horizontal", 8),
    ("V6", "vertical", 6),
    ("MC8", "min-communication", 8),
    ("R8", "random", 8),
    ("H16", "horizontal", 16),
    ("MC12", "min-communication", 12),
    ("MC24", "min-communication", 24),
    ("R16", "random", 16),
];

/// A butterfly that runs until all its customers have left.
fn butterfly(inputs: u32, customers: u32, interarrival: u32) -> String {
    format!(
        "butterfly --set inputs={inputs} --set customers={customers} --set interarrival={interarrival} --until 1e6"
    )
}

fn partitioned(model: &str, name: &str) -> String {
    let mut known = PARTITIONINGS.iter();
    let (_, method, count) = known.find(|it| it.0 == name).expect("the name is listed");
    format!("{model} --partition {method} --partitions {count}")
}

fn usual(name: &str, interarrival: u32) -> String {
    partitioned(&butterfly(16, 50, interarrival), name)
}

/// As in the thesis, each task is a timeline, and handles one message each time it is scheduled.
fn line(model: &str, workers: u32, scheme: &str) -> String {
    format!(
        "{model} --virtual-workers {workers} --protocol optimistic --grain process --turn 1 --scheduler {scheme}"
    )
}

fn lazy(line: &str) -> String {
    format!("{line} --cancellation lazy")
}

fn adder(interarrival: u32) -> String {
    format!(
        "adder --set interarrival={interarrival} --until {} --cycles 1000 --partition bits",
        50 * interarrival
    )
}

const QUEUES: &str = "feed-forward --until 300 --partition blocks --partitions 4";

fn experiments(size: Size) -> Vec<Experiment> {
    [
        partitionings,
        schemes,
        cancellation,
        other_models,
        real_time_delay,
        queue_length,
        continuous,
        speedup,
    ]
    .map(|experiment: fn(Size) -> Experiment| experiment(size))
    .into()
}

fn interarrivals(size: Size) -> &'static [u32] {
    size.pick(&[5, 180], &[5, 15, 60, 120, 180])
}

fn partitionings(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Partitionings of the butterfly of 16 inputs, under lowest-time",
        "vertical and minimum-communication roll back many times less than horizontal and random, whose rollbacks grow with the interarrival time and whose input queues are less than half as long (7.5, 7.8.2.3, 7.15.3).",
        &["partitioning", "interarrival"],
        &[ROLLBACKS, QUEUE_LENGTH, OVER_SEQUENTIAL],
    );
    for (name, ..) in &PARTITIONINGS[..size.pick(4, 8)] {
        for interarrival in interarrivals(size) {
            let run = line(&usual(name, *interarrival), WORKERS, "lowest-time");
            experiment.row(&[name, interarrival], run);
        }
    }
    experiment
}

fn schemes(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Scheduling policies, at an interarrival time of 60",
        "on horizontal and random partitions estimated-time rolls back least and fixed-list most; on vertical ones lowest-time is best and estimated-time worst; on minimum-communication static is best; one queue for all makes processors wait for its lock (7.15.4, 8.2).",
        &["partitioning", "policy"],
        &[ROLLBACKS, OVER_SEQUENTIAL, LOCK_WAIT, SUSPENDED],
    );
    for (name, ..) in &PARTITIONINGS[..size.pick(2, 4)] {
        for scheme in SCHEMES
            .into_iter()
            .chain(["continuous", "shared-lowest-time"])
        {
            experiment.row(&[name, &scheme], line(&usual(name, 60), WORKERS, scheme));
        }
    }
    experiment
}

fn cancellation(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Lazy against aggressive cancellation",
        "lazy saves up to half of the rollbacks on horizontal and random partitions, changes nothing on vertical and minimum-communication ones, and adds rollbacks and time on the adder (7.15.1).",
        &["model", "policy"],
        &[ROLLBACKS, ROLLBACK_RATIO, TIME_CHANGE],
    );
    let butterflies = PARTITIONINGS[..4]
        .iter()
        .map(|it| (it.0, usual(it.0, 60), WORKERS));
    let others = [
        ("adder", adder(30), WORKERS),
        ("queues", QUEUES.to_owned(), 8),
    ];
    for (name, model, workers) in butterflies.chain(others) {
        for scheme in size.pick(&SCHEMES[1..2], &SCHEMES) {
            let aggressive = line(&model, workers, scheme);
            experiment
                .row(&[&name, scheme], lazy(&aggressive))
                .against(aggressive);
        }
    }
    experiment
}

fn other_models(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Scheduling policies on the four-bit adder, by interarrival time, and on a queueing network",
        "on the adder static rolls back most and estimated-time least, and rollbacks grow with the interarrival time except under estimated-time (7.13); it does not measure its queueing model.",
        &["model", "policy"],
        &[ROLLBACKS, OVER_SEQUENTIAL, LOCK_WAIT, SUSPENDED],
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

fn real_time_delay(size: Size) -> Experiment {
    const PROCESSING: u32 = 10_000;
    let mut experiment = Experiment::new(
        "Real time between messages over the time to process one, on four nodes",
        "horizontal partitions always roll back; vertical ones not until the ratio passes 1.5; both reach about 45 (7.7).",
        &["partitioning", "ratio"],
        &[ROLLBACKS, QUEUE_LENGTH],
    );
    // Each driver has a worker to itself, and so stands for a stream that comes from outside.
    for (name, nodes, paper) in [
        ("vertical", "(node0.1 node1.1)(probe0 probe1)", [0.0, 45.0]),
        (
            "horizontal",
            "(node0.1 probe0)(node1.1 probe1)",
            [24.0, 30.0],
        ),
    ] {
        for &tenths in size.pick(&[5, 15, 20, 30][..], &[1, 5, 10, 15, 17, 20, 25, 30]) {
            let model = format!(
                "{} --partition '(driver0)(driver1){nodes}' --burden 'node*={PROCESSING}' --burden 'probe*={PROCESSING}' --burden 'driver*={}' --cost event=1",
                butterfly(2, 30, 60),
                tenths * PROCESSING / 10,
            );
            let figure = [15, 20]
                .iter()
                .position(|&it| it == tenths)
                .map(|at| paper[at]);
            experiment
                .row(
                    &[&name, &(f64::from(tenths) / 10.0)],
                    line(&model, 4, SCHEMES[0]),
                )
                .paper("paper's rollbacks", figure);
        }
    }
    experiment
}

fn queue_length(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Input queues: 8 inputs in random partitions, with drivers slowed or customers fed back",
        "delays shorten the queues and add rollbacks; feedback gives 390 to 540 rollbacks against 50 to 110; lazy cancellation saves the more, the longer the delay (7.8).",
        &["cancellation", "input"],
        &[ROLLBACKS, QUEUE_LENGTH],
    );
    let model = partitioned(&butterfly(8, 50, 60), "R8");
    let slowed = size
        .pick(&[0, 3, 9][..], &[0, 1, 2, 3, 5, 9])
        .iter()
        .map(|delay| {
            let burden = format!("--burden 'driver*={}'", delay * STUDY.event);
            (format!("delay {delay}"), format!("{model} {burden}"))
        });
    let feedback = "butterfly --set inputs=8 --set interarrival=60 --set feedback=true --until 940";
    for (name, model) in slowed.chain([("feedback".to_owned(), partitioned(feedback, "R8"))]) {
        let aggressive = line(&model, WORKERS, "fixed-list");
        experiment.row(&[&"lazy", &name], lazy(&aggressive));
        experiment.row(&[&"aggressive", &name], aggressive);
    }
    experiment
}

fn continuous(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Continuous relocation on vertical partitions, at an interarrival time of 180",
        "rollbacks grow with the square of the processors, and almost vanish with a long nodal delay (7.11).",
        &["nodal delay", "workers"],
        &[ROLLBACKS],
    );
    for &delay in size.pick(&[10, 1_000][..], &[0, 10, 100, 1_000]) {
        for (workers, figure) in [(8, 20.0), (16, 53.0), (32, 205.5)] {
            let model = format!("{} --set node_delay={delay}", usual("V6", 180));
            experiment
                .row(&[&delay, &workers], line(&model, workers, "continuous"))
                .paper("paper's rollbacks", (delay == 10).then_some(figure));
        }
    }
    experiment
}

fn speedup(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Speedup on vertical partitions under lowest-time, with 10 customers an input",
        "efficiency falls from 0.95 on 4 processors to 0.63 on 32, as more of them are suspended (7.14).",
        &["workers"],
        &[SPEEDUP, LOCK_WAIT, SUSPENDED],
    );
    let model = partitioned(&butterfly(16, 10, 60), "V6");
    for &workers in size.pick(&[4, 32][..], &[1, 2, 4, 8, 16, 24, 32]) {
        let figures = [(4, 3.8), (32, 20.2)];
        let figure = figures.iter().find(|it| it.0 == workers).map(|it| it.1);
        experiment
            .row(&[&workers], line(&model, workers, "lowest-time"))
            .against(line(&model, 1, "lowest-time"))
            .paper("paper's speedup", figure);
    }
    experiment
}
