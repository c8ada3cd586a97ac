//! What each worker did during a run, and when.

mod chrome;
mod recorder;

use std::collections::BTreeMap;
use std::{fmt, io};

use causeway_kernel::ProcessId;

pub(crate) use recorder::Recorder;

use crate::explain::Terms;
use recorder::Period;

/// A name is written once for each wait, so a longer one is cut.
const LONGEST_NAME: usize = 120;

/// Each worker's running, waiting, rollbacks and global computations over the time of a run.
///
/// [`Simulation::profile`](crate::Simulation::profile) asks for one.
#[derive(Clone, PartialEq)]
pub struct Profile {
    workers: Vec<Track>,
    /// The names of the processes whose links were waited for.
    names: BTreeMap<ProcessId, String>,
    is_projected: bool,
}

/// One worker's part.
#[derive(Clone, PartialEq)]
struct Track {
    periods: Vec<Period>,
    /// In nanoseconds. Within a shorter time the order of its activities is unknown.
    resolution: u64,
}

impl Profile {
    pub(crate) fn new(recorders: Vec<Recorder>, terms: &dyn Terms, is_projected: bool) -> Self {
        let track = |recorder: Recorder| Track {
            periods: recorder.periods,
            resolution: recorder.resolution,
        };
        let workers: Vec<_> = recorders.into_iter().map(track).collect();
        let mut names = BTreeMap::new();
        let periods = workers.iter().flat_map(|track| &track.periods);
        for (from, to) in periods.filter_map(|period| period.link.0) {
            for process in [from].into_iter().chain(to) {
                let name = || shortened(terms.name_of(process));
                names.entry(process).or_insert_with(name);
            }
        }
        Self {
            workers,
            names,
            is_projected,
        }
    }

    /// Writes it as JSON in the Trace Event Format, which Perfetto and Chrome's trace viewer open.
    ///
    /// # Errors
    /// If `out` fails.
    pub fn write(&self, mut out: impl io::Write) -> io::Result<()> {
        chrome::write(self, &mut out)
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = f.debug_struct("Profile");
        summary.field("workers", &self.workers.len());
        summary.finish_non_exhaustive()
    }
}

fn shortened(mut name: String) -> String {
    if let Some((end, _)) = name.char_indices().nth(LONGEST_NAME) {
        name.replace_range(end.., "…");
    }
    name
}
