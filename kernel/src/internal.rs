//! What Causeway's other crates need of this one. It is outside the promise of stability, and may
//! change in any release; those crates therefore depend on this one's exact version.

pub use crate::base::choice;
pub use crate::checkpoint::saved_version;
pub use crate::distributed::{Share, Wire, decode_failure, encode_failure};
pub use crate::engine::Wait;
pub use crate::execute::{Host, LogLine};
pub use crate::model::{DeclaredLink, Site, each_link};
pub use crate::process::Part;
pub use crate::protocol::{Awaited, Plan};

use crate::base::ProcessId;
use crate::engine::{Setup, View};
use crate::model::Model;

/// One run of a model, in storage that the caller provides.
pub type Engine<'a, M> = crate::engine::Engine<'a, M, crate::distributed::Gateway<M>>;

/// Predicts how another assignment of processes would do.
pub mod balance {
    pub use crate::balance::*;
}

/// The algorithms behind the distributions.
pub mod samplers {
    pub use crate::distributions::samplers::*;
}

/// The parts that the queueing model builds its statistics from.
pub mod statistics {
    #[cfg(feature = "alloc")]
    pub use crate::statistics::analysis::*;
    pub use crate::statistics::batches::*;
}

/// Has the host [shown](Host::logged) the model's log, or not.
pub fn set_log(setup: &mut Setup, is_on: bool) {
    setup.logs = is_on;
}

/// The checksum of a run, from those of all its processes in order.
pub fn combine_digests(digests: impl Iterator<Item = u64>) -> u64 {
    crate::base::digest::combine(digests)
}

/// What a [`View`] shows to explain a failure, and to combine the ranks of a run.
pub trait Inspect {
    /// Whether the process is on this rank. If not, it has no state, tallies or digest here.
    fn holds(&self, process: ProcessId) -> bool;

    /// How many items wait in a process's lines and containers.
    fn waiting(&mut self, process: ProcessId) -> usize;

    /// Shows where each of a process's activities waits.
    fn each_site(&mut self, process: ProcessId, each: &mut dyn FnMut(&'static Site));

    /// The sender of a process's latest event, by which a loop is traced.
    fn last_sender(&self, process: ProcessId) -> ProcessId;

    /// The checksum of one process's events.
    fn process_digest(&self, process: ProcessId) -> u64;
}

impl<M: Model> Inspect for View<'_, M> {
    fn holds(&self, process: ProcessId) -> bool {
        self.0.table().residence().holds(process)
    }

    fn waiting(&mut self, process: ProcessId) -> usize {
        self.0.items(process)
    }

    fn each_site(&mut self, process: ProcessId, each: &mut dyn FnMut(&'static Site)) {
        self.0.each_site(process, each);
    }

    fn last_sender(&self, process: ProcessId) -> ProcessId {
        self.0.process(process).header.last_sender
    }

    fn process_digest(&self, process: ProcessId) -> u64 {
        self.0.process(process).header.digest
    }
}
