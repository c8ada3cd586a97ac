//! Logic circuits, after Ma, *Efficient Message-Based System for Concurrent Simulation*, section
//! 5.3, with flip-flops and a clock added.
//!
//! [`Circuit`] is the model, over borrowed tables. With the `std` feature, a `Testbench` makes
//! those tables from a `Netlist` and reads the results back, and `Vcd` writes waveforms.

mod element;
mod model;

#[cfg(feature = "std")]
mod adder;
#[cfg(feature = "std")]
mod bench;
#[cfg(feature = "std")]
mod layout;
#[cfg(feature = "std")]
mod netlist;
#[cfg(feature = "std")]
mod testbench;
#[cfg(feature = "std")]
mod vectors;
#[cfg(feature = "std")]
mod waveforms;

pub use element::{Element, Gate, Kind};
pub use model::{Circuit, Drive, Message, State};
#[cfg(feature = "std")]
pub use {
    netlist::Netlist,
    testbench::{ADDER, NETLIST, Results, Stimulus, Testbench},
    vectors::Vectors,
    waveforms::Vcd,
};
