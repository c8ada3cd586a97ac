//! The C functions as a [`Model`] and its [`Listener`].
//!
//! A stepper never rolls back, so the states can lie outside the kernel, at a size that is known
//! only at run time. The kernel keeps each process's random stream.

use core::ffi::c_void;

use causeway_kernel::{Committed, Context, Delay, Listener, Model, Needs, ProcessId, Stream, Time};

use crate::{CausewayConfig, CausewayContext, CausewayEvent, CausewayMessage};

pub(crate) struct Plant {
    pub config: CausewayConfig,
    pub states: *mut u8,
    /// The bytes from one state to the next.
    pub stride: usize,
}

// SAFETY: the pointers are followed only by the one call that holds the simulation.
unsafe impl Sync for Plant {}

impl Plant {
    pub fn state_of(&self, process: ProcessId) -> *mut c_void {
        let offset = process.index() * self.stride;
        self.states.wrapping_add(offset).cast()
    }
}

impl Model for Plant {
    type State = Stream;
    type Message = CausewayMessage;
    type Observation = CausewayMessage;
    type Tally = ();

    fn processes(&self) -> u32 {
        self.config.processes
    }

    fn state(&self, process: ProcessId, seed: u64) -> Stream {
        Stream::new(seed, process.number().into())
    }

    fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) {
        if let Some(start) = self.config.start {
            let state = self.state_of(cx.id());
            let mut cx = CausewayContext::new(self, stream, cx);
            // SAFETY: the caller of `causeway_create` answers for the function.
            unsafe { start(self.config.user, state, &raw mut cx) };
        }
    }

    fn handle(&self, stream: &mut Stream, message: CausewayMessage, cx: &mut Context<Self>) {
        if let Some(handle) = self.config.handle {
            let state = self.state_of(cx.id());
            let mut cx = CausewayContext::new(self, stream, cx);
            // SAFETY: as in `start`.
            unsafe { handle(self.config.user, state, message, &raw mut cx) };
        }
    }

    fn needs(&self, _: ProcessId) -> Needs {
        let CausewayConfig { timers, lines, .. } = self.config;
        Needs::NOTHING.timers(timers).lines(lines)
    }

    fn stop_delay(&self) -> Option<Delay> {
        Some(Delay::TICK)
    }
}

impl Listener<Plant> for &Plant {
    fn committed(&mut self, event: &Committed<CausewayMessage>) {
        if let Some(committed) = self.config.committed {
            let event = CausewayEvent {
                time: event.time.ticks(),
                target: event.target.number(),
                sender: event.sender.number(),
                number: event.index,
                message: event.message,
            };
            // SAFETY: the caller of `causeway_create` answers for the function.
            unsafe { committed(self.config.user, &raw const event) };
        }
    }

    fn observed(&mut self, process: ProcessId, time: Time, what: CausewayMessage) {
        if let Some(observed) = self.config.observed {
            // SAFETY: as in `committed`.
            unsafe { observed(self.config.user, process.number(), time.ticks(), what) };
        }
    }
}
