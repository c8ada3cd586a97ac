//! Which processes live in this engine, when a model is spread over several ranks.

use crate::base::ProcessId;
use crate::memory::{Arena, Full, Table};

/// Marks a place as the number of another rank.
const ELSEWHERE: u32 = 1 << 31;

/// An engine's part in a model that is spread over several.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    /// The number of this engine.
    pub rank: u32,
    /// How many there are.
    pub ranks: u32,
    /// The rank that holds each process. It must be the same function on all.
    pub rank_of: &'a dyn Fn(ProcessId) -> u32,
}

pub(crate) struct Residence {
    pub rank: u32,
    pub ranks: u32,
    /// Each process's place among the residents, or its rank. Empty if the whole model is here.
    places: Table<u32>,
    pub residents: usize,
}

impl Residence {
    pub fn new(
        arena: &mut Arena<'_>,
        processes: usize,
        part: Option<Part<'_>>,
    ) -> Result<Self, Full> {
        let Some(part) = part.filter(|part| part.ranks > 1) else {
            return Ok(Self {
                rank: 0,
                ranks: 1,
                places: arena.table(0, |_| 0)?,
                residents: processes,
            });
        };
        let mut residents = 0;
        let places = arena.table(processes, |index| {
            let rank = (part.rank_of)(ProcessId::new(index as u32));
            assert!(
                rank < part.ranks,
                "a process is on a rank that does not exist"
            );
            if rank != part.rank {
                return ELSEWHERE | rank;
            }
            residents += 1;
            (residents - 1) as u32
        })?;
        if residents > ELSEWHERE as usize {
            return Err(Full);
        }
        Ok(Self {
            rank: part.rank,
            ranks: part.ranks,
            places,
            residents,
        })
    }

    pub fn is_partial(&self) -> bool {
        self.ranks > 1
    }

    #[inline]
    pub fn rank_of(&self, id: ProcessId) -> u32 {
        match self.places.get(id.index()) {
            Some(place) if place & ELSEWHERE != 0 => place & !ELSEWHERE,
            _ => self.rank,
        }
    }

    #[inline]
    pub fn holds(&self, id: ProcessId) -> bool {
        self.rank_of(id) == self.rank
    }

    /// A process's place among the residents; beyond them all if it is none of them.
    #[inline]
    pub fn place(&self, id: ProcessId) -> usize {
        self.places
            .get(id.index())
            .map_or(id.index(), |&place| place as usize)
    }
}
