//! The reader of a circuit's input vectors.

#![no_main]

use causeway_fuzz::readers::{accepted, run_circuit};
use causeway_models::internal::circuit::{Netlist, Stimulus, Testbench, Vectors};
use causeway_models::internal::text::Text;

const NETLIST: &[u8] = b"INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(all)\nall = AND(a, b, c)\n";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let netlist = Netlist::read(&Text::decode("and.bench", NETLIST).unwrap()).unwrap();
    let mut testbench = Testbench::new(&netlist, &[]).unwrap();
    let text = Text::decode("vectors.txt", bytes);
    if let Some(vectors) = accepted(text.and_then(|text| Vectors::read(&text, &testbench))) {
        testbench.drive(Stimulus::Vectors(vectors)).unwrap();
        run_circuit(&testbench);
    }
});
