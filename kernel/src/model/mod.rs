//! What a model's author writes. Nothing here knows a protocol.
//!
//! A handler is given a [`Context`], or a [`Batch`] that lends one, which calls the model in turn.
//! That is the one import of the kernel that goes to a higher layer.

mod links;
mod listener;
mod needs;
mod site;

use core::fmt;

pub use links::{DeclaredLink, Link, Links, each_link};
pub use listener::Listener;
pub use needs::Needs;
pub use site::Site;

use crate::base::{Delay, Portable, ProcessId, Time};
use crate::execute::Batch;
use crate::execute::Context;
use crate::storage::Storage;

/// A system to simulate: processes that exchange timed messages.
///
/// The value itself holds the parameters, which every worker shares and none changes. Each method
/// must depend on its arguments alone: no clock, no global, no hash map's order.
pub trait Model: Sync + Sized {
    /// What one process remembers. The kernel saves and restores it, so keep it small. Whatever
    /// it holds on the heap lies outside the run's fixed memory, and is not counted in it.
    type State: Clone + Send;
    /// What processes send each other, and what waiting lines hold.
    type Message: Portable + Copy + Send;
    /// What handlers report with [`Context::observe`]; `()` if nothing.
    type Observation: Copy + Send;
    /// One piece of a process's statistics, which handlers cannot read; `()` if there are none.
    type Tally: Clone + Default + Send;

    /// The number of process ids, those of processes yet to be created included.
    fn processes(&self) -> u32;

    /// A process's state before its first event. Derive its random streams from `seed`.
    fn state(&self, process: ProcessId, seed: u64) -> Self::State;

    /// Sends a process's first events, at time 0. A process that another creates has no start.
    fn start(&self, state: &mut Self::State, cx: &mut Context<Self>);

    /// Handles one event.
    fn handle(&self, state: &mut Self::State, message: Self::Message, cx: &mut Context<Self>);

    /// Handles some of a process's next events, to the same effect as [`handle`](Self::handle) on
    /// each in turn. The kernel offers a batch where it has one, and gives `handle` the events that
    /// are left. By default that is all of them.
    ///
    /// It buys speed where handlers are so short that the kernel's own work counts.
    #[inline(always)]
    fn handle_batch(&self, state: &mut Self::State, batch: &mut Batch<Self>) {
        let _ = (state, batch);
    }

    /// Declares where a process sends. By default it may send anywhere with no delay, which is
    /// always correct; lookahead only buys speed. A process needs no link to itself.
    ///
    /// Single links let neighbours be kept on one core, and take memory and time to set up. Where a
    /// large model has no neighbourhoods, one [link to all](Link::to_all) with a lookahead is
    /// faster.
    fn links(&self, from: ProcessId, links: &mut Links) {
        let _ = from;
        links.add(Link::to_all());
    }

    /// Declares what the kernel keeps for a process besides its state.
    fn needs(&self, process: ProcessId) -> Needs {
        let _ = process;
        Needs::NOTHING
    }

    /// Adds a committed observation, made for `time`, to the process's tallies. There are as many
    /// as [`Needs::tallies`] declares, and so none by default.
    fn fold(
        &self,
        process: ProcessId,
        tallies: &mut [Self::Tally],
        time: Time,
        observation: Self::Observation,
    ) {
        let _ = (process, tallies, time, observation);
    }

    /// How long the run goes on after [`Context::stop`], at least one tick; `None` if no handler
    /// stops it. No timeline runs further than this ahead of another.
    fn stop_delay(&self) -> Option<Delay> {
        None
    }

    /// A process's expected share of the events, in any unit. It guides the partitioning.
    fn load(&self, process: ProcessId) -> f64 {
        let _ = process;
        1.0
    }

    /// Writes a process's name, as errors and lists of partitions give it.
    fn name(&self, process: ProcessId, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", process.number())
    }

    /// The ticks in the model's own unit of time, in which errors give times.
    fn ticks_per_unit(&self) -> f64 {
        1.0
    }

    /// Shows where each activity of a [component](crate::component) waits.
    #[doc(hidden)]
    fn __waiting(_: &Self::State, _: &Storage<'_>, _: &mut dyn FnMut(&'static Site)) {}
}
