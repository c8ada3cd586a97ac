//! Gathers a turn's events for other timelines into one message batch each.

use crate::base::{Event, Moment};
use crate::memory::{BlockCache, Buffer, Chain, Full, Pool};

struct MessageBatch<T> {
    events: Chain<Event<T>>,
    /// Whether it has had an event in this turn.
    used: bool,
}

pub(crate) struct Outbox<T> {
    batches: Buffer<MessageBatch<T>>,
    addressed: Buffer<u32>,
}

impl<T: Copy> Outbox<T> {
    pub fn new(pool: &Pool, timelines: usize) -> Result<Self, Full> {
        let empty = |_| {
            Ok(MessageBatch {
                events: Chain::default(),
                used: false,
            })
        };
        Ok(Self {
            batches: Buffer::build(pool, timelines, empty)?,
            addressed: Buffer::new(pool),
        })
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        timeline: u32,
        event: Event<T>,
        cache: &mut BlockCache,
    ) -> Result<(), Full> {
        let batch = &mut self.batches[timeline as usize];
        if !batch.used {
            self.addressed.push(timeline)?;
            batch.used = true;
        }
        batch.events.push(event, cache)
    }

    /// Offers each message batch to `post`, with its timeline and its earliest moment.
    pub fn flush(&mut self, mut post: impl FnMut(u32, &mut Chain<Event<T>>, Moment)) {
        for &timeline in self.addressed.iter() {
            let events = &mut self.batches[timeline as usize].events;
            let mut earliest = Moment::NEVER;
            events.for_each(|event| earliest = earliest.min(event.moment()));
            if !events.is_empty() {
                post(timeline, events, earliest);
            }
        }
    }

    /// Whether this turn has sent anything to that timeline, or for `None` to any.
    pub fn has_written_to(&self, timeline: Option<u32>) -> bool {
        timeline.map_or(!self.addressed.is_empty(), |timeline| {
            self.batches[timeline as usize].used
        })
    }

    pub fn end_turn(&mut self) {
        while let Some(timeline) = self.addressed.pop() {
            self.batches[timeline as usize].used = false;
        }
    }
}
