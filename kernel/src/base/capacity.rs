//! How much of each thing a [`Stepper`](crate::Stepper) has room for.

use core::fmt;

use super::Cause;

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
    /// Bytes of declared [storage](crate::Needs::storage), as [`bytes`](crate::storage::bytes) gives them.
    Storage storage,
    /// Bytes for the items of containers, as [`Queue::bytes`](crate::storage::Queue::bytes) and its
    /// like give them.
    Stored stored,
}

/// The size of every store of a [`Stepper`](crate::Stepper).
#[derive(Clone, Copy, PartialEq, Eq)]
#[must_use]
pub struct Capacities([u32; Capacity::ALL.len()]);

impl Capacities {
    /// No room for anything.
    pub const NONE: Self = Self([0; Capacity::ALL.len()]);

    /// One of the capacities.
    pub const fn get(&self, capacity: Capacity) -> u32 {
        self.0[capacity as usize]
    }

    pub(crate) fn raise(&mut self, capacity: Capacity, count: usize) {
        self.0[capacity as usize] = self.get(capacity).max(count as u32);
    }

    /// Names the first capacity that is less than `needed` has it.
    pub(crate) fn cover(&self, needed: &Self) -> Result<(), Cause> {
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
