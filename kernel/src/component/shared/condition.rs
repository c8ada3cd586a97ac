//! Waiting until another activity says that something has changed.

use super::LineStatistics;
use crate::base::{Portable, Time};
use crate::component::kernel::Kernel;
use crate::component::part::{Index, Name, Part, Visitor};
use crate::component::scope::Scope;
use crate::component::wait::{Drive, IsGuard, Poll, Signal, Turn, Wait};
use crate::component::{ActivityId, Component, Cx};
use crate::storage::{Handle, Queue, Stored};

/// A place where the activities of a component wait until they are notified. It remembers nothing:
/// one that comes later waits for the next notice.
///
/// Its statistics are the number `waiting`, and their `waits`.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Condition {
    line: Index,
    statistics: LineStatistics,
}

/// An activity that is no longer in it has been notified.
#[derive(Stored)]
struct Line(Queue<ActivityId>);

impl Condition {
    /// Waits for the next notice.
    pub fn wait(&self) -> Notified {
        self.notified(None)
    }

    /// Waits until `test` holds, such as `|| self.tide > draught`. It is tried at once, and then
    /// after each notice.
    pub fn until(&self, test: impl IsGuard<()>) -> Notified {
        self.notified(Some(test.number()))
    }

    /// Notifies all that wait. They go on in order, once the caller waits or ends.
    pub fn notify_all<C: Component>(&self, cx: &mut impl Cx<C>) {
        let scope = &mut cx.__scope();
        while self.notify(scope) {}
    }

    /// Notifies the one that has waited longest. If its [test](Self::until) fails, it goes to the
    /// end of the line.
    pub fn notify_one<C: Component>(&self, cx: &mut impl Cx<C>) {
        self.notify(&mut cx.__scope());
    }

    /// How many activities wait.
    pub fn waiting<C: Component>(&self, cx: &impl Cx<C>) -> usize {
        self.line.open::<Line, _>(cx.__read()).0.len()
    }

    fn notify(&self, scope: &mut Scope<'_, impl Kernel>) -> bool {
        let Line(line) = self.line.open(scope);
        let head = line.pop_front(scope.kernel);
        head.inspect(|&head| scope.wake(head)).is_some()
    }

    fn notified(&self, guard: Option<u8>) -> Notified {
        Notified {
            condition: *self,
            guard,
            since: Time::ZERO,
            place: Handle::NONE,
        }
    }
}

impl Default for Condition {
    fn default() -> Self {
        Self {
            line: Index::UNSET,
            statistics: LineStatistics::default(),
        }
    }
}

impl Part for Condition {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.storage::<Line>(&mut self.line);
        self.statistics.visit(name, visitor);
    }
}

/// The wait of [`Condition::wait`] and [`Condition::until`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Notified {
    condition: Condition,
    guard: Option<u8>,
    since: Time,
    place: Handle<ActivityId>,
}

impl Notified {
    /// Ends the wait if it `is_over`, or else enters the line.
    fn end_or_wait(&mut self, is_over: bool, scope: &mut Scope<'_, impl Kernel>) -> Poll<()> {
        if is_over {
            let waited = scope.kernel.now().since(self.since);
            self.condition.statistics.waits.record(waited, scope);
            return Poll::Ready(());
        }
        let Line(line) = self.condition.line.open(scope);
        self.place = line.push_back(scope.agenda.running, scope.kernel);
        self.condition.statistics.waiting.add(1, scope);
        Poll::Pending
    }
}

impl Wait for Notified {
    type Output = ();
    type Held = ();
}

impl<C: Component> Drive<C> for Notified {
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<()> {
        self.since = turn.read().kernel.now();
        let holds = self.guard.is_some_and(|guard| turn.accepts(guard, &()));
        self.end_or_wait(holds, &mut turn.scope())
    }

    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<()> {
        let scope = &mut turn.scope();
        let Line(line) = self.condition.line.open(scope);
        if signal.is_wake() && line.get(self.place).is_some() {
            return Poll::Pending;
        }
        self.condition.statistics.waiting.add(-1, scope);
        if !signal.is_wake() {
            line.remove(self.place, scope.kernel);
            return Poll::Unwound;
        }
        let holds = self.guard.is_none_or(|guard| turn.accepts(guard, &()));
        self.end_or_wait(holds, &mut turn.scope())
    }
}
