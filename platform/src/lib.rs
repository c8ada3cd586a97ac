//! Runs a Causeway model on an operating system: one arena, one pinned thread per core.
//!
//! Write a [`Model`], and hand it to a [`Simulation`]. Its
//! [`Outcome`] is the same, bit for bit, whatever the [`Settings`]; only [`Outcome::engine`] tells
//! how it was reached.
//!
//! Everything in [`causeway_kernel`] is re-exported, so this is the only dependency that a model
//! needs. The crate's `examples/` hold a ring, an epidemic and a packet network.

mod advice;
mod auto;
mod balance;
mod checkpoint;
mod cluster;
pub mod component;
mod cost;
mod cross_check;
mod drive;
mod epoch;
mod error;
mod explain;
mod file;
mod host;
#[doc(hidden)]
pub mod internal;
mod listeners;
mod mapping;
mod outcome;
mod panics;
mod partition;
mod profile;
mod project;
mod real_time;
mod run;
mod sampler;
mod settings;
mod simulation;
mod system;
mod transport;
mod wording;

pub use causeway_derive::{PlatformPortable as Portable, PlatformResumable as Resumable};
pub use causeway_kernel::*;
pub use checkpoint::Checkpoint;
pub use cluster::Cluster;
pub use cost::{Burden, Cost, Projection};
pub use cross_check::{Agreement, cross_check};
pub use error::Error;
pub use outcome::{Execution, Next, Outcome, Pause, Projected, Survey, WorkerLoad};
pub use profile::Profile;
pub use real_time::{Missed, Pacer, Pacing, RealTime};
pub use settings::{Partitioning, Rebalance, Settings};
pub use simulation::Simulation;
pub use system::Privileges;

pub mod statistics {
    //! Counters, means, time averages and histograms, with a warm-up and confidence intervals.
    //!
    //! A model names its statistics by implementing [`Measured`], and
    //! [`Outcome::summary`](crate::Outcome::summary) reads them. [`causeway_kernel::statistics`] has
    //! an example, in which you may write `causeway_platform` for `causeway_kernel`.

    pub use causeway_derive::PlatformStatistics as Statistics;
    pub use causeway_kernel::statistics::*;
}

pub mod storage {
    //! Typed storage that a process owns: blocks, and containers that grow.
    //!
    //! Keep here what is too large to be copied with a [`State`](crate::Model::State). Declare a
    //! container, or a struct of them that has `#[derive(Stored)]`, with
    //! [`Needs::storage`](crate::Needs::storage). A handler opens it with
    //! [`Context::storage`](crate::Context::storage), and passes its context to each method that
    //! changes something. Rollbacks and checkpoints need no code of yours.
    //!
    //! [`causeway_kernel::storage`] compares the containers and has an example, in which you may
    //! write `causeway_platform` for `causeway_kernel`.

    pub use causeway_derive::PlatformStored as Stored;
    pub use causeway_kernel::storage::*;
}
