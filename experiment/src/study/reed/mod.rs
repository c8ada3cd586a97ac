//! Reed, Malony and McCredie: six variants of Chandy and Misra's algorithm on five networks.
//!
//! The report is their longer *Parallel Discrete Event Simulation: A Shared Memory Approach*.

mod tables;

use super::experiment::{Experiment, Row, Size, Study, tandem_lists};
use super::measure::{
    DEADLOCK_FRACTION, FALSE_SHARE, Measure, NULL_RATIO, OVER_SEQUENTIAL, SPEEDUP,
};
use tables::{CENTRAL_SERVER, FEED_FORWARD, TANDEM_CASES};

pub(super) const STUDY: Study = Study {
    name: "reed",
    summary: "null messages against deadlock recovery, and static against dynamic assignment",
    paper: "Reed, Malony and McCredie, Parallel Discrete Event Simulation Using Shared Memory",
    event: 1_000,
    experiments,
};

/// In the order of the paper's tables: a name, a protocol and a scheduler.
const VARIANTS: [(&str, &str, &str); 6] = [
    ("static recovery", "recovery", "static"),
    ("static null", "null", "static"),
    ("dynamic recovery", "recovery", "shared"),
    ("waiting recovery", "recovery", "shared-waiting"),
    ("dynamic null", "null", "shared"),
    ("waiting null", "null", "shared-waiting"),
];
const MEASURES: &[Measure] = &[SPEEDUP, OVER_SEQUENTIAL, NULL_RATIO, DEADLOCK_FRACTION];
const PAPER: &str = "paper's speedup";

/// As in the paper, each node is a timeline, which runs while it has safe events and sends each
/// message as soon as it is made.
fn network(name: &str, size: Size) -> String {
    shortened(name, size, 1)
}

/// The same with a part of the time, for a network that is slow to project.
fn shortened(name: &str, size: Size, by: u32) -> String {
    let until = size.pick(400, 2_000) / by;
    format!("{name} --until {until} --warmup 0 --grain process --turn 1")
}

/// A fork of the paper's sends its null messages along with each real one.
fn line(network: &str, workers: u32, variant: usize) -> String {
    let (_, protocol, scheduler) = VARIANTS[variant];
    let nulls = if protocol == "null" {
        " --nulls eager"
    } else {
        ""
    };
    format!(
        "{network} --virtual-workers {workers} --protocol {protocol}{nulls} --scheduler {scheduler}"
    )
}

fn in_blocks(network: &str, workers: u32, variant: usize) -> String {
    line(network, workers, variant) + " --partition blocks"
}

/// Adds a variant's row. The paper's base is static recovery on one processor.
fn row<'a>(
    experiment: &'a mut Experiment,
    variant: usize,
    keys: &[&dyn ToString],
    (network, line): (&str, String),
) -> &'a mut Row {
    let keys = [&[&VARIANTS[variant].0 as &dyn ToString], keys].concat();
    experiment
        .row(&keys, line)
        .against(in_blocks(network, 1, 0))
}

fn figure(figures: &[f64], variant: usize) -> Option<f64> {
    figures.get(variant).copied().filter(|it| !it.is_nan())
}

/// Adds a row for each variant.
fn variants(
    experiment: &mut Experiment,
    keys: &[&dyn ToString],
    (network, workers): (&str, u32),
    (heading, figures): (&'static str, &[f64]),
) {
    for variant in 0..VARIANTS.len() {
        let run = (network, in_blocks(network, workers, variant));
        row(experiment, variant, keys, run).paper(heading, figure(figures, variant));
    }
}

/// The line of a variant with these clusters, each of which has a worker.
fn clustered(network: &str, lists: &str, variant: usize) -> String {
    let workers = lists.matches('(').count() as u32;
    format!("{} --partition '{lists}'", line(network, workers, variant))
}

fn experiments(size: Size) -> Vec<Experiment> {
    [
        tandem,
        clustering,
        feed_forward,
        cyclic,
        central_server,
        cluster,
        backoff,
        clustered_server,
        clustered_clusters,
        granularity,
    ]
    .map(|experiment: fn(Size) -> Experiment| experiment(size))
    .into()
}

fn tandem(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Tandem networks, with a worker for each node",
        "speedup is nearly linear, to about 9 or 10 on 18 processors; no deadlock occurs, and the variants differ little (Table II).",
        &["variant", "stations"],
        MEASURES,
    );
    for &stations in size.pick(&[2, 16][..], &[1, 2, 4, 8, 16]) {
        let network = network(&format!("tandem --set stations={stations}"), size);
        let paper = if stations == 16 {
            TANDEM_CASES[0].2
        } else {
            &[]
        };
        variants(
            &mut experiment,
            &[&stations],
            (&network, stations + 2),
            (PAPER, paper),
        );
    }
    experiment
}

fn clustering(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The tandem of 16 stations, in the paper's ten clusterings",
        "static speedup falls from about 9 to about 4 between 18 and 12 processors, while dynamic assignment keeps 7.5 on 9; one processor is slower than the sequential run (Table II).",
        &["variant", "workers"],
        &[SPEEDUP, OVER_SEQUENTIAL],
    );
    let network = network("tandem --set stations=16", size);
    for (case, sizes, paper) in TANDEM_CASES {
        if !size.pick("DEJ".contains(case), true) {
            continue;
        }
        let lists = tandem_lists(16, sizes);
        for variant in 0..VARIANTS.len() {
            let run = (&*network, clustered(&network, &lists, variant));
            row(&mut experiment, variant, &[&sizes.len()], run)
                .paper(PAPER, figure(paper, variant));
        }
    }
    experiment
}

fn feed_forward(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Feed-forward networks",
        "no deadlock occurs, so recovery beats avoidance, which sends null messages at each fork (Table III, and Table 4 of the report).",
        &["variant", "nodes", "workers"],
        MEASURES,
    );
    for &(stages, workers, paper) in size.pick(&FEED_FORWARD[..1], &FEED_FORWARD) {
        let network = network(&format!("feed-forward --set stages={stages}"), size);
        let keys: [&dyn ToString; 2] = [&(4 * stages + 2), &workers];
        variants(&mut experiment, &keys, (&network, workers), (PAPER, paper));
    }
    experiment
}

fn cyclic(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Cyclic networks",
        "speedup is far from linear; avoidance sends no null message; recovery is expensive although rare (0.0015 per message with 40 jobs); two dynamic processors reach nearly 80% of what four do.",
        &["variant", "stations", "workers", "jobs"],
        MEASURES,
    );
    let shapes = size.pick(&[(4, 2), (4, 4)][..], &[(2, 2), (4, 2), (4, 4), (8, 8)]);
    for &(stations, workers) in shapes {
        for jobs in size.pick(&[40][..], &[1, 4, 10, 40]) {
            let name = format!("cyclic --set stations={stations} --set jobs={jobs}");
            let keys: [&dyn ToString; 3] = [&stations, &workers, jobs];
            // Each station serves up to `stations` jobs in a unit of time.
            let network = shortened(&name, size, stations * stations / 4);
            variants(&mut experiment, &keys, (&network, workers), (PAPER, &[]));
        }
    }
    experiment
}

fn central_server_with(jobs: u32, size: Size) -> String {
    network(
        &format!("central-server --set routers=true --set jobs={jobs}"),
        size,
    )
}

fn central_server(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The central server of five nodes on five workers",
        "recovery is about as fast as the sequential run and avoidance up to 25 times slower; nulls per message fall from 50 to 20 with the population, and recoveries per message tend to 0.35 (Table IV).",
        &["variant", "jobs"],
        MEASURES,
    );
    for &(jobs, sequential, seconds) in CENTRAL_SERVER.iter().step_by(size.pick(6, 1)) {
        let ratios = seconds.map(|seconds| (100.0 * sequential / seconds).round() / 100.0);
        let paper = ("paper's, over sequential", &ratios[..]);
        variants(
            &mut experiment,
            &[&jobs],
            (&central_server_with(jobs, size), 5),
            paper,
        );
    }
    experiment
}

fn cluster(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Cluster networks",
        "recovery wins with few jobs and avoidance with many; dynamic assignment helps both, and with waiting fewer processors are faster.",
        &["variant", "nodes", "workers", "jobs"],
        MEASURES,
    );
    for &(clusters, workers) in size.pick(&[(4, 18)][..], &[(2, 10), (4, 9), (4, 18)]) {
        for jobs in size.pick(&[4, 80][..], &[1, 4, 20, 80]) {
            let name = format!("cluster --set clusters={clusters} --set jobs={jobs}");
            let keys: [&dyn ToString; 3] = [&(4 * clusters + 2), &workers, jobs];
            variants(
                &mut experiment,
                &keys,
                (&shortened(&name, size, 2), workers),
                (PAPER, &[]),
            );
        }
    }
    experiment
}

fn backoff(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The guardian's backoff, on the central server with 10 jobs",
        "backoff trades false deadlocks against the delay in finding real ones; it gives no figures.",
        &["variant", "backoff"],
        &[SPEEDUP, DEADLOCK_FRACTION, FALSE_SHARE],
    );
    let network = central_server_with(10, size);
    for variant in [0, 2, 3] {
        for backoff in size.pick(&[0, 2, 32][..], &[0, 1, 2, 4, 8, 16, 32]) {
            let run = format!("{} --backoff {backoff}", in_blocks(&network, 5, variant));
            row(&mut experiment, variant, &[backoff], (&network, run));
        }
    }
    experiment
}

fn clustered_server(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The central server with 10 jobs, clustered, and with its inner cycle taken out",
        "without the cycle straight back to the processor, neither the speedup rises nor the null fraction falls (Figures 13, 15 and 16 of the report).",
        &["variant", "repeat", "workers"],
        MEASURES,
    );
    for repeat in [0.1, 0.0] {
        let network = format!("{} --set repeat={repeat}", central_server_with(10, size));
        for (workers, lists) in [
            (5, "(merge)(cpu)(fork)(disk1)(disk2)"),
            (3, "(merge cpu)(fork)(disk1 disk2)"),
            (2, "(merge cpu)(fork disk1 disk2)"),
        ] {
            for variant in [0, 1] {
                let run = (&*network, clustered(&network, lists, variant));
                row(&mut experiment, variant, &[&repeat, &workers], run);
            }
        }
    }
    experiment
}

fn clustered_clusters(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The cluster network of 18 nodes, with a worker for each pair of nodes or for each block",
        "recovery hardly depends on the population, and its fraction is small and constant, while the null fraction falls steeply (Figures 17 and 18 of the report).",
        &["variant", "workers", "jobs"],
        MEASURES,
    );
    for (workers, between) in [(9, ")("), (5, " ")] {
        let block = |n| format!("(c{n}-merge c{n}-fork{between}c{n}-a c{n}-b)");
        let lists = (1..=4).map(block).collect::<String>() + "(hub-merge hub-fork)";
        for jobs in size.pick(&[20][..], &[1, 4, 20, 80]) {
            let network = shortened(
                &format!("cluster --set clusters=4 --set jobs={jobs}"),
                size,
                2,
            );
            for variant in [0, 1] {
                let run = (&*network, clustered(&network, &lists, variant));
                row(&mut experiment, variant, &[&workers, jobs], run);
            }
        }
    }
    experiment
}

fn granularity(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "The central server with 10 jobs, by the nanoseconds of an event",
        "queueing networks are a stress test, and dearer events should do better; it gives no figures.",
        &["variant", "event"],
        &[OVER_SEQUENTIAL],
    );
    for event in size.pick(&[100, 100_000][..], &[100, 1_000, 10_000, 100_000]) {
        let network = format!("{} --cost event={event}", central_server_with(10, size));
        for variant in [0, 1] {
            let keys: [&dyn ToString; 2] = [&VARIANTS[variant].0, event];
            experiment.row(&keys, in_blocks(&network, 5, variant));
        }
    }
    experiment
}
