//! Runs Causeway models on an operating system.
