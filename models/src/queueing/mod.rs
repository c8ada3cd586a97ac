//! Queueing networks.

#[cfg(feature = "std")]
pub mod description;
