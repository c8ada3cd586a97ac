//! Ma: Time Warp by partitioning, scheduling policy and cancellation.

mod delays;
mod policies;
mod setup;
mod workers;

use super::experiment::{Experiment, Size, Study};

pub(super) const STUDY: Study = Study {
    name: "ma",
    summary: "Time Warp by partitioning, scheduling policy and cancellation",
    paper: "Ma, Efficient Message-Based System for Concurrent Simulation",
    event: setup::EVENT,
    experiments,
};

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
