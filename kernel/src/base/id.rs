//! The names by which processes know each other.

/// A process's number, from 0 up to [`Model::processes`](crate::Model::processes).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcessId(u32);

impl ProcessId {
    /// The sender of events that the host injects.
    pub const OUTSIDE: Self = Self(u32::MAX);

    /// The process with this number.
    #[inline]
    pub const fn new(number: u32) -> Self {
        Self(number)
    }

    /// The process's number.
    #[inline]
    pub const fn number(self) -> u32 {
        self.0
    }

    /// The process's number, for indexing a table.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// One life of a process that was created during the run.
///
/// A message to an address is dropped once that life has ended, even if the id is in use again.
/// A plain [`ProcessId`] converts to the address of whichever process has the id on arrival.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Address {
    pub(crate) process: ProcessId,
    pub(crate) generation: u16,
}

impl Address {
    /// The id that the process has while it lives.
    #[inline]
    pub const fn process(self) -> ProcessId {
        self.process
    }
}

impl From<ProcessId> for Address {
    #[inline]
    fn from(process: ProcessId) -> Self {
        Self {
            process,
            generation: 0,
        }
    }
}
