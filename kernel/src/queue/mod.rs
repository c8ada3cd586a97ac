//! A timeline's pending events.
//!
//! Events before the calendar's start are *near*: a sorted run, and a heap for those that would
//! have to be inserted deep in it. A few events need nothing else, so the calendar is then off.

mod bounded;
mod calendar;
mod heap;
mod merge;
mod run;
mod sort;
#[cfg(test)]
mod tests;
mod tuning;

use core::ops::Range;

use calendar::Calendar;
pub(crate) use heap::{Heap, Ranked};
pub(crate) use merge::merge_runs;
use run::Run;
pub(crate) use sort::{QueueMemory, sort_slice};
pub(crate) use tuning::Tuning;

use crate::base::{Delay, Event, Moment, Time};
use crate::memory::{BlockCache, Chain, Full, Pool};

pub(crate) struct Queue<T> {
    run: Run<Event<T>>,
    spill: Heap<Event<T>>,
    calendar: Calendar<T>,
    pushed: u64,
    taken: u64,
    tuning: Tuning,
    /// The position in the heap at which the sweep of a bounded queue goes on.
    swept: usize,
}

impl<T: Copy> Queue<T> {
    pub fn new(pool: &Pool, tuning: Tuning) -> Self {
        Self {
            run: Run::new(pool),
            spill: Heap::new(pool),
            calendar: Calendar::off(pool),
            pushed: 0,
            taken: 0,
            tuning,
            swept: 0,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        (self.pushed - self.taken) as usize
    }

    #[inline(always)]
    pub fn push(&mut self, event: Event<T>, cache: &mut BlockCache) -> Result<(), Full> {
        if event.time >= self.calendar.start() {
            self.calendar.push(event, cache)?;
        } else {
            self.push_near(event)?;
        }
        self.pushed += 1;
        Ok(())
    }

    /// A push for paths that are seldom taken.
    #[inline(never)]
    pub fn put_back(&mut self, event: Event<T>, cache: &mut BlockCache) -> Result<(), Full> {
        self.push(event, cache)
    }

    #[inline(always)]
    fn push_near(&mut self, event: Event<T>) -> Result<(), Full> {
        if self.tuning.is_bounded() {
            return self.push_bounded(event.detached());
        }
        match self.run.insert(event)? {
            true => Ok(()),
            false => self.spill.push(event.detached()),
        }
    }

    /// The time of the first event, or `NEVER`. It sorts nothing.
    #[inline]
    pub fn next_time(&mut self) -> Time {
        let time = |event: Option<&Event<T>>| event.map_or(Time::NEVER, |event| event.time);
        match time(self.run.first()).min(time(self.spill.first())) {
            Time::NEVER => self.calendar.earliest(),
            near => near,
        }
    }

    /// The first event, if its time is at most `latest`; a later one may be shown too.
    #[inline(always)]
    pub fn peek(
        &mut self,
        latest: Time,
        memory: &mut QueueMemory,
    ) -> Result<Option<&Event<T>>, Full> {
        if self.run.first().is_none() || self.spill.first().is_some() {
            self.bring_first_to_run(latest, memory)?;
        }
        Ok(self.run.first())
    }

    #[inline(never)]
    fn bring_first_to_run(&mut self, latest: Time, memory: &mut QueueMemory) -> Result<(), Full> {
        if let Some(&spilled) = self.spill.first() {
            if self.run.first().is_none_or(|first| spilled.precedes(first)) {
                let former = self.run.push_front(spilled)?;
                self.spill.pop();
                former.map_or(Ok(()), |former| self.spill.push(former))?;
            }
            return Ok(());
        }
        let earliest = self.calendar.earliest();
        if earliest > latest || earliest == Time::NEVER {
            return Ok(());
        }
        let last = self.calendar.end_of_bucket(earliest).ticks() - 1;
        let mut bucket = self
            .calendar
            .take(earliest, Time::NEVER, &mut memory.cache)?;
        let span = last - earliest.ticks();
        memory.sort_by_time(&mut bucket, earliest, span, self.run.cleared())
    }

    /// Takes the event that [`peek`](Self::peek) has just shown.
    #[inline(always)]
    pub fn pop_peeked(&mut self) -> Option<Event<T>> {
        let event = *self.run.first()?;
        self.drop_peeked();
        Some(event)
    }

    /// Drops the event that [`peek`](Self::peek) has just shown.
    #[inline(always)]
    pub fn drop_peeked(&mut self) {
        self.run.advance();
        self.taken += 1;
    }

    #[inline(always)]
    pub fn pop_before(
        &mut self,
        limit: Moment,
        memory: &mut QueueMemory,
    ) -> Result<Option<Event<T>>, Full> {
        let due = self
            .peek(limit.time, memory)?
            .is_some_and(|event| event.moment() < limit);
        Ok(if due { self.pop_peeked() } else { None })
    }

    /// Takes the events of one window, which starts with the first event and ends at or before
    /// `limit`. Returns them unsorted, with the window's span.
    pub fn take_window(
        &mut self,
        limit: Time,
        memory: &mut QueueMemory,
    ) -> Result<(Chain<Event<T>>, Range<Time>), Full> {
        let first = self.next_time();
        let mut end = limit.min(first.after(self.tuning.lookahead()));
        let mut events = Chain::default();
        if first < self.calendar.start() {
            end = end.min(self.calendar.start());
            while let Some(event) = self.pop_before(Moment::start_of(end), memory)? {
                events.push(event, &mut memory.cache)?;
                if self.run.first().is_none() && self.spill.first().is_none() {
                    break;
                }
            }
        } else {
            end = end.min(self.calendar.end_of_bucket(first));
            events = self.calendar.take(first, end, &mut memory.cache)?;
            self.taken += events.len() as u64;
        }
        Ok((events, first..end))
    }

    /// Whether buckets are narrow enough to be run as windows.
    #[inline]
    pub fn has_windows(&self) -> bool {
        self.calendar
            .shape()
            .is_some_and(|(_, shift)| Delay::from_ticks(1 << shift) <= self.tuning.lookahead())
    }

    pub fn for_each(&self, mut each: impl FnMut(&Event<T>)) {
        self.run
            .items()
            .iter()
            .chain(self.spill.items())
            .for_each(&mut each);
        self.calendar.for_each(&mut each);
    }

    /// Keeps only the events for which `keep` says so.
    pub fn retain(
        &mut self,
        cache: &mut BlockCache,
        mut keep: impl FnMut(&Event<T>) -> Result<bool, Full>,
    ) -> Result<(), Full> {
        let (mut all, mut kept) = (Chain::default(), Chain::default());
        let shape = self.calendar.shape();
        let first = self.next_time();
        let unloaded = self.unload(&mut all, cache);
        let sifted = all.drain(cache, |event, cache| match keep(&event)? {
            true => kept.push(event, cache),
            false => Ok(()),
        });
        unloaded
            .and(sifted)
            .and(self.rebuild(shape, first, &mut kept, cache))
    }

    /// Moves every event to `chain`, and gives all the queue's room back.
    pub fn unload(
        &mut self,
        chain: &mut Chain<Event<T>>,
        cache: &mut BlockCache,
    ) -> Result<(), Full> {
        let mut near = self.run.items().iter().chain(self.spill.items());
        let result = near.try_for_each(|&event| chain.push(event, cache));
        self.run.cleared().release();
        self.spill.release();
        self.pushed = self.taken;
        let calendar = core::mem::replace(&mut self.calendar, Calendar::off(self.run.pool()));
        result.and(calendar.unload(chain, cache))
    }
}

/// How many bits it takes to write `number`.
pub(crate) fn bits(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}
