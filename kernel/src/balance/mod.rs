//! Balancing by congestion, after Shanker, Kelton and Padman, *Measuring Congestion for Dynamic
//! Task Allocation in Distributed Simulation*.
//!
//! What was [`Observed`] under one assignment of tasks to workers [predicts](Predictor::predict)
//! the rates under any other, and a [`Policy`] proposes a better one. All storage is the caller's.
//! To carry a proposal out, call [`Engine::arrange`](crate::engine::Engine::arrange).

mod pipeline;
mod policy;
mod predict;
#[cfg(test)]
mod tests;

pub use policy::{Policy, Proposal};
pub use predict::{Load, Prediction, Predictor};

/// What moves as one: a process, or several that stay together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Task {
    /// The worker on which it was observed.
    pub worker: u32,
    /// The messages that it executed.
    pub executed: f64,
    /// The time that those took, on that worker.
    pub seconds: f64,
    /// The messages that it generated, as a source.
    pub generated: f64,
    /// The messages that left the system here, as at a sink.
    pub departed: f64,
}

/// The messages that arrived at one task from another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flow {
    /// The sender's index among the tasks.
    pub from: u32,
    /// The receiver's.
    pub to: u32,
    /// How many.
    pub messages: f64,
}

/// The recent past, which is taken to represent the future.
#[derive(Clone, Copy, Debug)]
pub struct Observed<'a> {
    /// How long it was observed.
    pub seconds: f64,
    /// The tasks.
    pub tasks: &'a [Task],
    /// The flows, in any order. Those between the same two tasks add up.
    pub flows: &'a [Flow],
}

/// The workers, and what it takes to pass a message between two.
#[derive(Clone, Copy, Debug)]
pub struct Machine<'a> {
    /// Each worker's speed, in any unit.
    pub speeds: &'a [f64],
    /// The time that such a message takes of its sender, and again of its receiver.
    pub message_seconds: f64,
    /// The most messages a second that pass from one worker to another; it may be infinite.
    pub channel_rate: f64,
}

impl Machine<'_> {
    /// The time that a task's observed messages would take on `worker`.
    fn seconds(&self, task: &Task, worker: usize) -> f64 {
        task.seconds * self.speeds[task.worker as usize] / self.speeds[worker]
    }
}
