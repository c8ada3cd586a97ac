//! Where the effects of the running event go. Each event loop has one kind of outlet, so once the
//! handler is inlined there, nothing of the others is left in it.

use super::{DirectSlot, Executor, LogLine};
use crate::base::{Event, Observed, Store};
use crate::memory::{Full, Ring};
use crate::model::Model;
use crate::process::{Journal, ProcessHeader};

/// What speculative events have done, in the order of their running.
pub(crate) struct Log<M: Model> {
    pub sent: Ring<Event<M::Message>>,
    pub journal: Journal<M>,
    pub observed: Ring<Observed<M::Observation>>,
    /// The lines of the model's log, each with the number of its event's entry in the history.
    pub lines: Ring<(u32, LogLine)>,
    /// That number for the running event.
    pub entry: u32,
}

pub(crate) enum Outlet<'a, M: Model> {
    /// The event is safe, and one send may skip the queue and wait here to be run next.
    Direct(&'a mut DirectSlot<M::Message>),
    /// The event may be rolled back, so its effects are logged.
    Speculative(&'a mut Log<M>),
    /// The event is safe, and its sends are dispatched at once.
    Queue,
}

impl<M: Model> Outlet<'_, M> {
    #[inline(always)]
    pub(super) fn reborrow(&mut self) -> Outlet<'_, M> {
        match self {
            Self::Queue => Outlet::Queue,
            Self::Direct(slot) => Outlet::Direct(slot),
            Self::Speculative(log) => Outlet::Speculative(log),
        }
    }

    /// The log, if the event is speculative.
    #[inline(always)]
    pub(super) fn log(&mut self) -> Option<&mut Log<M>> {
        match self {
            Self::Queue | Self::Direct(_) => None,
            Self::Speculative(log) => Some(log),
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, event: Event<M::Message>, executor: &mut Executor<'_, M, ()>) {
        let log = match self {
            Self::Direct(slot) => match executor.may_go_direct(&event, slot) {
                true => return **slot = Some(event),
                false => None,
            },
            Self::Queue => None,
            Self::Speculative(log) => Some(log),
        };
        match log {
            None => executor.dispatch(event),
            Some(log) => log
                .sent
                .push(event)
                .unwrap_or_else(|Full| executor.scratch.run_out_of(Store::History)),
        }
    }

    /// Follows the handler of the process with this header.
    #[inline(always)]
    pub(super) fn close(self, header: &ProcessHeader, mut executor: Executor<'_, M, ()>) {
        if let Self::Direct(slot) = self
            && let Some(event) = slot
            && !executor.is_next(event, header)
        {
            executor.shut_input(event.target, true, slot);
        }
    }
}
