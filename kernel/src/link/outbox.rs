//! Gathers a turn's events for other timelines into one parcel each.

use crate::event::{Event, Moment};
use crate::memory::{Buffer, Chain, Full, Pool, Stock};

struct Parcel<T> {
    events: Chain<Event<T>>,
    /// Whether it has had an event in this turn.
    used: bool,
}

pub(crate) struct Outbox<T> {
    parcels: Buffer<Parcel<T>>,
    addressed: Buffer<u32>,
}

impl<T: Copy> Outbox<T> {
    pub fn new(pool: Pool, timelines: usize) -> Result<Self, Full> {
        let empty = |_| {
            Ok(Parcel {
                events: Chain::default(),
                used: false,
            })
        };
        Ok(Self {
            parcels: Buffer::build(pool, timelines, empty)?,
            addressed: Buffer::new(pool),
        })
    }

    #[inline(always)]
    pub fn push(&mut self, timeline: u32, event: Event<T>, stock: &mut Stock) -> Result<(), Full> {
        let parcel = &mut self.parcels[timeline as usize];
        if !parcel.used {
            self.addressed.push(timeline)?;
            parcel.used = true;
        }
        parcel.events.push(event, stock)
    }

    /// Offers each parcel to `post`, with its timeline and its earliest moment.
    pub fn flush(&mut self, mut post: impl FnMut(u32, &mut Chain<Event<T>>, Moment)) {
        for &timeline in self.addressed.iter() {
            let events = &mut self.parcels[timeline as usize].events;
            let mut earliest = Moment::NEVER;
            events.for_each_block(|_, events| {
                earliest = events.iter().map(Event::moment).fold(earliest, Moment::min)
            });
            if !events.is_empty() {
                post(timeline, events, earliest);
            }
        }
    }

    /// Whether this turn has sent anything to that timeline, or for `None` to any.
    pub fn has_written_to(&self, timeline: Option<u32>) -> bool {
        timeline.map_or(!self.addressed.is_empty(), |timeline| {
            self.parcels[timeline as usize].used
        })
    }

    pub fn end_turn(&mut self) {
        while let Some(timeline) = self.addressed.pop() {
            self.parcels[timeline as usize].used = false;
        }
    }
}
