//! A process's declaration of what the kernel keeps for it.

use core::ops::Range;

use crate::storage::{StorageNeeds, Stored};

/// What the kernel keeps for one process besides its state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[must_use]
pub struct Needs {
    pub(crate) words: u32,
    pub(crate) lines: u32,
    pub(crate) timers: u32,
    pub(crate) tallies: u32,
    pub(crate) children: Range<u32>,
    pub(crate) storage: StorageNeeds,
}

impl Needs {
    /// Nothing but the state.
    pub const NOTHING: Self = Self {
        words: 0,
        lines: 0,
        timers: 0,
        tallies: 0,
        children: 0..0,
        storage: StorageNeeds::NONE,
    };

    /// So many values of typed [storage](crate::storage). Call it once for each type, for at most
    /// 32 types, or 8 on bare metal. The first is the quickest to find.
    pub const fn storage<S: Stored>(mut self, count: u32) -> Self {
        self.storage.add::<S>(count);
        self
    }

    /// A table of [words](crate::Context::word), all 0 at first, for state that is large or
    /// differs in size between processes. Only the words that an event changes are saved.
    pub const fn words(mut self, count: u32) -> Self {
        self.words = count;
        self
    }

    /// [Waiting lines](crate::Context::line) of any length.
    pub const fn lines(mut self, count: u32) -> Self {
        self.lines = count;
        self
    }

    /// [Timers](crate::Context::set_timer), at most 8,192.
    pub const fn timers(mut self, count: u32) -> Self {
        self.timers = count;
        self
    }

    /// The length of the slice that [`Model::fold`](crate::Model::fold) receives.
    pub const fn tallies(mut self, count: u32) -> Self {
        self.tallies = count;
        self
    }

    /// The ids that this process alone gives to those it [creates](crate::Context::create).
    /// It needs a link to them, and each needs a link back, on which its end is announced.
    pub const fn children(mut self, numbers: Range<u32>) -> Self {
        self.children = numbers;
        self
    }
}
