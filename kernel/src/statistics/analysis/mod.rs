//! Output analysis: from cells to means, intervals, percentiles and warnings. It runs after a run,
//! and allocates. The queueing model builds its results from the same parts.

mod across;
mod bars;
mod grid;
mod interval;
mod replications;
mod series;
mod steadiness;
mod summary;
mod table;

pub use across::{Drifts, Means, OverTime, add_by_name, by_name};
pub use bars::{Bar, Bars, Percentiles};
pub use grid::{Batches, RunningLevel, first_epoch, to_float};
pub use interval::{Estimate, Groups, quotient, relative};
pub use replications::Replications;
pub use steadiness::{Doubts, NOT_STEADY, list, warmup};
pub use summary::{Figure, Kind, Summary};
