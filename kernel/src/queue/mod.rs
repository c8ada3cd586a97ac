//! A timeline's pending events.
//!
//! Events before the calendar's start are *near*: a sorted run, and a heap for those that would
//! have to be inserted deep in it. A few events need nothing else, so the calendar is then off.

mod bounded;
mod calendar;
mod heap;
mod run;
mod sort;
#[cfg(test)]
mod tests;
mod tuning;

use core::ops::Range;

use calendar::Calendar;
pub(crate) use heap::{Heap, Ranked};
use run::Run;
pub(crate) use sort::{sort_by_key, sort_slice};
pub(crate) use tuning::Tuning;

use crate::event::{Event, Moment};
use crate::memory::{Buffer, Chain, Full, Pool, Stock};
use crate::{Delay, Time};

/// What a worker lends to whichever queue it is working on.
pub(crate) struct Tools {
    pub stock: Stock,
    counts: Buffer<u32>,
}

impl Tools {
    pub fn new(pool: Pool, stock: Stock) -> Self {
        Self {
            stock,
            counts: Buffer::new(pool),
        }
    }

    /// Moves events into `sorted`, by target and then by key. They lie within `targets` and `times`.
    pub fn sort_by_target<T: Copy>(
        &mut self,
        events: &mut Chain<Event<T>>,
        targets: Range<u32>,
        times: &Range<Time>,
        sorted: &mut Buffer<Event<T>>,
    ) -> Result<(), Full> {
        // A slot is the leading bits of the pair (target, time).
        let last_target = u64::from(targets.end - 1 - targets.start);
        let span = times.end.since(times.start).ticks() - 1;
        let wanted = bits(2 * events.len() as u64);
        let time_bits = wanted.saturating_sub(bits(last_target)).min(bits(span));
        let target_shift = bits(last_target).saturating_sub(wanted);
        let time_shift = bits(span) - time_bits;
        let (first_target, first_time) = (targets.start, times.start.ticks());
        let result = sort::sort_chain(
            events,
            sorted,
            &mut self.counts,
            ((last_target >> target_shift) as usize + 1) << time_bits,
            move |event| {
                let target = u64::from(event.target.number() - first_target) >> target_shift;
                let time = (event.time.ticks() - first_time) >> time_shift;
                (target << time_bits | time) as usize
            },
            |left, right| {
                let rank = |event: &Event<T>| {
                    u128::from(event.target.number()) << 64 | u128::from(event.time.ticks())
                };
                rank(left) <= rank(right) && (rank(left) < rank(right) || left.precedes(right))
            },
        );
        events.clear(&mut self.stock);
        result
    }
}

pub(crate) struct Queue<T> {
    run: Run<Event<T>>,
    spill: Heap<Event<T>>,
    calendar: Calendar<T>,
    pushed: u64,
    taken: u64,
    tuning: Tuning,
}

impl<T: Copy> Queue<T> {
    pub fn new(pool: Pool, tuning: Tuning) -> Self {
        Self {
            run: Run::new(pool),
            spill: Heap::new(pool),
            calendar: Calendar::off(pool),
            pushed: 0,
            taken: 0,
            tuning,
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        (self.pushed - self.taken) as usize
    }

    #[inline(always)]
    pub fn push(&mut self, event: Event<T>, stock: &mut Stock) -> Result<(), Full> {
        if event.time >= self.calendar.start() {
            self.calendar.push(event, stock)?;
        } else {
            self.push_near(event)?;
        }
        self.pushed += 1;
        Ok(())
    }

    /// A push for paths that are seldom taken.
    #[inline(never)]
    pub fn put_back(&mut self, event: Event<T>, stock: &mut Stock) -> Result<(), Full> {
        self.push(event, stock)
    }

    #[inline(always)]
    fn push_near(&mut self, event: Event<T>) -> Result<(), Full> {
        if self.tuning.is_bounded() {
            return self.push_bounded(event);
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
    pub fn peek(&mut self, latest: Time, tools: &mut Tools) -> Result<Option<&Event<T>>, Full> {
        if self.run.first().is_none() || self.spill.first().is_some() {
            self.bring_first_to_run(latest, tools)?;
        }
        Ok(self.run.first())
    }

    #[inline(never)]
    fn bring_first_to_run(&mut self, latest: Time, tools: &mut Tools) -> Result<(), Full> {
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
            .take(earliest, Time::NEVER, &mut tools.stock)?;
        let span = last - earliest.ticks();
        let shift = bits(span).saturating_sub(bits(2 * bucket.len() as u64));
        let sorted = sort::sort_chain(
            &bucket,
            self.run.cleared(),
            &mut tools.counts,
            (span >> shift) as usize + 1,
            move |event| ((event.time.ticks() - earliest.ticks()) >> shift) as usize,
            Event::precedes,
        );
        bucket.clear(&mut tools.stock);
        sorted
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
        tools: &mut Tools,
    ) -> Result<Option<Event<T>>, Full> {
        let due = self
            .peek(limit.time, tools)?
            .is_some_and(|event| event.moment() < limit);
        Ok(if due { self.pop_peeked() } else { None })
    }

    pub fn next_moment(&mut self, tools: &mut Tools) -> Result<Moment, Full> {
        Ok(self
            .peek(Time::NEVER, tools)?
            .map_or(Moment::NEVER, Event::moment))
    }

    /// Takes the events of one window, which starts with the first event and ends at or before
    /// `limit`. Returns them unsorted, with the window's span.
    pub fn take_window(
        &mut self,
        limit: Time,
        tools: &mut Tools,
    ) -> Result<(Chain<Event<T>>, Range<Time>), Full> {
        let first = self.next_time();
        let mut end = limit.min(first.after(self.tuning.lookahead()));
        let mut events = Chain::default();
        if first < self.calendar.start() {
            end = end.min(self.calendar.start());
            while let Some(event) = self.pop_before(Moment::start_of(end), tools)? {
                events.push(event, &mut tools.stock)?;
                if self.run.first().is_none() && self.spill.first().is_none() {
                    break;
                }
            }
        } else {
            end = end.min(self.calendar.end_of_bucket(first));
            events = self.calendar.take(first, end, &mut tools.stock)?;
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
    pub fn sift(
        &mut self,
        stock: &mut Stock,
        mut keep: impl FnMut(&Event<T>) -> Result<bool, Full>,
    ) -> Result<(), Full> {
        let (mut all, mut kept) = (Chain::default(), Chain::default());
        let shape = self.calendar.shape();
        let first = self.next_time();
        let mut result = self.unload(&mut all, stock);
        all.drain(stock, |events, stock| {
            result = result.and(events.iter().try_for_each(|event| match keep(event)? {
                true => kept.push(*event, stock),
                false => Ok(()),
            }));
        });
        result.and(self.rebuild(shape, first, &mut kept, stock))
    }

    /// Moves every event to `chain`, and gives all the queue's room back.
    pub fn unload(&mut self, chain: &mut Chain<Event<T>>, stock: &mut Stock) -> Result<(), Full> {
        let mut result = Ok(());
        let mut each = |events: &[Event<T>], stock: &mut Stock| {
            result = result.and(
                events
                    .iter()
                    .try_for_each(|&event| chain.push(event, stock)),
            );
        };
        each(self.run.items(), stock);
        self.run.cleared().release();
        each(self.spill.items(), stock);
        self.spill.release();
        core::mem::replace(&mut self.calendar, Calendar::off(self.run.pool()))
            .drain(stock, &mut each);
        self.pushed = self.taken;
        result
    }
}

/// How many bits it takes to write `number`.
pub(crate) fn bits(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}
