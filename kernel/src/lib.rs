//! The kernel of Causeway.
