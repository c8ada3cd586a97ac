//! A process's declaration of where it sends, and how far ahead.

use core::ops::Range;

use super::Model;
use crate::base::{Delay, ProcessId};

/// The right to send to one process, a range of them, or all.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Link(DeclaredLink);

/// What a [`Link`] says.
#[derive(Clone, Debug, PartialEq)]
pub struct DeclaredLink {
    /// The numbers of the receivers; `None` for every process that no other link names.
    pub receivers: Option<Range<u32>>,
    /// The least delay of a message.
    pub lookahead: Delay,
    /// The expected share of the sender's events that send on it; `None` for an equal share.
    pub share: Option<f64>,
    /// Whether the sender may close it, or promise more than its lookahead on it alone.
    pub adjustable: bool,
    /// The least time from its opening to the first arrival.
    pub notice: Delay,
    /// Whether it is open at the start.
    pub open: bool,
}

impl Link {
    /// A link to every process that no other link of the sender names. It is not adjustable.
    pub const fn to_all() -> Self {
        Self(DeclaredLink {
            receivers: None,
            lookahead: Delay::ZERO,
            share: None,
            adjustable: false,
            notice: Delay::ZERO,
            open: true,
        })
    }

    /// A link to one process. If it is declared twice, the lesser lookahead holds.
    pub const fn to(receiver: ProcessId) -> Self {
        Self::to_range(receiver.number()..receiver.number().saturating_add(1))
    }

    /// One link to all the processes with these numbers. A sender's ranges must not overlap.
    pub const fn to_range(receivers: Range<u32>) -> Self {
        let mut link = Self::to_all();
        link.0.receivers = Some(receivers);
        link
    }

    /// Promises that no message takes less than `delay`. Breaking it fails the run.
    pub const fn lookahead(mut self, delay: Delay) -> Self {
        self.0.lookahead = delay;
        self
    }

    /// Says what share of the sender's events send on the link. It guides the partitioning.
    pub const fn share(mut self, share: f64) -> Self {
        self.0.share = Some(share);
        self
    }

    /// Allows [`promise_to`](crate::Context::promise_to) and
    /// [`close_link`](crate::Context::close_link). Once the link is opened again, nothing arrives
    /// on it for `notice`, which is therefore its lookahead while it is closed.
    pub const fn adjustable(mut self, notice: Delay) -> Self {
        self.0.adjustable = true;
        self.0.notice = notice;
        self
    }

    /// Makes it a possible link: adjustable, and closed until
    /// [`open_link`](crate::Context::open_link).
    pub const fn possible(mut self, notice: Delay) -> Self {
        self.0.open = false;
        self.adjustable(notice)
    }
}

/// Collects the links of one process.
pub struct Links<'a>(&'a mut dyn FnMut(DeclaredLink));

impl Links<'_> {
    /// Declares a link.
    pub fn add(&mut self, link: Link) {
        (self.0)(link.0);
    }
}

/// Shows each link that a process declares.
pub fn each_link<M: Model>(model: &M, from: ProcessId, mut each: impl FnMut(DeclaredLink)) {
    model.links(from, &mut Links(&mut each));
}
