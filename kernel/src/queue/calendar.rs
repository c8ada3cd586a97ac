//! A ring of unsorted buckets of equal width, and a heap for what lies beyond the ring.
//!
//! After Brown, *Calendar Queues*, but a bucket is sorted only once, when its turn comes.

use super::Heap;
use crate::base::{Event, Time};
use crate::memory::{BlockCache, Buffer, Chain, Full, Pool};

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
    pub fn off(pool: &Pool) -> Self {
        Self {
            buckets: Buffer::new(pool),
            shift: 0,
            start: Time::NEVER,
            searched: 0,
            beyond: Heap::new(pool),
        }
    }

    pub fn new(pool: &Pool, buckets: usize, shift: u32, earliest: Time) -> Result<Self, Full> {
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
    pub fn push(&mut self, event: Event<T>, cache: &mut BlockCache) -> Result<(), Full> {
        let count = self.buckets.len();
        if (event.time.ticks() - self.start.ticks()) >> self.shift >= count as u64 {
            return self.push_beyond(event.detached());
        }
        let number = event.time.ticks() >> self.shift;
        self.searched = self.searched.min(number);
        let bucket = &mut self.buckets[number as usize & (count - 1)];
        bucket.events.push(event, cache)?;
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
        cache: &mut BlockCache,
    ) -> Result<Chain<Event<T>>, Full> {
        self.turn_to(
            Time::from_ticks(earliest.ticks() >> self.shift << self.shift),
            cache,
        )?;
        let place = (earliest.ticks() >> self.shift) as usize & (self.buckets.len() - 1);
        self.buckets[place].earliest = Time::NEVER;
        let mut whole = core::mem::take(&mut self.buckets[place].events);
        if end >= self.end_of_bucket(earliest) {
            self.turn_to(self.end_of_bucket(earliest), cache)?;
            return Ok(whole);
        }
        let mut part = Chain::default();
        whole.drain(cache, |event, cache| match event.time < end {
            true => part.push(event, cache),
            false => self.push(event, cache),
        })?;
        Ok(part)
    }

    /// Moves the ring on over empty buckets, and fills the new ones from beyond.
    fn turn_to(&mut self, start: Time, cache: &mut BlockCache) -> Result<(), Full> {
        self.start = start;
        self.searched = self.searched.max(start.ticks() >> self.shift);
        while let Some(&event) = self.beyond.first()
            && (event.time.ticks() - start.ticks()) >> self.shift < self.buckets.len() as u64
        {
            self.beyond.pop();
            self.push(event, cache)?;
        }
        Ok(())
    }

    pub fn for_each(&self, each: &mut impl FnMut(&Event<T>)) {
        for bucket in self.buckets.iter() {
            bucket.events.for_each(&mut *each);
        }
        self.beyond.items().iter().for_each(each);
    }

    /// Moves every event to `chain`, in no particular order.
    pub fn unload(
        mut self,
        chain: &mut Chain<Event<T>>,
        cache: &mut BlockCache,
    ) -> Result<(), Full> {
        let mut result = Ok(());
        for bucket in self.buckets.iter_mut() {
            result = result.and(
                bucket
                    .events
                    .drain(cache, |event, cache| chain.push(event, cache)),
            );
        }
        let mut beyond = self.beyond.items().iter();
        result.and(beyond.try_for_each(|&event| chain.push(event, cache)))
    }
}
