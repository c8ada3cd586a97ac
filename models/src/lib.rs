//! Models for Causeway.

#![no_std]

#[cfg(feature = "std")]
extern crate std;

pub mod butterfly;
pub mod circuit;
#[cfg(feature = "std")]
pub mod parameters;
pub mod phold;
pub mod queueing;
#[cfg(feature = "std")]
pub mod text;
pub mod work;
