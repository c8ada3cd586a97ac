//! What the activities of one component share: resources, stores, levels and conditions.
//!
//! Each is a small handle in the component, and lines in its storage. A change wakes only the
//! activity at the head of a line. That one takes what it needs, and wakes the next if anything is
//! left. A newcomer does not pass those that wait, so nothing is taken from under one that is woken.

mod condition;
mod level;
mod pool;
mod resource;
mod shelf;
mod store;

pub use condition::Condition;
pub use level::Level;
pub use pool::Holder;
pub use resource::{Acquire, Claim, Resource};
pub(super) use shelf::Shelf;
pub use shelf::Take;
pub use store::Store;

use super::ActivityId;
use super::kernel::Kernel;
use super::part::{Name, Part, Visitor};
use super::scope::Scope;
use crate::base::{Delay, Portable};
use crate::statistics::{Mean, TimeAverage};
use crate::storage::Queue;

/// The statistics of a line.
#[derive(Clone, Copy, Debug, Default, Portable)]
struct LineStatistics {
    /// How many activities are in it.
    waiting: TimeAverage,
    /// How long each one waited that got what it wanted, whether or not it had to.
    waits: Mean<Delay>,
}

impl Part for LineStatistics {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.statistics(&Name::Field(name, "waiting"), &mut self.waiting);
        visitor.statistics(&Name::Field(name, "waits"), &mut self.waits);
    }
}

#[inline(always)]
fn wake_head(line: &Queue<ActivityId>, scope: &mut Scope<'_, impl Kernel>) {
    if let Some(head) = line.front() {
        scope.wake(head);
    }
}
