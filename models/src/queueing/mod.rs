//! Queueing networks.

#[cfg(feature = "std")]
pub mod description;
#[cfg(feature = "std")]
pub mod file;
