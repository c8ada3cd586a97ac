//! The commented model files that ship with Causeway.

/// A model file to start from.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Example {
    /// The file's name, without `.toml`.
    pub name: &'static str,
    /// What it models, in one line.
    pub summary: &'static str,
    /// The file's contents. It names no other file.
    pub text: &'static str,
}

// The files lie inside this crate, so that a packaged copy of it has them.
macro_rules! examples {
    ($($name:literal: $summary:literal,)*) => {
        &[$(Example {
            name: $name,
            summary: $summary,
            text: include_str!(concat!("../../../networks/", $name, ".toml")),
        }),*]
    };
}

/// Every example, the simplest first.
pub const EXAMPLES: &[Example] = examples! {
    "clinic": "a front desk and three doctors",
    "call-centre": "calls and shifts that follow the day, and callers who hang up",
    "emergency": "urgent patients first, a limited number of beds, and a trip to X-ray",
    "factory": "machines with small buffers that block each other, batches and rework",
    "server-farm": "a load balancer, shared processors, parallel queries and a connection limit",
    "time-sharing": "a closed system: two classes of user share a processor and disks",
    "switches": "the closed network of 32 switches of Bagrodia, Takai and Jha",
};
