//! The groups of options that several commands share. Their doc comments are the `--help` text.

mod engine;
mod model;
pub mod projection;
mod real_time;
mod saving;

pub use engine::EngineOptions;
pub use model::{ModelOptions, StatisticsOptions};
pub use projection::ProjectionOptions;
pub use real_time::RealTimeOptions;
pub use saving::SavingOptions;
