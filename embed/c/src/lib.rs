//! The C interface of Causeway: a [`Stepper`](causeway_kernel::Stepper) in the caller's memory,
//! whose handlers are C functions. `include/causeway.h` is generated from this crate.
//!
//! Every argument is checked before it reaches the kernel, so misuse is a status and no panic.
//! Nothing unwinds across the boundary: a panic in an `extern "C"` function aborts.

#![cfg_attr(target_os = "none", no_std)]
#![allow(unsafe_code)]

mod config;
mod context;
mod plant;
mod simulation;
mod status;

pub use config::*;
pub use context::*;
pub use simulation::*;
pub use status::*;

#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
