//! Reed, Malony and McCredie: six variants of Chandy and Misra's algorithm on five networks.

use super::measure::{
    DEADLOCK_FRACTION, FALSE_SHARE, Measure, NULL_RATIO, OVER_SEQUENTIAL, SPEEDUP,
};
use super::{Experiment, Size, Study};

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

/// Table IV: the population, the sequential run's seconds, and each variant's.
const CENTRAL_SERVER: [(u32, f64, [f64; 6]); 7] = [
    (1, 26.32, [28.97, 491.85, 33.62, 35.47, 569.00, 662.30]),
    (2, 42.80, [44.67, 510.71, 50.19, 56.70, 619.56, 655.15]),
    (3, 51.44, [52.73, 490.48, 59.89, 61.95, 599.29, 632.47]),
    (4, 56.96, [56.92, 477.92, 63.64, 67.02, 580.51, 623.12]),
    (10, 67.22, [67.20, 471.20, 76.66, 82.69, 601.95, 602.09]),
    (20, 74.42, [70.58, 450.91, 83.47, 88.70, 628.46, 620.91]),
    (40, 87.78, [74.74, 1419.22, 86.08, 93.38, 602.21, 595.28]),
];

/// As in the paper, each node is a timeline, and sends each message as soon as it is made.
fn network(name: &str, size: Size) -> String {
    format!(
        "{name} --until {} --grain process --turn 1",
        size.pick(400, 4_000)
    )
}

fn line(network: &str, workers: u32, variant: usize) -> String {
    let (_, protocol, scheduler) = VARIANTS[variant];
    format!(
        "{network} --virtual-workers {workers} --protocol {protocol} --scheduler {scheduler} --partition blocks"
    )
}

/// Adds a row for each variant. The paper's base is static recovery on one processor.
fn variants(
    experiment: &mut Experiment,
    keys: &[&dyn ToString],
    (network, workers): (&str, u32),
    paper: (&'static str, Option<[f64; 6]>),
) {
    for (variant, (name, ..)) in VARIANTS.iter().enumerate() {
        let keys = [&[name as &dyn ToString], keys].concat();
        experiment
            .row(&keys, line(network, workers, variant))
            .against(line(network, 1, 0))
            .paper(paper.0, paper.1.map(|figures| figures[variant]));
    }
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
        let paper = (stations == 16).then_some([9.24, 8.73, 10.22, 9.97, 10.19, 9.74]);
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
        "The tandem of 16 stations, clustered on fewer workers",
        "static speedup falls from about 9 to about 4 between 18 and 12 processors, where dynamic assignment keeps 7.5.",
        &["variant", "workers"],
        &[SPEEDUP],
    );
    let network = network("tandem --set stations=16", size);
    for &workers in size.pick(&[2, 6, 12][..], &[1, 2, 3, 4, 6, 9, 12, 16, 18]) {
        let paper = (workers == 12).then_some([4.58, 4.27, 7.50, 7.52, 7.46, 7.41]);
        variants(
            &mut experiment,
            &[&workers],
            (&network, workers),
            (PAPER, paper),
        );
    }
    experiment
}

fn feed_forward(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Feed-forward networks, with a worker for each node",
        "no deadlock occurs, so recovery beats avoidance, which sends null messages at each fork (Table III).",
        &["variant", "nodes"],
        MEASURES,
    );
    for &stages in size.pick(&[1][..], &[1, 2, 3]) {
        let network = network(&format!("feed-forward --set stages={stages}"), size);
        let nodes = 4 * stages + 2;
        let paper = (nodes == 6).then_some([3.34, 2.57, 3.74, 3.66, 2.90, 2.81]);
        variants(
            &mut experiment,
            &[&nodes],
            (&network, nodes),
            (PAPER, paper),
        );
    }
    experiment
}

fn cyclic(size: Size) -> Experiment {
    let mut experiment = Experiment::new(
        "Cyclic networks",
        "speedup is far from linear; avoidance sends no null message; recovery is dear although rare (0.0015 per message with 40 jobs); two dynamic processors reach nearly 80% of what four do.",
        &["variant", "stations", "workers", "jobs"],
        MEASURES,
    );
    let shapes = size.pick(&[(4, 2), (4, 4)][..], &[(2, 2), (4, 2), (4, 4), (8, 8)]);
    for &(stations, workers) in shapes {
        for jobs in size.pick(&[40][..], &[1, 4, 10, 20, 40]) {
            let name = format!("cyclic --set stations={stations} --set jobs={jobs}");
            let keys: [&dyn ToString; 3] = [&stations, &workers, jobs];
            variants(
                &mut experiment,
                &keys,
                (&network(&name, size), workers),
                (PAPER, None),
            );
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
        let paper = ("paper's, over sequential", Some(ratios));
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
                (&network(&name, size), workers),
                (PAPER, None),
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
            let run = format!("{} --backoff {backoff}", line(&network, 5, variant));
            experiment
                .row(&[&VARIANTS[variant].0, backoff], run)
                .against(line(&network, 1, 0));
        }
    }
    experiment
}
