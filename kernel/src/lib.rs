//! The kernel of Causeway, a parallel discrete-event simulator. It needs no operating system and
//! no allocator, and gives the same bits under every protocol, worker count and processor.
//!
//! A model is a set of processes that exchange timed messages. Implement [`Model`], and run it with
//! `causeway_platform::Simulation`, or in storage of your own: with a [`Stepper`] on one core, or a
//! [`ParallelStepper`] on several.
//!
//! ```
//! use causeway_kernel::{Capacities, Context, Delay, Model, ProcessId, Setup, Stepper, Time};
//!
//! /// A token goes round a ring, one hop every ten ticks.
//! struct Ring(u32);
//!
//! impl Model for Ring {
//!     type State = u32;
//!     type Message = ();
//!     type Observation = ();
//!     type Tally = ();
//!
//!     fn processes(&self) -> u32 {
//!         self.0
//!     }
//!
//!     fn state(&self, _: ProcessId, _seed: u64) -> u32 {
//!         0
//!     }
//!
//!     fn start(&self, _: &mut u32, cx: &mut Context<Self>) {
//!         if cx.id().number() == 0 {
//!             cx.send(cx.id(), Delay::ZERO, ());
//!         }
//!     }
//!
//!     fn handle(&self, seen: &mut u32, token: (), cx: &mut Context<Self>) {
//!         *seen += 1;
//!         let next = ProcessId::new((cx.id().number() + 1) % self.0);
//!         cx.send(next, Delay::from_ticks(10), token);
//!     }
//! }
//!
//! let room = Capacities::declared_by(&Ring(4)).events(1);
//! let mut storage = [core::mem::MaybeUninit::uninit(); 8 * 1024];
//! let mut stepper = Stepper::new(&Ring(4), &mut storage, &room, &Setup::new(1), &mut ())?;
//! stepper.run_until(Time::from_ticks(1_000), u32::MAX, &mut ())?;
//! assert_eq!(*stepper.view().state(ProcessId::new(0)), 25);
//! # Ok::<(), causeway_kernel::Failure>(())
//! ```

#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
// The macros name this crate, and it uses them itself.
extern crate self as causeway_kernel;
#[cfg(test)]
extern crate std;

mod balance;
mod base;
mod checkpoint;
pub mod component;
mod distributed;
pub mod distributions;
mod embedded;
mod engine;
mod execute;
mod gvt;
#[cfg(all(test, loom))]
mod interleavings;
#[doc(hidden)]
pub mod internal;
mod link;
mod memory;
mod model;
mod process;
mod protocol;
mod queue;
mod schedule;
pub mod statistics;
pub mod storage;
mod sync;

pub use base::{
    Address, Capacities, Capacity, Cause, Committed, Counts, Delay, Failure, Note, Payload,
    Portable, ProcessId, Store, Stream, Time,
};
pub use causeway_derive::Resumable;
#[doc(hidden)]
pub use checkpoint::Parameter;
pub use checkpoint::{Migration, Restoring, Resumable, Saved};
pub use embedded::{
    Injection, Injector, ParallelStepper, Parallelism, Reached, Reason, Refused, StaticSimulation,
    Stepper,
};
pub use engine::{Setup, Step, View};
pub use execute::{Batch, Context, Forward, Line, Unpack};
pub use model::{Link, Links, Listener, Model, Needs};
pub use protocol::{Cancellation, Grain, Nulls, Protocol};
pub use schedule::Scheduler;
