//! The capacities that a model declares, and the bytes that capacities take.

use super::injection_queue::InjectionQueue;
use super::stepper::Parts;
use crate::base::{Capacities, Capacity, Event, Observed, Portable, ProcessId};
use crate::memory::{LINE, Pool, node_bytes, span_of};
use crate::model::{Model, each_link};
use crate::process::{Payloads, ProcessTable};

impl Capacities {
    /// Room for what the model declares, and for nothing that comes and goes during a run.
    pub fn declared_by<M: Model>(model: &M) -> Self {
        let mut all = Self::NONE.processes(model.processes());
        let mut add = |capacity: Capacity, count: u32| {
            all.raise(capacity, all.get(capacity).saturating_add(count) as usize);
        };
        for id in (0..model.processes()).map(ProcessId::new) {
            let needs = model.needs(id);
            add(Capacity::Words, needs.words);
            add(Capacity::Timers, needs.timers);
            add(Capacity::Children, needs.children.len() as u32);
            add(Capacity::Lines, needs.lines);
            add(Capacity::Tallies, needs.tallies);
            add(Capacity::Storage, needs.storage.bytes());
            each_link(model, id, |link| {
                let has_route = link.receivers.is_some() || link.adjustable;
                add(Capacity::Links, has_route.into());
            });
        }
        all
    }

    /// The size of storage that holds all of this, wherever it starts; `usize::MAX` if none could.
    pub const fn bytes<M: Model>(&self) -> usize {
        let observed = self.get(Capacity::Booked) as u64 + self.get(Capacity::Outputs) as u64;
        let bytes = ProcessTable::<M>::bytes(self)
            + InjectionQueue::<M::Message>::bytes(self.get(Capacity::Injections))
            + span_of::<Parts<'_, M>>(1, 1)
            + span_of::<Event<M::Message>>(self.get(Capacity::Events) as u64, 1)
            + span_of::<Observed<M::Observation>>(observed + 1, 1)
            + Pool::bytes_for(self.pool_bytes::<M>());
        if bytes > usize::MAX as u64 {
            usize::MAX
        } else {
            bytes as usize
        }
    }

    pub(super) const fn pool_bytes<M: Model>(&self) -> u64 {
        let payloads = M::Message::HAS_PAYLOADS as u64 * Payloads::BYTES;
        payloads
            + self.line_bytes::<M>()
            + (self.get(Capacity::Stored) as u64).next_multiple_of(LINE as u64)
    }

    pub(super) const fn line_bytes<M: Model>(&self) -> u64 {
        let waiting = self.get(Capacity::Waiting) as u64;
        // A container's block may split the room of a node, which is aligned to its size.
        let is_shared =
            waiting > 0 && (self.get(Capacity::Storage) > 0 || M::Message::HAS_PAYLOADS);
        (waiting + is_shared as u64) * node_bytes::<M::Message>() as u64
    }
}
