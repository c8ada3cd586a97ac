//! How C describes a model.

use core::ffi::c_void;

use causeway_kernel::{Capacities, Portable};

use crate::CausewayContext;

/// The end of the clock, at which nothing happens.
pub const CAUSEWAY_NEVER: u64 = 0xffff_ffff_ffff_ffff;
/// The sender of injected events.
pub const CAUSEWAY_OUTSIDE: u32 = 0xffff_ffff;

/// What processes send each other, what waiting lines hold, and what handlers observe.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
pub struct CausewayMessage {
    /// Any number, such as a value of the model's own enum.
    pub kind: u32,
    /// Any numbers. All go into the digest, so set the unused ones too, and store no pointers.
    pub data: [u64; 3],
}

/// A committed event.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CausewayEvent {
    /// When it happened, in ticks.
    pub time: u64,
    /// Who handled it.
    pub target: u32,
    /// Who sent it.
    pub sender: u32,
    /// Its place among its sender's sends in one tick, or among all injected events.
    pub number: u32,
    /// What was sent.
    pub message: CausewayMessage,
}

/// A model and the room for it. Start from zeros: only `processes` and `handle` must be set.
///
/// No function given here may throw an exception or call `longjmp`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct CausewayConfig {
    /// The number of processes.
    pub processes: u32,
    /// The timers of each process; at most 8,192.
    pub timers: u32,
    /// The waiting lines of each process.
    pub lines: u32,
    /// The most pending events.
    pub events: u32,
    /// The most items in all waiting lines.
    pub waiting: u32,
    /// The most observations of one event.
    pub outputs: u32,
    /// The most events that `causeway_inject` holds until the next step; at most 65,535.
    pub injections: u32,
    /// The bytes of each process's state, which starts as zeros and is aligned to 16.
    pub state_size: usize,
    /// The seed of each process's random stream.
    pub seed: u64,
    /// Passed to the four functions.
    pub user: *mut c_void,
    /// Sends a process's first events.
    pub start: Option<
        unsafe extern "C" fn(user: *mut c_void, state: *mut c_void, cx: *mut CausewayContext),
    >,
    /// Handles one event.
    pub handle: Option<
        unsafe extern "C" fn(
            user: *mut c_void,
            state: *mut c_void,
            message: CausewayMessage,
            cx: *mut CausewayContext,
        ),
    >,
    /// Receives each observation, once its event is committed.
    pub observed: Option<
        unsafe extern "C" fn(user: *mut c_void, process: u32, time: u64, what: CausewayMessage),
    >,
    /// Receives each committed event. Those from `CAUSEWAY_OUTSIDE` are the log for a replay.
    pub committed: Option<unsafe extern "C" fn(user: *mut c_void, event: *const CausewayEvent)>,
}

impl CausewayConfig {
    /// `None` if the configuration is invalid.
    pub(crate) fn capacities(&self) -> Option<Capacities> {
        let is_valid = (1..CAUSEWAY_OUTSIDE).contains(&self.processes)
            && self.handle.is_some()
            && self.timers <= 8_192
            && self.injections <= u16::MAX.into();
        let capacities = Capacities::NONE
            .processes(self.processes)
            .timers(self.timers.checked_mul(self.processes)?)
            .lines(self.lines.checked_mul(self.processes)?)
            .events(self.events)
            .waiting(self.waiting)
            .outputs(self.outputs)
            .injections(self.injections);
        is_valid.then_some(capacities)
    }
}
