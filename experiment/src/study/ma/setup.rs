//! The thesis's machine, models and partitionings, as parts of command lines.

/// The nanoseconds of an event.
pub(super) const EVENT: u32 = 1_000;
/// The processors of the thesis's machine.
pub(super) const WORKERS: u32 = 32;
pub(super) const STATIC: &str = "static-lowest-time";
pub(super) const ONE_QUEUE: &str = "shared-lowest-time";
pub(super) const SCHEMES: [&str; 6] = [
    STATIC,
    "fixed-list",
    "circular-list",
    "longest-queue",
    "lowest-time",
    "estimated-time",
];

/// One of the thesis's ways to cut the butterfly.
#[derive(Clone, Copy)]
pub(super) struct Partitioning {
    pub(super) name: &'static str,
    method: &'static str,
    pub(super) partitions: u32,
    /// The partitions that hold the drivers, which come first.
    pub(super) entrances: u32,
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

pub(super) const H8: Partitioning = partitioning("H8", "horizontal", 8, 8);
pub(super) const H16: Partitioning = partitioning("H16", "horizontal", 16, 16);
pub(super) const V6: Partitioning = partitioning("V6", "vertical", 6, 1);
pub(super) const MC8: Partitioning = partitioning("MC8", "min-communication", 8, 4);
pub(super) const MC12: Partitioning = partitioning("MC12", "min-communication", 12, 8);
pub(super) const MC24: Partitioning = partitioning("MC24", "min-communication", 24, 8);
pub(super) const R8: Partitioning = partitioning("R8", "random", 8, 8);
pub(super) const R16: Partitioning = partitioning("R16", "random", 16, 16);
pub(super) const PARTITIONINGS: [Partitioning; 8] = [H8, V6, MC8, R8, H16, MC12, MC24, R16];

impl Partitioning {
    pub(super) fn of(self, model: &str) -> String {
        let (method, partitions) = (self.method, self.partitions);
        format!("{model} --partition {method} --partitions {partitions}")
    }

    /// As in the thesis, workers that may move start where the work does.
    pub(super) fn line(self, model: &str, workers: u32, scheme: &str) -> String {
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
pub(super) fn butterfly(inputs: u32, customers: u32, interarrival: u32) -> String {
    format!(
        "butterfly --set inputs={inputs} --set customers={customers} --set interarrival={interarrival} --until 1e6"
    )
}

pub(super) fn usual(interarrival: u32) -> String {
    butterfly(16, 50, interarrival)
}

/// As in the thesis, each task is a timeline, and handles one message each time it is scheduled.
/// Nothing holds it back: the bound on optimism is beyond the length of any run here.
pub(super) fn line(model: &str, workers: u32, scheme: &str) -> String {
    format!(
        "{model} --virtual-workers {workers} --protocol optimistic --optimism 100000 --grain process --turn 1 --scheduler {scheme}"
    )
}

pub(super) fn lazy(line: &str) -> String {
    format!("{line} --cancellation lazy")
}
