//! The reader of checkpoints.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| causeway_fuzz::checkpoints::resume_damaged(bytes));
