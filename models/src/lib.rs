//! Models for Causeway.

#![no_std]

#[cfg(feature = "std")]
extern crate std;

pub mod queueing;
#[cfg(feature = "std")]
pub mod text;
