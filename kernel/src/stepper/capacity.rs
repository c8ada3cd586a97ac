//! How much of each thing a [`Stepper`](super::Stepper) has room for, and the bytes that this takes.

use core::fmt;

use super::Parts;
use super::inlet::Inlet;
use crate::event::Event;
use crate::memory::{Pool, node_bytes, span_of};
use crate::model::each_link;
use crate::protocol::optimistic::Observed;
use crate::world::World;
use crate::{Cause, Model, ProcessId};

macro_rules! capacities {
    ($($(#[$doc:meta])* $value:ident $method:ident,)*) => {
        /// One of the [`Capacities`]. Each counts over all processes together.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Capacity {
            $($(#[$doc])* $value,)*
        }

        impl Capacity {
            const ALL: &[Self] = &[$(Self::$value),*];

            /// The name of the method of [`Capacities`] that sets it.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$value => stringify!($method),)*
                }
            }
        }

        impl Capacities {
            $(
                $(#[$doc])*
                pub const fn $method(mut self, count: u32) -> Self {
                    self.0[Capacity::$value as usize] = count;
                    self
                }
            )*
        }
    };
}

capacities! {
    /// Process ids.
    Processes processes,
    /// Declared links, other than those to all.
    Links links,
    /// [Words](crate::Needs::words).
    Words words,
    /// [Timers](crate::Needs::timers).
    Timers timers,
    /// Ids for [created processes](crate::Needs::children).
    Children children,
    /// [Waiting lines](crate::Needs::lines).
    Lines lines,
    /// [Tallies](crate::Needs::tallies).
    Tallies tallies,
    /// Pending events, with the cancelled timers that have not been swept out yet.
    Events events,
    /// Items in waiting lines.
    Waiting waiting,
    /// Observations that are [booked](crate::Context::observe_at) for a later time.
    Booked booked,
    /// The observations of one event, if [`Setup::outputs`](crate::Setup) asks for them.
    Outputs outputs,
    /// Events that an [`Injector`](crate::Injector) holds until the next step; at most 65,535.
    Injections injections,
}

/// The size of every store of a [`Stepper`](crate::Stepper).
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Capacities([u32; Capacity::ALL.len()]);

impl Capacities {
    /// No room for anything.
    pub const NONE: Self = Self([0; Capacity::ALL.len()]);

    /// Room for what the model declares, and for nothing that comes and goes during a run.
    pub fn declared_by<M: Model>(model: &M) -> Self {
        let mut all = Self::NONE.processes(model.processes());
        let mut add = |capacity: Capacity, count: u32| {
            all.0[capacity as usize] = all.get(capacity).saturating_add(count);
        };
        for id in (0..model.processes()).map(ProcessId::new) {
            let needs = model.needs(id);
            add(Capacity::Words, needs.words);
            add(Capacity::Timers, needs.timers);
            add(Capacity::Children, needs.children.len() as u32);
            add(Capacity::Lines, needs.lines);
            add(Capacity::Tallies, needs.tallies);
            each_link(model, id, |link| {
                let has_route = link.receivers.is_some() || link.adjustable;
                add(Capacity::Links, has_route.into());
            });
        }
        all
    }

    /// One of the capacities.
    pub const fn get(&self, capacity: Capacity) -> u32 {
        self.0[capacity as usize]
    }

    /// The size of storage that holds all of this, wherever it starts; `usize::MAX` if none could.
    pub const fn bytes<M: Model>(&self) -> usize {
        let observed = self.get(Capacity::Booked) as u64 + self.get(Capacity::Outputs) as u64;
        let bytes = World::<M>::bytes(self)
            + Inlet::<M::Message>::bytes(self.get(Capacity::Injections))
            + span_of::<Parts<M>>(1, 1)
            + span_of::<Event<M::Message>>(self.get(Capacity::Events) as u64, 1)
            + span_of::<Observed<M::Observation>>(observed + 1, 1)
            + Pool::bytes_for(self.line_bytes::<M>());
        if bytes > usize::MAX as u64 {
            usize::MAX
        } else {
            bytes as usize
        }
    }

    pub(super) const fn line_bytes<M: Model>(&self) -> u64 {
        self.get(Capacity::Waiting) as u64 * node_bytes::<M::Message>() as u64
    }

    pub(super) fn raise(&mut self, capacity: Capacity, count: usize) {
        self.0[capacity as usize] = self.get(capacity).max(count as u32);
    }

    /// Names the first capacity that is less than `needed` has it.
    pub(super) fn cover(&self, needed: &Self) -> Result<(), Cause> {
        let is_short = |&&capacity: &&Capacity| self.get(capacity) < needed.get(capacity);
        match Capacity::ALL.iter().find(is_short) {
            Some(&capacity) => Err(Cause::Capacity(capacity, needed.get(capacity))),
            None => Ok(()),
        }
    }
}

impl fmt::Debug for Capacities {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Capacities");
        for &capacity in Capacity::ALL {
            fields.field(capacity.name(), &self.get(capacity));
        }
        fields.finish()
    }
}
