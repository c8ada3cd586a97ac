//! Experiments on a Rust model, as a program makes them.

mod failures;
mod forms;
mod memory;
mod office;
mod theory;
