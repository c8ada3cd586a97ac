//! Catching an interrupt.

use core::fmt;

use super::{Drive, Poll, Signal, Turn, Wait};
use crate::base::{Delay, Portable, Time};
use crate::component::Component;
use crate::component::kernel::Kernel;

use crate::model::Site;

/// Why an [interruptible](Wait::interruptible) wait has ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
#[non_exhaustive]
pub struct Interrupted {
    /// How long the wait had lasted.
    pub after: Delay,
    /// Whether the activity has lost a claim to one of higher priority.
    pub preempted: bool,
}

impl fmt::Display for Interrupted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.preempted {
            true => "the activity was preempted",
            false => "the activity was interrupted",
        })
    }
}

impl core::error::Error for Interrupted {}

/// The wait of [`Wait::interruptible`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Interruptible<W> {
    wait: W,
    since: Time,
}

impl<W> Interruptible<W> {
    #[inline(always)]
    pub(super) fn new(wait: W) -> Self {
        let since = Time::ZERO;
        Self { wait, since }
    }
}

impl<W: Wait> Wait for Interruptible<W> {
    type Output = Result<W::Output, Interrupted>;
    type Held = W::Held;

    const __HEARS: bool = true;

    #[inline(always)]
    fn __held(output: &Self::Output) -> W::Held {
        output.as_ref().map(W::__held).unwrap_or_default()
    }

    fn __site(&self) -> Option<&'static Site> {
        self.wait.__site()
    }
}

impl<C: Component, W: Drive<C>> Drive<C> for Interruptible<W> {
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        self.since = turn.read().kernel.now();
        self.wait.begin(turn).map(Ok)
    }

    #[inline(always)]
    fn begin_race(&mut self, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        self.since = turn.read().kernel.now();
        self.wait.begin_race(turn).map(Ok)
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        match (self.wait.resume(signal, turn), signal) {
            (Poll::Unwound, Signal::Interrupt | Signal::Preempt(_)) => {
                Poll::Ready(Err(Interrupted {
                    after: turn.read().kernel.now().since(self.since),
                    preempted: matches!(signal, Signal::Preempt(_)),
                }))
            }
            (poll, _) => poll.map(Ok),
        }
    }
}
