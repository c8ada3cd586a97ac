//! A ring of unsorted buckets of equal width, and a heap for what lies beyond the ring.
//!
//! After Brown, *Calendar Queues*, but a bucket is sorted only once, when its turn comes.

use super::Heap;
use crate::Time;
use crate::event::Event;
use crate::memory::{Buffer, Chain, Full, Pool, Stock};

struct Bucket<T> {
    events: Chain<Event<T>>,
    earliest: Time,
}

pub(super) struct Calendar<T> {
    /// A power of two of them, or none while the calendar is off.
    buckets: Buffer<Bucket<T>>,
    /// A bucket is `1 << shift` ticks wide.
    shift: u32,
    /// The start of the first bucket; `NEVER` while the calendar is off.
    start: Time,
    /// No bucket before this one, counted from time 0, has an event.
    searched: u64,
    beyond: Heap<Event<T>>,
}

impl<T: Copy> Calendar<T> {
    pub fn off(pool: Pool) -> Self {
        Self {
            buckets: Buffer::new(pool),
            shift: 0,
            start: Time::NEVER,
            searched: 0,
            beyond: Heap::new(pool),
        }
    }

    pub fn new(pool: Pool, buckets: usize, shift: u32, earliest: Time) -> Result<Self, Full> {
        let empty = |_| {
            Ok(Bucket {
                events: Chain::default(),
                earliest: Time::NEVER,
            })
        };
        Ok(Self {
            buckets: Buffer::build(pool, buckets, empty)?,
            shift,
            start: Time::from_ticks(earliest.ticks() >> shift << shift),
            searched: earliest.ticks() >> shift,
            beyond: Heap::new(pool),
        })
    }

    /// The number of buckets and their shift; `None` while the calendar is off.
    pub fn shape(&self) -> Option<(usize, u32)> {
        (!self.buckets.is_empty()).then(|| (self.buckets.len(), self.shift))
    }

    /// Earlier events do not belong in the calendar.
    #[inline]
    pub fn start(&self) -> Time {
        self.start
    }

    /// The end of the bucket in which `time` lies.
    pub fn end_of_bucket(&self, time: Time) -> Time {
        Time::from_ticks((time.ticks() | ((1 << self.shift) - 1)).saturating_add(1))
    }

    #[inline(always)]
    pub fn push(&mut self, event: Event<T>, stock: &mut Stock) -> Result<(), Full> {
        let count = self.buckets.len();
        if (event.time.ticks() - self.start.ticks()) >> self.shift >= count as u64 {
            return self.push_beyond(event.detached());
        }
        let number = event.time.ticks() >> self.shift;
        self.searched = self.searched.min(number);
        let bucket = &mut self.buckets[number as usize & (count - 1)];
        bucket.events.push(event, stock)?;
        bucket.earliest = bucket.earliest.min(event.time);
        Ok(())
    }

    #[cold]
    fn push_beyond(&mut self, event: Event<T>) -> Result<(), Full> {
        self.beyond.push(event)
    }

    pub fn earliest(&mut self) -> Time {
        let count = self.buckets.len();
        let end = (self.start.ticks() >> self.shift).saturating_add(count as u64);
        while count > 0 && self.searched < end {
            let bucket = &self.buckets[self.searched as usize & (count - 1)];
            if bucket.earliest != Time::NEVER {
                return bucket.earliest;
            }
            self.searched += 1;
        }
        self.beyond.first().map_or(Time::NEVER, |event| event.time)
    }

    /// Takes the events before `end` from the bucket of `earliest`, the time of the first event.
    pub fn take(
        &mut self,
        earliest: Time,
        end: Time,
        stock: &mut Stock,
    ) -> Result<Chain<Event<T>>, Full> {
        self.turn_to(
            Time::from_ticks(earliest.ticks() >> self.shift << self.shift),
            stock,
        )?;
        let place = (earliest.ticks() >> self.shift) as usize & (self.buckets.len() - 1);
        self.buckets[place].earliest = Time::NEVER;
        let mut whole = core::mem::take(&mut self.buckets[place].events);
        if end >= self.end_of_bucket(earliest) {
            self.turn_to(self.end_of_bucket(earliest), stock)?;
            return Ok(whole);
        }
        let mut part = Chain::default();
        let mut result = Ok(());
        whole.drain(stock, |events, stock| {
            for &event in events {
                let pushed = if event.time < end {
                    part.push(event, stock)
                } else {
                    self.push(event, stock)
                };
                result = result.and(pushed);
            }
        });
        result.map(|()| part)
    }

    /// Moves the ring on over empty buckets, and fills the new ones from beyond.
    fn turn_to(&mut self, start: Time, stock: &mut Stock) -> Result<(), Full> {
        self.start = start;
        self.searched = self.searched.max(start.ticks() >> self.shift);
        while let Some(&event) = self.beyond.first()
            && (event.time.ticks() - start.ticks()) >> self.shift < self.buckets.len() as u64
        {
            self.beyond.pop();
            self.push(event, stock)?;
        }
        Ok(())
    }

    pub fn for_each(&self, each: &mut impl FnMut(&Event<T>)) {
        for bucket in self.buckets.iter() {
            bucket
                .events
                .for_each_block(|_, events| events.iter().for_each(&mut *each));
        }
        self.beyond.items().iter().for_each(each);
    }

    /// Hands out every event, in no particular order.
    pub fn drain(mut self, stock: &mut Stock, each: &mut impl FnMut(&[Event<T>], &mut Stock)) {
        for bucket in self.buckets.iter_mut() {
            bucket.events.drain(stock, &mut *each);
        }
        each(self.beyond.items(), stock);
    }
}
