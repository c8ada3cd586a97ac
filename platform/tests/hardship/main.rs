//! Runs on real threads under hardship: stalls, signals, too few cores, too little memory, and
//! models that break the rules. Each ends in the sequential result or in a clear error.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

mod alone;
mod bursts;
mod faults;
mod memory;
mod messages;
mod tokens;
mod unrepeatable;
mod wording;
