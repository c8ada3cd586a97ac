//! The schedulers by name, and what sets them apart.

use crate::base::choice;

choice! {
    /// Which timeline a worker runs next.
    Scheduler {
        /// Each worker polls the timelines of its own partitions in turn.
        Static = "static",
        /// All workers poll one first-come queue.
        Shared = "shared",
        /// One first-come queue, which a blocked timeline leaves until it is woken.
        SharedWaiting = "shared-waiting",
        /// One queue, the earliest timeline first.
        SharedLowestTime = "shared-lowest-time",
        /// An idle worker moves to the first partition with work.
        FixedList = "fixed-list",
        /// As `FixedList`, but each move puts the list's first partition at its end.
        CircularList = "circular-list",
        /// An idle worker moves to the partition with the most ready timelines.
        LongestQueue = "longest-queue",
        /// An idle worker moves to the partition with the earliest ready timeline.
        LowestTime = "lowest-time",
        /// As `LowestTime`, by how far an event is ahead of its timeline's expected next one.
        EstimatedTime = "estimated-time",
        /// After every turn a worker moves to the partition with the earliest ready timeline.
        Continuous = "continuous",
        /// Workers stay with their partitions, several to one if there are more of them, and run
        /// the earliest timeline first.
        StaticLowestTime = "static-lowest-time",
    }
}

/// Whether a blocked timeline stays in its run queue, and how that queue is ordered.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Discipline {
    Polling,
    FirstCome,
    ByTime,
}

impl Scheduler {
    pub(super) fn discipline(self) -> Discipline {
        match self {
            Self::Static | Self::Shared => Discipline::Polling,
            Self::SharedWaiting => Discipline::FirstCome,
            Self::SharedLowestTime
            | Self::FixedList
            | Self::CircularList
            | Self::LongestQueue
            | Self::LowestTime
            | Self::EstimatedTime
            | Self::Continuous
            | Self::StaticLowestTime => Discipline::ByTime,
        }
    }

    /// Whether its run queues are ordered by time, not by arrival.
    pub(crate) fn is_by_time(self) -> bool {
        self.discipline() == Discipline::ByTime
    }
}
