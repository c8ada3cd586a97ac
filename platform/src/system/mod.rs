//! The operating system: memory, cores and descriptors. Where Linux's calls are missing, their benefits fall away.

#![allow(unsafe_code)]

mod arena;
mod clock;
mod cores;
mod descriptor;
mod first_touch;
mod memory;
#[cfg(feature = "mpi")]
mod mpi;
mod pinning;
mod privileges;

#[cfg(feature = "mpi")]
pub(crate) use self::mpi::Mpi;
pub(crate) use arena::Arena;
pub use arena::reusing_arenas;
pub(crate) use clock::thread_time;
pub use cores::available_cores;
pub(crate) use cores::{Pin, allowed_cores};
use cores::{current_core, online_cores};
pub use descriptor::inherited_descriptor;
pub(crate) use first_touch::touch_first;
pub use memory::default_memory;
pub(crate) use pinning::{Pinning, is_machine_busy};
pub use privileges::Privileges;
