//! The one message of a queueing network: a job on its way, or a node's reminder to itself.

use causeway_kernel::{Portable, Time};

/// A job, or a node's reminder to itself. `Compiled::describe` puts it in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job {
    /// When the job entered the network or began its cycle. A reminder keeps a number here.
    pub(super) born: u64,
    /// The node and the class, as a position in the table of places.
    pub(super) place: u32,
    /// The purpose in the low bits, and above them the family of a task that a fork made.
    tag: u32,
}

/// Why a message was sent, or what a step of a process's agenda is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The job arrives from outside the node's region, if it has one.
    Arrive,
    /// The job arrives and needs no leave of a region.
    Enter,
    /// The job leaves a node that takes no time.
    Depart,
    /// A station's next service ends.
    Wake,
    /// A waiting job's patience ends.
    Renege,
    /// A station's number of servers changes.
    Shift,
    /// A source's next arrival is due.
    Generate,
    /// A station, region or fork has room for those that wait for it.
    Admit,
    /// The job waits in line for an interrupted service to go on.
    Interrupted,
}

const PURPOSE_BITS: u32 = 4;
const PURPOSE_MASK: u32 = (1 << PURPOSE_BITS) - 1;

impl Job {
    /// Families are numbered from 1 to this, and then from 1 again.
    pub(super) const LAST_FAMILY: u32 = u32::MAX >> PURPOSE_BITS;

    #[inline]
    pub(super) const fn new(place: u32, born: Time) -> Self {
        Self::reminder(Purpose::Arrive, place, born.ticks())
    }

    #[inline]
    pub(super) const fn reminder(purpose: Purpose, place: u32, number: u64) -> Self {
        Self {
            born: number,
            place,
            tag: purpose as u32,
        }
    }

    #[inline(always)]
    pub(super) const fn purpose(self) -> Purpose {
        match self.tag & PURPOSE_MASK {
            0 => Purpose::Arrive,
            1 => Purpose::Enter,
            2 => Purpose::Depart,
            3 => Purpose::Wake,
            4 => Purpose::Renege,
            5 => Purpose::Shift,
            6 => Purpose::Generate,
            7 => Purpose::Admit,
            _ => Purpose::Interrupted,
        }
    }

    #[inline(always)]
    pub(super) const fn is(self, purpose: Purpose) -> bool {
        self.tag & PURPOSE_MASK == purpose as u32
    }

    #[inline(always)]
    pub(super) const fn to(mut self, purpose: Purpose) -> Self {
        self.tag = self.tag & !PURPOSE_MASK | purpose as u32;
        self
    }

    #[inline]
    pub(super) const fn at(mut self, place: u32) -> Self {
        self.place = place;
        self
    }

    /// The split that made this task; 0 for a whole job.
    #[inline(always)]
    pub(super) const fn family(self) -> u32 {
        self.tag >> PURPOSE_BITS
    }

    #[inline(always)]
    pub(super) const fn in_family(mut self, family: u32) -> Self {
        self.tag = self.tag & PURPOSE_MASK | family << PURPOSE_BITS;
        self
    }

    #[inline]
    const fn from_pair(first: u64, second: u64) -> Self {
        Self {
            born: first,
            place: second as u32,
            tag: (second >> 32) as u32,
        }
    }

    #[inline]
    const fn pair(self) -> (u64, u64) {
        (self.born, (self.tag as u64) << 32 | self.place as u64)
    }
}

// By hand, because two words cost the digest less than the three that deriving would give.
impl Portable for Job {
    #[inline]
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.pair().encode(put);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(Self::from_pair(take()?, take()?))
    }
}
