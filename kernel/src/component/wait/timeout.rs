//! A limit on how long a wait may take.

use super::{Drive, Hold, Poll, Signal, Turn, Wait, hold};
use crate::base::{Delay, Portable};
use crate::component::Component;
use crate::model::Site;

/// The wait of [`Wait::timeout`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Timeout<W> {
    wait: W,
    limit: Hold,
}

impl<W> Timeout<W> {
    #[inline(always)]
    pub(super) fn new(wait: W, delay: Delay) -> Self {
        let limit = hold(delay);
        Self { wait, limit }
    }
}

impl<W: Wait> Wait for Timeout<W> {
    type Output = Option<W::Output>;
    type Held = W::Held;

    const __HEARS: bool = W::__HEARS;

    #[inline(always)]
    fn __held(output: &Self::Output) -> W::Held {
        output.as_ref().map(W::__held).unwrap_or_default()
    }

    fn __site(&self) -> Option<&'static Site> {
        self.wait.__site()
    }
}

impl<C: Component, W: Drive<C>> Drive<C> for Timeout<W> {
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        let poll = self.wait.begin_race(turn);
        if let Poll::Pending = poll {
            self.limit.begin_race(turn);
        }
        poll.map(Some)
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        let poll = self.wait.resume(signal, turn);
        if !matches!(poll, Poll::Pending) {
            self.limit.resume(Signal::Cancel, turn);
        } else if let Poll::Ready(()) = self.limit.resume(Signal::Wake, turn) {
            self.wait.resume(Signal::Cancel, turn);
            return Poll::Ready(None);
        }
        poll.map(Some)
    }
}
