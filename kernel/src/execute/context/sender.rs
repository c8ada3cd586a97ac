//! The commonest send of a batch: within the window, over a link that the batch has used before.
//!
//! It makes the same event as [`Context::send_at`](super::Context::send_at) would. Whatever is at
//! all in doubt it leaves to that, so it reports no error.

use crate::base::{Delay, Event, Kind, ProcessId, Tag, Time};
use crate::execute::{Bucket, Executor, Forward};
use crate::memory::BlockCache;
use crate::model::Model;
use crate::process::ProcessHeader;

/// All that such a send needs, copied so that the compiler can keep it in registers.
pub(super) struct Sender<'a, T> {
    id: ProcessId,
    pub header: ProcessHeader,
    /// The buckets of the timeline's processes, from the id `first` on.
    buckets: &'a mut [Bucket<T>],
    first: u32,
    cache: &'a mut BlockCache,
    window_end: Time,
    depth_limit: u16,
}

impl<'a, T: Copy> Sender<'a, T> {
    #[inline(always)]
    pub fn of<M: Model<Message = T>>(
        executor: &'a mut Executor<'_, M, ()>,
        id: ProcessId,
        header: &ProcessHeader,
    ) -> Self {
        let scratch = &mut *executor.scratch;
        Self {
            id,
            header: *header,
            buckets: &mut scratch.buckets,
            first: executor.timeline.ids.start,
            cache: &mut scratch.memory.cache,
            // A created process's sends to itself carry its generation.
            window_end: if header.life == 0 {
                scratch.window_end
            } else {
                Time::ZERO
            },
            depth_limit: executor.table.depth_limit,
        }
    }

    /// The event of a send that `cause` makes, if it is within the window and the limits of keys.
    /// The link and the promise are not checked, and the send is not yet [counted](Self::count).
    #[inline(always)]
    pub fn event(
        &self,
        cause: &Event<T>,
        Forward { to, at, message }: Forward<T>,
    ) -> Option<Event<T>> {
        let (mut depth, mut index) = (0, 0);
        if at <= cause.time {
            if at < cause.time || cause.depth >= self.depth_limit {
                return None;
            }
            depth = cause.depth + 1;
        }
        if self.header.sent == cause.time {
            index = self.header.sends;
            index.checked_add(1)?;
        }
        (at < self.window_end).then_some(Event {
            time: at,
            sent: cause.time,
            sender: self.id,
            target: to,
            index,
            depth,
            tag: Tag::new(Kind::Message, 0),
            message,
        })
    }

    #[inline(always)]
    pub fn count(&mut self, event: &Event<T>) {
        (self.header.sent, self.header.sends) = (event.sent, event.index + 1);
    }

    /// Makes the send and returns true, or does nothing.
    #[inline(always)]
    pub fn try_send(&mut self, cause: &Event<T>, forward: Forward<T>) -> bool {
        let Some(event) = self.event(cause, forward) else {
            return false;
        };
        let delay = Delay::from_ticks(event.time.ticks() - cause.time.ticks());
        let promise = self.header.promise;
        let place = event.target.number().wrapping_sub(self.first);
        // An empty bucket has yet to be marked as filled.
        if event.time >= promise.not_before
            && delay >= promise.lookahead
            && let Some(Bucket { events, link }) = self.buckets.get_mut(place as usize)
            && link.0 == self.id
            && delay >= link.1
            && !(events.is_full() && events.is_empty())
            && events.push(event, self.cache).is_ok()
        {
            self.count(&event);
            return true;
        }
        false
    }
}
