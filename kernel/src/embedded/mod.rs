//! The engine for a host that brings its own loop and storage, with or without an operating system.

mod build;
mod capacity;
mod injection;
pub(crate) mod injection_queue;
mod parallel;
mod statics;
mod stepper;

pub use injection::{Injection, Injector, Reason, Refused};
pub use parallel::{ParallelStepper, Parallelism};
pub use statics::StaticSimulation;
pub use stepper::{Reached, Stepper};
