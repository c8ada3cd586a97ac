//! The butterfly network of Ma, *Efficient Message-Based System for Concurrent Simulation*,
//! sections 5.4 and 7.8.2.2.
//!
//! A network of 2ⁿ inputs has 2ⁿ rows, each of a driver, n nodes and a probe. The thesis shows the
//! wiring only in a figure. Here the node of stage s (from 0) leads on along its own row and across
//! to the row that differs in bit s, which fits the groups that section 5.5.4 describes.

#[cfg(feature = "std")]
mod builtin;
#[cfg(feature = "std")]
mod partitioning;

use core::fmt;

use causeway_kernel::internal::samplers::exponential;
use causeway_kernel::{
    Context, Delay, Link, Links, Model, Needs, Portable, ProcessId, Resumable, Stream, Time,
};

#[cfg(feature = "std")]
pub use builtin::{BUTTERFLY, Results};

/// A butterfly network, in which customers travel from drivers to randomly chosen probes.
///
/// A unit of its time is one tick. Processes are numbered row by row.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Butterfly {
    stages: u32,
    interarrival: f64,
    node_delay: Delay,
    conflict_delay: Delay,
    customers: u64,
    loop_delay: Option<Delay>,
}

/// What the processes of a butterfly send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Message {
    /// A driver's reminder to itself that a customer is due.
    Launch,
    /// A customer on its way.
    Customer {
        /// The row in which it entered.
        origin: u32,
        /// The row of the probe that it is bound for.
        destination: u32,
        /// When it reached its first node.
        entered: Time,
    },
}

/// What one process remembers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub struct State {
    stream: Stream,
    /// For a driver, the customers launched; for a node, the tick at which its last customer left.
    mark: u64,
}

/// What a process reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
#[non_exhaustive]
pub enum Observation {
    /// A customer had to wait for another at a node.
    Conflict,
    /// A customer reached its probe, this long after its first node.
    Delivery(Delay),
}

/// The sum of one process's observations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
#[non_exhaustive]
pub struct Tally {
    /// Customers that had to wait here.
    pub conflicts: u64,
    /// Customers delivered here.
    pub delivered: u64,
    /// The sum of their times in the network.
    pub transit_ticks: u128,
    /// The longest of those times.
    pub longest_transit: Delay,
}

impl Butterfly {
    /// The most stages that a network may have.
    pub const MOST_STAGES: u32 = 24;

    /// A network of 2 to the power of `stages` inputs, with the thesis's usual mean interarrival
    /// time and nodal delay of 10, and a conflict delay of 1.
    ///
    /// # Panics
    /// Unless `stages` is from 1 to [`MOST_STAGES`](Self::MOST_STAGES).
    pub const fn new(stages: u32) -> Self {
        assert!(stages >= 1 && stages <= Self::MOST_STAGES);
        Self {
            stages,
            interarrival: 10.0,
            node_delay: Delay::from_ticks(10),
            conflict_delay: Delay::TICK,
            customers: u64::MAX,
            loop_delay: None,
        }
    }

    /// Sets the mean time between a driver's customers. Each draw is rounded to a whole tick.
    pub const fn interarrival(mut self, mean_ticks: f64) -> Self {
        self.interarrival = mean_ticks;
        self
    }

    /// Sets the time of a hop, and the time for which a customer holds a node against others.
    pub const fn delays(mut self, node: Delay, conflict: Delay) -> Self {
        self.node_delay = node;
        self.conflict_delay = conflict;
        self
    }

    /// Makes each driver stop after this many customers.
    pub const fn customers(mut self, count: u64) -> Self {
        self.customers = count;
        self
    }

    /// Makes probes send each customer back to its first node, to travel the same way again.
    pub const fn feedback(mut self, loop_delay: Delay) -> Self {
        self.loop_delay = Some(loop_delay);
        self
    }

    /// The default end of a run.
    pub const fn until(&self) -> Time {
        Time::from_ticks(100_000)
    }

    const fn rows(&self) -> u32 {
        1 << self.stages
    }

    /// Column 0 holds the drivers and the last one the probes.
    const fn columns(&self) -> u32 {
        self.stages + 2
    }

    const fn at(&self, row: u32, column: u32) -> ProcessId {
        ProcessId::new(row * self.columns() + column)
    }

    const fn row_and_column(&self, process: ProcessId) -> (u32, u32) {
        let number = process.number();
        (number / self.columns(), number % self.columns())
    }

    fn plan_launch(&self, state: &mut State, cx: &mut Context<Self>) {
        if state.mark < self.customers {
            let draw = exponential(&mut state.stream);
            let gap = Delay::from_ticks((draw * self.interarrival + 0.5) as u64);
            cx.send(cx.id(), gap, Message::Launch);
        }
    }

    fn enter(&self, origin: u32, destination: u32, delay: Delay, cx: &mut Context<Self>) {
        let customer = Message::Customer {
            origin,
            destination,
            entered: cx.now().after(delay),
        };
        cx.send(self.at(origin, 1), delay, customer);
    }
}

impl Model for Butterfly {
    type State = State;
    type Message = Message;
    type Observation = Observation;
    type Tally = Tally;

    fn processes(&self) -> u32 {
        self.rows() * self.columns()
    }

    fn state(&self, process: ProcessId, seed: u64) -> State {
        State {
            stream: Stream::new(seed, process.number().into()),
            mark: 0,
        }
    }

    fn start(&self, state: &mut State, cx: &mut Context<Self>) {
        if self.row_and_column(cx.id()).1 == 0 {
            self.plan_launch(state, cx);
        }
    }

    #[inline(always)]
    fn handle(&self, state: &mut State, message: Message, cx: &mut Context<Self>) {
        let (row, column) = self.row_and_column(cx.id());
        match message {
            Message::Launch => {
                state.mark += 1;
                self.enter(row, state.stream.below(self.rows()), self.node_delay, cx);
                self.plan_launch(state, cx);
            }
            Message::Customer { destination, .. } if column <= self.stages => {
                let free = Time::from_ticks(state.mark);
                if free > cx.now() {
                    cx.observe(Observation::Conflict);
                }
                let leaves = free.max(cx.now()).after(self.conflict_delay);
                state.mark = leaves.ticks();
                let bit = 1 << (column - 1);
                let next = self.at((row & !bit) | (destination & bit), column + 1);
                cx.send_at(next, leaves.after(self.node_delay), message);
            }
            Message::Customer {
                origin,
                destination,
                entered,
            } => {
                cx.observe(Observation::Delivery(cx.now().since(entered)));
                if let Some(loop_delay) = self.loop_delay {
                    self.enter(origin, destination, loop_delay, cx);
                }
            }
        }
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        let (row, column) = self.row_and_column(from);
        if column == 0 {
            links.add(Link::to(self.at(row, 1)).lookahead(self.node_delay));
        } else if column <= self.stages {
            let hop = self.conflict_delay + self.node_delay;
            for next in [row, row ^ (1 << (column - 1))] {
                links.add(Link::to(self.at(next, column + 1)).lookahead(hop));
            }
        } else if let Some(loop_delay) = self.loop_delay {
            // A link from each probe to each input would make the links quadratic in number.
            links.add(Link::to_all().lookahead(loop_delay));
        }
    }

    fn needs(&self, _: ProcessId) -> Needs {
        Needs::NOTHING.tallies(1)
    }

    fn fold(&self, _: ProcessId, tallies: &mut [Tally], _: Time, observation: Observation) {
        let tally = &mut tallies[0];
        match observation {
            Observation::Conflict => tally.conflicts += 1,
            Observation::Delivery(transit) => {
                tally.delivered += 1;
                tally.transit_ticks += u128::from(transit.ticks());
                tally.longest_transit = tally.longest_transit.max(transit);
            }
        }
    }

    fn name(&self, process: ProcessId, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.row_and_column(process) {
            (row, 0) => write!(f, "driver{row}"),
            (row, column) if column <= self.stages => write!(f, "node{row}.{column}"),
            (row, _) => write!(f, "probe{row}"),
        }
    }
}

impl Resumable for Butterfly {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        (
            *b"butterfly 1",
            self.stages,
            self.interarrival,
            self.customers,
        )
            .encode(put);
        (self.node_delay, self.conflict_delay, self.loop_delay).encode(put);
    }
}
