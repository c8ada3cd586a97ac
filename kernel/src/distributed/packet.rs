//! What one rank sends another: a header, then events, then notes on clocks.
//!
//! The receiver acts on them in that order, and on the header's marker last. So an early end is
//! known before any clock that passes it, and a clock is seen only after the events that it covers.

use crate::base::Time;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PacketHeader {
    /// The latest session that the sender had joined when it took the last of these events.
    pub marker: u64,
    /// The latest session that the sender wants every rank to join at once.
    pub summons: u64,
    pub until: Time,
}

impl PacketHeader {
    /// Its own words, and the count of events.
    pub const WORDS: usize = 4;

    /// In place of that count, in a packet whose body is all payloads.
    pub const PAYLOADS: u64 = u64::MAX;

    pub const FIRST: Self = Self {
        marker: 0,
        summons: 0,
        until: Time::NEVER,
    };

    pub fn words(self, events: u64) -> [u64; Self::WORDS] {
        [self.marker, self.summons, self.until.ticks(), events]
    }

    pub fn read(words: &[u64]) -> Option<(Self, u64, &[u64])> {
        let (&[marker, summons, until, events], rest) = words.split_first_chunk()?;
        let header = Self {
            marker,
            summons,
            until: Time::from_ticks(until),
        };
        Some((header, events, rest))
    }
}

/// What a note's time is the time of.
#[derive(Clone, Copy)]
pub(super) enum Topic {
    /// The clock of the link with this number.
    Clock(u32),
    /// The progress of this timeline.
    Progress(u32),
    /// The clock of a link whose receiver asks for a null message.
    Demand(u32),
}

impl Topic {
    pub fn word(self) -> u64 {
        match self {
            Self::Clock(link) => u64::from(link),
            Self::Progress(timeline) => 1 << 32 | u64::from(timeline),
            Self::Demand(link) => 2 << 32 | u64::from(link),
        }
    }

    pub fn read(word: u64) -> Option<Self> {
        let kind = [Self::Clock, Self::Progress, Self::Demand];
        kind.get((word >> 32) as usize)
            .map(|kind| kind(word as u32))
    }
}
