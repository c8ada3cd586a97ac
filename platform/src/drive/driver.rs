//! What every driver does.

use std::time::Duration;

use causeway_kernel::Note;
use causeway_kernel::internal::Plan;

/// Does a bounded amount of work, and says whether there was any.
pub(crate) type SideTask<'a> = &'a mut dyn FnMut() -> bool;

pub(crate) trait Driver {
    /// Steps the plan's workers until the epoch is finished, cutting it short after `time_limit`.
    /// Returns how long it took, or the note of a panic outside any handler.
    fn drive(&mut self, plan: &Plan, time_limit: Option<Duration>) -> Result<Duration, Box<Note>> {
        self.drive_beside(plan, time_limit, None)
    }

    /// The same, with a side task for the calling thread between its steps.
    fn drive_beside(
        &mut self,
        plan: &Plan,
        time_limit: Option<Duration>,
        side_task: Option<SideTask<'_>>,
    ) -> Result<Duration, Box<Note>>;

    /// Whether more workers would find no idle core.
    fn is_machine_busy(&self) -> bool {
        false
    }

    /// Gets the workers of this plan ready, since they are to run the epoch after the next.
    fn wake(&mut self, _: &Plan) {}

    /// How soon it wants the next epoch of this plan to end, if it has anything to do then.
    fn wanted(&self, _: &Plan) -> Option<Duration> {
        None
    }

    /// What the system has denied.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}
