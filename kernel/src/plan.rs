//! How a run is executed. No choice here changes its result.

/// Defines an enum whose values have the names that the command line uses. The first is the default.
#[doc(hidden)]
#[macro_export]
macro_rules! __choice {
    ($(#[$doc:meta])* $type:ident { $($(#[$value_doc:meta])* $value:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$value_doc])* $value,)*
        }

        impl $type {
            /// Every value, the default first.
            pub const ALL: &'static [Self] = &[$(Self::$value),*];

            /// The value's name on the command line.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$value => $name,)*
                }
            }

            /// The value with this name.
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|value| value.name() == name)
            }
        }

        impl Default for $type {
            fn default() -> Self {
                Self::ALL[0]
            }
        }

        impl ::core::fmt::Display for $type {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}

use __choice as choice;

choice! {
    /// How timelines learn that an event is safe.
    Protocol {
        /// The platform chooses. To the kernel alone it means `Null`.
        Auto = "auto",
        /// One event list on one worker, strictly in key order.
        Sequential = "sequential",
        /// Deadlock avoidance by null messages.
        Null = "null",
        /// Deadlock detection and recovery.
        Recovery = "recovery",
        /// Conditional events: repeated global minima of earliest output times.
        Conditional = "conditional",
        /// Null messages, and a global minimum whenever a worker is blocked.
        Accelerated = "accelerated",
        /// Time Warp.
        Optimistic = "optimistic",
        /// A replay that knows which messages will come.
        Ideal = "ideal",
    }
}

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

impl Scheduler {
    /// Whether its run queues are ordered by time, not by arrival.
    pub(crate) fn is_by_time(self) -> bool {
        !matches!(self, Self::Static | Self::Shared | Self::SharedWaiting)
    }
}

/// The most events for which a worker keeps a timeline from one short turn to the next.
const STINT: u32 = 64;

/// How the engine's processes are arranged into timelines and run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// The protocol.
    pub protocol: Protocol,
    /// How many workers will call [`Engine::step`](crate::Engine::step).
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
    /// Whether some thread calls [`Engine::guard`](crate::Engine::guard). If none does, idle
    /// workers take the guardian's steps.
    pub guardian_thread: bool,
    /// The most events of one turn, unless it runs a window.
    pub turn: u32,
    /// Whether a turn may run events out of key order: in windows, or by relays.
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

    /// The plan with every choice that follows from another one made.
    pub(crate) fn normalised(&self) -> Self {
        let mut plan = self.clone();
        match plan.protocol {
            Protocol::Auto => plan.protocol = Protocol::Null,
            Protocol::Sequential => {
                plan.partitions = 1;
                plan.grain = Grain::Partition;
                plan.scheduler = Scheduler::Static;
                plan.windows = false;
            }
            Protocol::Optimistic => plan.windows = false,
            _ => {}
        }
        plan.turn = plan.turn.min(plan.allowance / 2).max(1);
        if plan.sends_nulls() && plan.nulls == Nulls::Eager {
            plan.turn = 1;
            plan.windows = false;
        }
        plan.windows &= plan.bounded_queue.is_none() && plan.grain == Grain::Partition;
        plan
    }

    /// How many turns in a row a worker may give one timeline. Reed et al. and Bagrodia et al. run
    /// a process while it has safe events, although they post each message at once.
    pub(crate) fn stint(&self) -> u32 {
        let keeps = self.grain == Grain::Process
            && self.protocol != Protocol::Optimistic
            && !self.scheduler.is_by_time();
        if keeps { STINT / self.turn } else { 1 }
    }

    pub(crate) fn sends_nulls(&self) -> bool {
        matches!(self.protocol, Protocol::Null | Protocol::Accelerated)
    }
}
