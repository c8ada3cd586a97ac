//! Runs a window of events process by process, which keeps each state in the cache.
//!
//! The window lies below the horizon, and within it no process can reach one that has already
//! run. Each process therefore sees its events in key order, and the result is the same.

use core::ops::Range;

use super::batches::LEAST_BATCH;
use super::{Cursor, Executor, Host, Outlet};
use crate::base::{Delay, Event, Portable, Time};
use crate::memory::{Buffer, Chain, Full};
use crate::model::Model;
use crate::queue::bits;

/// A group of about this many events is sorted within the cache.
const GROUP: usize = 4096;
/// Splitting into more groups than this would itself miss the cache.
const MOST_GROUPS: u32 = 256;
/// The states of this many processes stay in the cache unaided.
const CACHED_PROCESSES: usize = 2048;
/// How many events ahead a state is fetched.
const FETCH_AHEAD: usize = 12;

impl<M: Model, P> Executor<'_, M, P> {
    #[inline(always)]
    pub(super) fn push_within_window(&mut self, event: Event<M::Message>) -> Result<(), Full> {
        if event.target == event.sender {
            self.scratch.own_sends.push(event.detached())
        } else {
            self.push_downstream(event)
        }
    }
}

impl<M: Model> Executor<'_, M> {
    /// Runs the first window before `limit`, no wider than the least lookahead among the
    /// timeline's processes. Returns how many events it held.
    pub fn run_window(&mut self, limit: Time, host: &mut impl Host<M>) -> Result<u32, Full> {
        let memory = &mut self.scratch.memory;
        let (mut events, times) = self.timeline.queue.take_window(limit, memory)?;
        self.scratch.window_end = times.end;
        let ids = self.timeline.ids.clone();
        let count = if events.len() < 4 * GROUP {
            self.run_group(&mut events, ids, &times, host)
        } else {
            self.run_in_groups(&mut events, ids, &times, host)
        };
        self.scratch.window_end = Time::ZERO;
        count
    }

    fn run_group(
        &mut self,
        events: &mut Chain<Event<M::Message>>,
        ids: Range<u32>,
        times: &Range<Time>,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let in_batches = events.len() >= LEAST_BATCH * ids.len();
        self.scratch
            .memory
            .sort_by_target(events, ids, times, &mut self.scratch.window)?;
        self.run_by_process(in_batches, host)
    }

    /// Splits a large window into groups of neighbouring processes, then sorts and runs each
    /// group while it is in the cache.
    fn run_in_groups(
        &mut self,
        events: &mut Chain<Event<M::Message>>,
        ids: Range<u32>,
        times: &Range<Time>,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let last = ids.end - 1 - ids.start;
        let group_bits = bits((events.len() / GROUP) as u64 - 1).min(MOST_GROUPS.ilog2());
        let shift = bits(last.into()).saturating_sub(group_bits);
        let groups = (last >> shift) as usize + 1;
        self.scratch.reserve_buckets(groups)?;
        let (buckets, first) = (&mut *self.scratch.buckets, ids.start);
        events.drain(&mut self.scratch.memory.cache, |event, cache| {
            buckets[((event.target.number() - first) >> shift) as usize]
                .events
                .push(event, cache)
        })?;
        let mut count = 0;
        for group in 0..groups {
            let start = ids.start + ((group as u32) << shift);
            let members = start..ids.end.min(start.saturating_add(1 << shift));
            let mut events = core::mem::take(&mut self.scratch.buckets[group].events);
            count += self.run_group(&mut events, members, times, host)?;
        }
        Ok(count)
    }

    /// Runs the window in the scratch, which is sorted by target and then by key.
    pub(super) fn run_by_process(
        &mut self,
        in_batches: bool,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let empty = Buffer::new(self.scratch.window.pool());
        let window = core::mem::replace(&mut self.scratch.window, empty);
        let (mut cursor, mut result) = (Cursor::START, Ok(()));
        let run = |host: &mut _| result = self.reborrow().run_batches(&window, &mut cursor, host);
        if in_batches && !M::Message::HAS_PAYLOADS && !host.guard(run) {
            self.end_by_panic(&cursor.running(&window), host);
        }
        while result.is_ok()
            && !host.guard(|host| result = self.reborrow().run_events(&window, &mut cursor, host))
        {
            self.end_by_panic(&cursor.running(&window), host);
        }
        self.advance_clock(cursor.latest);
        self.scratch.window = window;
        result.map(|()| (cursor.next + cursor.own_sends - cursor.put_back) as u32)
    }

    #[inline(never)]
    fn run_events(
        mut self,
        window: &[Event<M::Message>],
        cursor: &mut Cursor<M::Message>,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        let fetch_until = if self.timeline.ids.len() > CACHED_PROCESSES {
            window.len().saturating_sub(FETCH_AHEAD)
        } else {
            0
        };
        loop {
            if self.scratch.own_sends.first().is_some() || cursor.own.is_some() {
                self.take_own_send(window, cursor);
            }
            let event = match (&cursor.own, window.get(cursor.next)) {
                (Some(own), _) => own,
                (None, Some(next)) => {
                    cursor.next += 1;
                    if cursor.next < fetch_until {
                        self.processes
                            .prefetch(window[cursor.next + FETCH_AHEAD].target);
                    }
                    next
                }
                (None, None) => return Ok(()),
            };
            if event.time >= self.scratch.window_end {
                cursor.put_back += 1;
                self.requeue(*event)?;
                continue;
            }
            cursor.latest = cursor.latest.max(event.time);
            self.execute(event, Outlet::Queue, host);
        }
    }

    /// Makes the running process's first send to itself the next event, if it is due.
    #[inline(always)]
    fn take_own_send(&mut self, window: &[Event<M::Message>], cursor: &mut Cursor<M::Message>) {
        cursor.own = match cursor.due(window, &self.scratch.own_sends) {
            Some(_) => self.scratch.own_sends.pop(),
            None => None,
        };
        if let Some(own) = &cursor.own {
            cursor.own_sends += 1;
            if cursor.own_sends_left(window) == 0 {
                self.scratch.window_end = self.scratch.window_end.min(own.time.after(Delay::TICK));
            }
        }
    }
}
