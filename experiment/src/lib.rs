//! What is done with many runs of a Causeway model: replications, sweeps, comparisons, results and
//! reports.

mod batch;
mod check;
mod compare;
mod execute;
mod failure;
mod front;
mod header;
#[doc(hidden)]
pub mod internal;
#[cfg(feature = "load")]
mod load;
mod output;
mod report;
mod results;
#[cfg(feature = "load")]
mod study;
mod subject;
mod sweep;
mod values;
