//! Runs a window of events process by process, which keeps each state in the cache.
//!
//! The window lies below the horizon, and within it no process can reach one that has already
//! run. Each process therefore sees its events in key order, and the result is the same.

use super::Lane;
use crate::event::Event;
use crate::memory::{Buffer, Full};
use crate::{Delay, Host, Model, Time};

/// After this many sends of processes to themselves, the window is closed early.
const OWN_SENDS: u32 = 1024;
/// How many events ahead a state is fetched.
const FETCH_AHEAD: usize = 12;

impl<M: Model> Lane<'_, M> {
    #[inline(always)]
    pub(super) fn push_within_window(&mut self, event: Event<M::Message>) -> Result<(), Full> {
        if event.target == event.sender {
            self.desk.side.push(event)
        } else {
            self.push_downstream(event)
        }
    }

    /// Runs the first window before `limit`, no wider than the least lookahead among the
    /// timeline's processes. Returns how many events it held.
    pub fn run_window(&mut self, limit: Time, host: &mut impl Host<M>) -> Result<u32, Full> {
        let Self { timeline, desk, .. } = self;
        desk.window_end =
            timeline
                .queue
                .take_window(limit, &timeline.ids, &mut desk.window, &mut desk.tools)?;
        let count = self.run_by_process(host);
        self.desk.window_end = Time::ZERO;
        count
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
            self.execute(event, host);
        }
        self.advance_clock(latest);
        Ok(count)
    }
}
