//! The reader of `.bench` netlists.

#![no_main]

use causeway_fuzz::readers::{accepted, run_circuit};
use causeway_models::internal::circuit::{Netlist, Testbench};
use causeway_models::internal::text::Text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let netlist = Text::decode("circuit.bench", bytes).and_then(|text| Netlist::read(&text));
    if let Some(testbench) = accepted(netlist.and_then(|netlist| Testbench::new(&netlist, &[]))) {
        run_circuit(&testbench);
    }
});
