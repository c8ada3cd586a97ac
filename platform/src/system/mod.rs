//! The operating system: memory, cores and descriptors. Where Linux's calls are missing, their benefits fall away.

#![allow(unsafe_code)]

mod arena;
mod clock;
mod cores;
mod descriptor;
mod memory;
#[cfg(feature = "mpi")]
mod mpi;
mod privileges;

#[cfg(feature = "mpi")]
pub(crate) use self::mpi::Mpi;
pub(crate) use arena::Arena;
pub use arena::reusing_arenas;
pub(crate) use clock::thread_time;
pub use cores::available_cores;
pub(crate) use cores::{Pin, allowed_cores};
pub use descriptor::inherited_descriptor;
pub use memory::default_memory;
pub use privileges::Privileges;
