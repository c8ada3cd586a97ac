//! What a run's execution cost. Only `events` is the same however the run was executed.

use super::Portable;

macro_rules! counts {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// The work that a run, or one of its workers, has done. Counts may be added, so its
        /// encoding is only for the ranks of one run.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct Counts {
            $($(#[$doc])* pub $name: u64,)*
            /// The most events that one rollback undid.
            pub deepest_rollback: u64,
        }

        impl Portable for Counts {
            fn encode(&self, put: &mut impl FnMut(u64)) {
                $(put(self.$name);)*
                put(self.deepest_rollback);
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                Some(Self { $($name: take()?,)* deepest_rollback: take()? })
            }
        }

        impl core::ops::AddAssign for Counts {
            fn add_assign(&mut self, other: Self) {
                $(self.$name += other.$name;)*
                self.deepest_rollback = self.deepest_rollback.max(other.deepest_rollback);
            }
        }
    };
}

counts! {
    /// Committed events.
    events,
    /// Events that their sender handed straight to their target, past the queue.
    relayed,
    /// Events that their model took in batches.
    batched,
    /// Events that were run speculatively, whether or not they were undone.
    speculative_events,
    /// Events and anti-messages sent from one timeline to another.
    remote_messages,
    /// Message batches in which those travelled.
    hand_overs,
    /// Packets sent to other ranks.
    packets,
    /// Advances of a link's clock with no event.
    null_messages,
    /// Processes, links and pending events looked at in searches for shortest paths of lookahead.
    path_steps,
    /// Calls of the guardian, false ones included.
    deadlock_recoveries,
    /// Calls of the guardian while some timeline could still run.
    false_deadlocks,
    /// Global minima taken, other than by a recovery.
    global_computations,
    /// Times that a worker took a timeline from a run queue.
    turns,
    /// Times that a worker ran events of another timeline than the last.
    timeline_switches,
    /// Times that a timeline's events ran on another worker than the last.
    timeline_moves,
    /// Times that a worker moved to another partition.
    relocations,
    /// Tries at a run queue's lock that found it held.
    lock_waits,
    /// Rollbacks of a process.
    rollbacks,
    /// Rollbacks that an anti-message caused.
    cascaded_rollbacks,
    /// Events undone by rollbacks.
    events_undone,
    /// Anti-messages sent to other processes.
    anti_messages,
    /// Messages to other processes that lazy cancellation did not have to cancel and send again.
    lazy_saved,
    /// Speculative events undone to make room.
    given_back,
    /// Processes moved to another partition.
    migrations,
}
