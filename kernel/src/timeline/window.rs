//! Runs a window of events process by process, which keeps each state in the cache.
//!
//! The window lies below the horizon, and within it no process can reach one that has already
//! run. Each process therefore sees its events in key order, and the result is the same.

use core::ops::Range;

use super::Lane;
use super::execute::BY_PROCESS;
use crate::event::Event;
use crate::memory::{Buffer, Chain, Full};
use crate::queue::bits;
use crate::{Delay, Host, Model, Time};

/// After this many sends of processes to themselves, the window is closed early.
const OWN_SENDS: u32 = 1024;
/// A group of about this many events is sorted within the cache.
const GROUP: usize = 4096;
/// Dealing to more groups than this would itself miss the cache.
const MOST_GROUPS: u32 = 256;
/// How many events ahead a state is fetched.
const FETCH_AHEAD: usize = 12;

impl<M: Model> Lane<'_, M> {
    #[inline(always)]
    pub(super) fn push_within_window(&mut self, event: Event<M::Message>) -> Result<(), Full> {
        if event.target == event.sender {
            self.desk.side.push(event.detached())
        } else {
            self.push_downstream(event)
        }
    }

    /// Runs the first window before `limit`, no wider than the least lookahead among the
    /// timeline's processes. Returns how many events it held.
    pub fn run_window(&mut self, limit: Time, host: &mut impl Host<M>) -> Result<u32, Full> {
        let (mut events, times) = self
            .timeline
            .queue
            .take_window(limit, &mut self.desk.tools)?;
        self.desk.window_end = times.end;
        let ids = self.timeline.ids.clone();
        let count = if events.len() < 4 * GROUP {
            self.run_group(&mut events, ids, &times, host)
        } else {
            self.run_in_groups(&mut events, ids, &times, host)
        };
        self.desk.window_end = Time::ZERO;
        count
    }

    fn run_group(
        &mut self,
        events: &mut Chain<Event<M::Message>>,
        ids: Range<u32>,
        times: &Range<Time>,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        self.desk
            .tools
            .sort_by_target(events, ids, times, &mut self.desk.window)?;
        self.run_by_process(host)
    }

    /// Deals a large window out to groups of neighbouring processes, then sorts and runs each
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
        self.desk.set_out_trays(groups)?;
        let (trays, first) = (&mut *self.desk.trays, ids.start);
        let mut result = Ok(());
        events.drain(&mut self.desk.tools.stock, |events, stock| {
            let deal = |event: &Event<M::Message>| {
                trays[((event.target.number() - first) >> shift) as usize].push(*event, stock)
            };
            result = result.and(events.iter().try_for_each(deal));
        });
        result?;
        let mut count = 0;
        for group in 0..groups {
            let start = ids.start + ((group as u32) << shift);
            let members = start..ids.end.min(start.saturating_add(1 << shift));
            let mut events = core::mem::take(&mut self.desk.trays[group]);
            count += self.run_group(&mut events, members, times, host)?;
        }
        Ok(count)
    }

    /// Runs the desk's window, which is sorted by target and then by key.
    #[inline(never)]
    pub(super) fn run_by_process(&mut self, host: &mut impl Host<M>) -> Result<u32, Full> {
        let empty = Buffer::new(self.desk.window.pool());
        let window = core::mem::replace(&mut self.desk.window, empty);
        let result = self.reborrow().run_events(&window, host);
        self.desk.window = window;
        result
    }

    #[inline(always)]
    fn run_events(
        mut self,
        mut rest: &[Event<M::Message>],
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let (mut count, mut own_sends) = (0, 0);
        let own_limit = OWN_SENDS + rest.len() as u32;
        let mut latest = Time::ZERO;
        let mut own;
        loop {
            let event = match (self.desk.side.first(), rest) {
                (Some(side), _)
                    if rest
                        .first()
                        .is_none_or(|next| next.target != side.target || side.precedes(next)) =>
                {
                    own = *side;
                    self.desk.side.pop();
                    own_sends += 1;
                    if own_sends >= own_limit {
                        self.desk.window_end =
                            self.desk.window_end.min(own.time.after(Delay::TICK));
                    }
                    &own
                }
                (_, [next, later @ ..]) => {
                    rest = later;
                    if let Some(ahead) = rest.get(FETCH_AHEAD) {
                        self.world.prefetch(ahead.target);
                    }
                    next
                }
                _ => break,
            };
            if event.time >= self.desk.window_end {
                self.timeline
                    .queue
                    .put_back(*event, &mut self.desk.tools.stock)?;
                continue;
            }
            count += 1;
            latest = latest.max(event.time);
            self.execute::<BY_PROCESS>(event, host);
        }
        self.advance_clock(latest);
        Ok(count)
    }
}
