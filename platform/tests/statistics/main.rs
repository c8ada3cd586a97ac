//! Statistics as a user's crate meets them.

#![forbid(unsafe_code)]

// Hides the kernel, so that all this compiles as it would with the platform as its one dependency.
extern crate core as causeway_kernel;

mod figures;
mod log;
mod queues;
