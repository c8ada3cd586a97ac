//! Ma: Time Warp by partitioning, scheduling policy and cancellation.

mod delays;
mod policies;
mod workers;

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
const STATIC: &str = "static-lowest-time";
const ONE_QUEUE: &str = "shared-lowest-time";
const SCHEMES: [&str; 6] = [
    STATIC,
    "fixed-list",
    "circular-list",
    "longest-queue",
    "lowest-time",
    "estimated-time",
];

/// One of the thesis's ways to cut the butterfly.
#[derive(Clone, Copy)]
struct Partitioning {
    name: &'static str,
    method: &'static str,
    partitions: u32,
    /// The partitions that hold the drivers, which come first.
    entrances: u32,
}

const fn partitioning(
    name: &'static str,
    method: &'static str,
    partitions: u32,
    entrances: u32,
) -> Partitioning {
    Partitioning {
        name,
        method,
        partitions,
        entrances,
    }
}

const H8: Partitioning = partitioning("H8", "horizontal", 8, 8);
const H16: Partitioning = partitioning("H16", "horizontal", 16, 16);
const V6: Partitioning = partitioning("V6", "vertical", 6, 1);
const MC8: Partitioning = partitioning("MC8", "min-communication", 8, 4);
const MC12: Partitioning = partitioning("MC12", "min-communication", 12, 8);
const MC24: Partitioning = partitioning("MC24", "min-communication", 24, 8);
const R8: Partitioning = partitioning("R8", "random", 8, 8);
const R16: Partitioning = partitioning("R16", "random", 16, 16);
const PARTITIONINGS: [Partitioning; 8] = [H8, V6, MC8, R8, H16, MC12, MC24, R16];

impl Partitioning {
    fn of(self, model: &str) -> String {
        let (method, partitions) = (self.method, self.partitions);
        format!("{model} --partition {method} --partitions {partitions}")
    }

    /// As in the thesis, workers that may move start where the work does.
    fn line(self, model: &str, workers: u32, scheme: &str) -> String {
        let line = line(&self.of(model), workers, scheme);
        if [STATIC, ONE_QUEUE].contains(&scheme) || self.entrances == self.partitions {
            return line;
        }
        let each = (workers / self.entrances).to_string();
        let counts = vec![each; self.entrances as usize].join(",");
        format!("{line} --workers-per-partition {counts}")
    }
}

/// A butterfly that runs until all its customers have left.
fn butterfly(inputs: u32, customers: u32, interarrival: u32) -> String {
    format!(
        "butterfly --set inputs={inputs} --set customers={customers} --set interarrival={interarrival} --until 1e6"
    )
}

fn usual(interarrival: u32) -> String {
    butterfly(16, 50, interarrival)
}

/// As in the thesis, each task is a timeline, and handles one message each time it is scheduled.
/// Nothing holds it back: the bound on optimism is beyond the length of any run here.
fn line(model: &str, workers: u32, scheme: &str) -> String {
    format!(
        "{model} --virtual-workers {workers} --protocol optimistic --optimism 100000 --grain process --turn 1 --scheduler {scheme}"
    )
}

fn lazy(line: &str) -> String {
    format!("{line} --cancellation lazy")
}

fn experiments(size: Size) -> Vec<Experiment> {
    [
        policies::partitionings,
        policies::schemes,
        policies::cancellation,
        policies::other_models,
        delays::real_time,
        delays::queue_length,
        delays::continuous,
        workers::speedup,
        workers::one_queue,
        workers::uneven_start,
        workers::saturation,
        delays::virtual_time,
        policies::list_order,
    ]
    .map(|experiment: fn(Size) -> Experiment| experiment(size))
    .into()
}
