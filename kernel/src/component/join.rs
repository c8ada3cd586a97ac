//! Waiting for an activity's end.
//!
//! Few activities are ever joined, so they carry nothing for it. A map holds, under an activity's
//! slot, how many have joined it, and under the slot and a number each one that still waits.

use super::activity::ActivityId;
use super::kernel::Kernel;
use super::scope::{Joiner, Runtime, Scope};
use super::wait::{Drive, Poll, Signal, Turn, Wait};
use super::{Component, run};
use crate::base::Portable;

/// The wait of [`ActivityId::join`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Join {
    target: ActivityId,
    /// From 1, since 0 is the key of the count.
    number: u32,
}

fn key(target: ActivityId, number: u32) -> u64 {
    u64::from(target.slot()) << 32 | u64::from(number)
}

impl Join {
    pub(super) fn new(target: ActivityId) -> Self {
        Self { target, number: 0 }
    }
}

impl Wait for Join {
    type Output = ();
    type Held = ();
}

impl<C: Component> Drive<C> for Join {
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<()> {
        let scope = turn.scope();
        if !run::is_running::<C>(self.target, scope.storage) {
            return Poll::Ready(());
        }
        let joiners = &scope.runtime.joiners;
        self.number = match joiners.get(key(self.target, 0)) {
            Some(Joiner::Count(count)) => count + 1,
            Some(Joiner::Activity(_)) | None => 1,
        };
        let joiner = Joiner::Activity(scope.agenda.running);
        joiners.insert(key(self.target, self.number), joiner, scope.kernel);
        joiners.insert(
            key(self.target, 0),
            Joiner::Count(self.number),
            scope.kernel,
        );
        Poll::Pending
    }

    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<()> {
        let scope = turn.scope();
        match (
            signal.is_wake(),
            run::is_running::<C>(self.target, scope.storage),
        ) {
            (true, true) => Poll::Pending,
            (true, false) => Poll::Ready(()),
            (false, true) => {
                let own = key(self.target, self.number);
                scope.runtime.joiners.remove(own, scope.kernel);
                Poll::Unwound
            }
            (false, false) => Poll::Unwound,
        }
    }
}

/// Wakes those that have joined an activity, in the order in which they did.
#[inline(always)]
pub(super) fn announce_end(ended: ActivityId, scope: &mut Scope<'_, impl Kernel>) {
    if !scope.runtime.joiners.is_empty() {
        scope.agenda.has_ready |= make_ready(ended, scope.runtime, scope.kernel);
    }
}

/// Returns whether any has joined it.
#[inline(never)]
fn make_ready(ended: ActivityId, runtime: &Runtime, kernel: &mut impl Kernel) -> bool {
    let Some(Joiner::Count(count)) = runtime.joiners.remove(key(ended, 0), kernel) else {
        return false;
    };
    for number in 1..=count {
        if let Some(Joiner::Activity(joiner)) = runtime.joiners.remove(key(ended, number), kernel) {
            runtime.ready.push_back((joiner, Signal::Wake), kernel);
        }
    }
    true
}
