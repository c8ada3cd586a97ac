//! The callbacks that follow a run.

use causeway_kernel::{Committed, Model, ProcessId, Time};

use crate::checkpoint::Saver;
use crate::{Next, Pause};

type OnEvent<'a, M> = Box<dyn FnMut(&Committed<<M as Model>::Message>) + 'a>;
type OnOutput<'a, M> = Box<dyn FnMut(ProcessId, Time, <M as Model>::Observation) + 'a>;
type OnPause<'a, M> = Box<dyn FnMut(&Pause<'_, M>) -> Next + 'a>;

/// Whoever follows a run. All are called on the thread that called [`Simulation::run`].
pub(crate) struct Listeners<'a, M: Model> {
    pub trace: Option<OnEvent<'a, M>>,
    /// Whether `trace` also gets the events that no handler saw.
    pub traces_dropped: bool,
    pub output: Option<OnOutput<'a, M>>,
    pub watch: Option<OnPause<'a, M>>,
    pub saver: Option<Saver<'a, M>>,
    /// Called once the processes have started, before the first event.
    pub started: fn(),
}

impl<M: Model> Default for Listeners<'_, M> {
    fn default() -> Self {
        Self {
            trace: None,
            traces_dropped: false,
            output: None,
            watch: None,
            saver: None,
            started: || {},
        }
    }
}
