//! The reader of JMT files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    causeway_fuzz::readers::read_network("model.jsimg", bytes);
});
