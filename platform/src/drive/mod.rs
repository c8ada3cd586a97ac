//! The drivers, which step a run's workers through one epoch: on pinned threads, or all on one
//! thread in a seeded order. The workers' logic is the kernel's in both.

mod driver;
mod interleaver;
mod shared;
mod threads;
mod waiting;

pub(crate) use driver::{Driver, SideTask};
pub(crate) use interleaver::Interleaver;
pub(crate) use shared::Shared;
pub(crate) use threads::with_threads;
pub(crate) use waiting::Backoff;
