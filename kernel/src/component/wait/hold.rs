//! Waiting for time to pass.

use super::{Drive, Poll, Signal, Turn, Wait};
use crate::base::{Delay, Portable, Time};
use crate::component::assembly::Message;
use crate::component::kernel::Kernel;

use crate::component::Component;
use crate::component::deadline::Deadline;

/// Waits for `delay`.
///
/// After [`Delay::ZERO`] the activity goes on at the same time, but in a later event. Only an
/// interrupt or a timeout ends [`Delay::FOREVER`].
#[inline(always)]
pub fn hold(delay: Delay) -> Hold {
    Hold {
        ticks: delay.ticks(),
        deadline: Deadline::None,
    }
}

/// The wait of [`hold`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Hold {
    /// The delay until it begins, and then the time of its end.
    ticks: u64,
    /// Only a hold in a race has one. Any other is an event of the kernel.
    deadline: Deadline,
}

impl Hold {
    /// Returns the delay, unless it has no end.
    #[inline(always)]
    fn count_from(&mut self, now: Time) -> Option<Delay> {
        let delay = Delay::from_ticks(self.ticks);
        self.ticks = now.after(delay).ticks();
        (delay != Delay::FOREVER).then_some(delay)
    }
}

impl Wait for Hold {
    type Output = ();
    type Held = ();
}

impl<C: Component> Drive<C> for Hold {
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<()> {
        let scope = turn.scope();
        if let Some(delay) = self.count_from(scope.kernel.now()) {
            let wake = Message::Wake(scope.agenda.running);
            scope.kernel.post(scope.kernel.id(), delay, wake);
        }
        Poll::Pending
    }

    #[inline(always)]
    fn begin_race(&mut self, turn: &mut impl Turn<C>) -> Poll<()> {
        let mut scope = turn.scope();
        if let Some(delay) = self.count_from(scope.kernel.now()) {
            self.deadline = scope.set_deadline(delay);
        }
        Poll::Pending
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<()> {
        let mut scope = turn.scope();
        if signal.is_wake() && scope.kernel.now().ticks() < self.ticks {
            return Poll::Pending;
        }
        scope.cancel_deadline(self.deadline, Time::from_ticks(self.ticks));
        match signal.is_wake() {
            true => Poll::Ready(()),
            false => Poll::Unwound,
        }
    }
}
