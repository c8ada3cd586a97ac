//! The drivers, which step a run's workers through one stretch: on pinned threads, or all on one
//! thread in a seeded order. The workers' logic is the kernel's in both.

mod driver;
mod interleaver;
mod shared;
mod threads;
mod waiting;

pub(crate) use driver::{Chore, Driver};
pub(crate) use interleaver::Interleaver;
pub(crate) use shared::Stage;
pub(crate) use threads::with_threads;
pub(crate) use waiting::Backoff;
