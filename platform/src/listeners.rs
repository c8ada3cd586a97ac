//! The callbacks that follow a run.

use causeway_kernel::{Committed, Model, ProcessId, Time};

use crate::checkpoint::Saver;
use crate::{Next, Pause};

type OnEvent<'a, M> = Box<dyn FnMut(&Committed<<M as Model>::Message>) + 'a>;
type OnOutput<'a, M> = Box<dyn FnMut(ProcessId, Time, <M as Model>::Observation) + 'a>;
type OnLine<'a> = Box<dyn FnMut(ProcessId, Time, &str) + 'a>;
type OnPause<'a, M> = Box<dyn FnMut(&Pause<'_, M>) -> Next + 'a>;

/// Whoever follows a run. All are called on the thread that called [`Simulation::run`].
pub(crate) struct Listeners<'a, M: Model> {
    pub trace: Option<OnEvent<'a, M>>,
    /// Whether `trace` also gets the events that no handler saw.
    pub traces_dropped: bool,
    pub output: Option<OnOutput<'a, M>>,
    pub log: Option<OnLine<'a>>,
    pub watch: Option<OnPause<'a, M>>,
    pub saver: Option<Saver<'a, M>>,
    /// Called once the processes have started, before the first event.
    pub started: fn(),
}

/// What the kernel must keep for the listeners, besides the events.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted {
    pub outputs: bool,
    pub log: bool,
}

impl<M: Model> Listeners<'_, M> {
    pub fn wanted(&self) -> Wanted {
        Wanted {
            outputs: self.output.is_some(),
            log: self.log.is_some(),
        }
    }

    /// Whether any is shown what the events do.
    pub fn hear_events(&self) -> bool {
        self.trace.is_some() || self.output.is_some() || self.log.is_some()
    }
}

impl<M: Model> Default for Listeners<'_, M> {
    fn default() -> Self {
        Self {
            trace: None,
            traces_dropped: false,
            output: None,
            log: None,
            watch: None,
            saver: None,
            started: || {},
        }
    }
}
