//! How a run is executed. No choice here changes its result.

use super::Protocol;
use crate::base::choice;
use crate::schedule::Scheduler;

choice! {
    /// What one timeline holds.
    Grain {
        /// A whole partition.
        Partition = "partition",
        /// One process, as in the papers.
        Process = "process",
    }
}

choice! {
    /// When null messages are sent.
    Nulls {
        /// When a worker leaves the timeline.
        Lazy = "lazy",
        /// After every event.
        Eager = "eager",
        /// When a blocked receiver asks.
        Demand = "demand",
    }
}

choice! {
    /// When Time Warp cancels what an undone event sent.
    Cancellation {
        /// At the rollback.
        Aggressive = "aggressive",
        /// Only if running the events again does not send the same.
        Lazy = "lazy",
    }
}

/// The quantum: the most events for which a worker keeps a timeline over several short turns.
const QUANTUM: u32 = 64;

/// How the engine's processes are arranged into timelines and run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The protocol.
    pub protocol: Protocol,
    /// How many workers will call [`Engine::step`](crate::internal::Engine).
    pub workers: u32,
    /// How many partitions there are. Some may be empty.
    pub partitions: u32,
    /// What one timeline holds.
    pub grain: Grain,
    /// Which timeline a worker runs next.
    pub scheduler: Scheduler,
    /// When null messages are sent.
    pub nulls: Nulls,
    /// When Time Warp cancels.
    pub cancellation: Cancellation,
    /// The most uncommitted events of a timeline under Time Warp, memory permitting. `None` lets
    /// that bound tune itself.
    pub optimism: Option<u32>,
    /// How many times the guardian checks again before it calls a deadlock.
    pub backoff: u32,
    /// Whether some thread calls [`Engine::guard`](crate::internal::Engine). If none does, idle
    /// workers take the guardian's steps.
    pub guardian_thread: bool,
    /// The most events of one turn, unless it runs a window.
    pub turn: u32,
    /// Whether a turn may run events out of key order: in windows, or by direct dispatch.
    pub windows: bool,
    /// How many events a timeline may add to the pool, or run speculatively, ahead of the rest.
    pub allowance: u32,
    /// Keeps each timeline's events in a binary heap with room for this many, so that no step
    /// sorts or rebuilds anything. `None` chooses the faster, adaptive queue.
    pub bounded_queue: Option<u32>,
    /// Ends a step once it has run events, and leaves posting their sends to the worker's next. A
    /// driver with virtual clocks needs that, to let time pass between the two.
    pub split_turns: bool,
}

impl Plan {
    /// A plan with one partition for each worker, and otherwise the defaults.
    pub const fn new(protocol: Protocol, workers: u32) -> Self {
        Self {
            protocol,
            workers,
            partitions: workers,
            grain: Grain::Partition,
            scheduler: Scheduler::Static,
            nulls: Nulls::Lazy,
            cancellation: Cancellation::Aggressive,
            optimism: None,
            backoff: 2,
            guardian_thread: false,
            turn: 1024,
            windows: true,
            allowance: 4096,
            bounded_queue: None,
            split_turns: false,
        }
    }

    /// The plan with every choice that follows from another one made, or why there is none.
    pub(crate) fn normalised(&self, is_across_ranks: bool) -> Result<Self, &'static str> {
        let (mut plan, rules) = (self.clone(), self.protocol.rules());
        if rules.is_serial {
            plan.partitions = 1;
            plan.grain = Grain::Partition;
            plan.scheduler = Scheduler::Static;
        }
        if plan.workers == 0 || plan.partitions == 0 {
            return Err("a plan needs a worker and a partition");
        }
        if rules.is_serial && plan.workers > 1 {
            return Err("the sequential protocol has one worker");
        }
        if is_across_ranks && !rules.spans_ranks {
            return Err("the protocol cannot run across ranks");
        }
        plan.windows &= !rules.is_serial && !rules.speculates;
        plan.turn = plan.turn.min(plan.allowance / 2).max(1);
        if rules.sends_nulls && plan.nulls == Nulls::Eager {
            plan.turn = 1;
            plan.windows = false;
        }
        plan.windows &= plan.bounded_queue.is_none() && plan.grain == Grain::Partition;
        Ok(plan)
    }

    /// Whether promises may come from paths inside a timeline. A search is no bounded step.
    pub(crate) fn searches_paths(&self) -> bool {
        let rules = self.protocol.rules();
        !rules.speculates && !rules.replays && self.bounded_queue.is_none()
    }

    /// How many turns in a row a worker may give one timeline. Reed et al. and Bagrodia et al. run
    /// a process while it has safe events, although they post each message at once.
    #[inline]
    pub(crate) fn quantum(&self) -> u32 {
        let keeps = self.grain == Grain::Process
            && !self.protocol.rules().speculates
            && !self.scheduler.is_by_time();
        if keeps { QUANTUM / self.turn } else { 1 }
    }
}
