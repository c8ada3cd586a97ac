//! What a call came to.

use causeway_kernel::{Cause, Reason};

/// What a call came to. Errors are negative.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CausewayStatus {
    /// It is done.
    Ok = 0,
    /// The budget is spent, and more is due.
    Budget = 1,
    /// A handler has stopped the run.
    Stopped = 2,
    /// No step is left to take.
    Empty = 3,
    /// A pointer is null, or a number is out of range.
    Invalid = -1,
    /// The memory is smaller than `causeway_memory_size` says.
    Memory = -2,
    /// A capacity is too small. `causeway_error` names it.
    Capacity = -3,
    /// A handler failed, or sent what cannot be sent. `causeway_error` says which and when.
    Failed = -4,
    /// The event's time has begun or passed. It was not taken.
    Past = -5,
    /// The queue is full. The event was not taken.
    Full = -6,
    /// The simulation is within another call, such as the one that runs this handler.
    Busy = -7,
}

impl From<&Cause> for CausewayStatus {
    fn from(cause: &Cause) -> Self {
        match cause {
            Cause::Capacity(..) => Self::Capacity,
            Cause::Storage(_) | Cause::Memory(_) => Self::Memory,
            Cause::Declaration(_) | Cause::Usage(_) => Self::Invalid,
            _ => Self::Failed,
        }
    }
}

impl From<Reason> for CausewayStatus {
    fn from(reason: Reason) -> Self {
        match reason {
            Reason::Full => Self::Full,
            Reason::Past(_) => Self::Past,
            _ => Self::Invalid,
        }
    }
}
