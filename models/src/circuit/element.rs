//! The parts of a circuit, each of which is one process.

use core::ops::Range;

use causeway_kernel::{Delay, Portable};

/// A logic function. A buffer is an `And` of one input, and an inverter a `Nand` of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
#[non_exhaustive]
pub enum Gate {
    /// 1 if all inputs are.
    And,
    /// 0 if all inputs are 1.
    Nand,
    /// 1 if any input is.
    Or,
    /// 0 if any input is 1.
    Nor,
    /// 1 if an odd number of inputs are.
    Xor,
    /// 1 if an even number of inputs are.
    Xnor,
}

impl Gate {
    /// All these functions are symmetric, so a gate need only count its high inputs.
    #[inline]
    pub(super) const fn output(self, high: u32, inputs: u32) -> bool {
        match self {
            Self::And => high == inputs,
            Self::Nand => high != inputs,
            Self::Or => high != 0,
            Self::Nor => high == 0,
            Self::Xor => high % 2 == 1,
            Self::Xnor => high.is_multiple_of(2),
        }
    }
}

/// What an element does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
#[non_exhaustive]
pub enum Kind {
    /// Sends an edge to its readers, the flip-flops, between each two cycles. It should be process
    /// 0, so that an edge comes before a change of data at the same time.
    Clock,
    /// Sets one input of the circuit.
    Driver {
        /// The input's place in a vector.
        column: u32,
        /// The number of its random stream.
        stream: u32,
    },
    /// Computes a function of its inputs.
    Gate {
        /// The function.
        gate: Gate,
        /// How many times the element is listed as a reader.
        inputs: u32,
    },
    /// Copies its input to its output at each clock edge.
    FlipFlop,
    /// Passes a signal on.
    Wire,
    /// Records one output of the circuit.
    Probe,
}

/// One row of a circuit's table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    pub(super) kind: Kind,
    pub(super) delay: Delay,
    pub(super) readers: Range<u32>,
}

impl Element {
    /// An element whose output changes `delay` after its cause, and goes to this part of the
    /// circuit's table of readers.
    pub const fn new(kind: Kind, delay: Delay, readers: Range<u32>) -> Self {
        Self {
            kind,
            delay,
            readers,
        }
    }
}
