//! The `causeway` binary, run as a user runs it.

mod bad_input;
mod check;
mod checkpoints;
mod circuits;
mod compare;
mod constraint;
mod files;
#[cfg(unix)]
mod inputs;
mod library;
mod limits;
mod listing;
#[cfg(target_os = "linux")]
mod memory;
mod projection;
mod readme;
mod real_time;
mod report;
mod run;
mod statistics;
mod support;
mod sweep;
mod time_warp;
mod tutorial;
#[cfg(unix)]
mod unix;
