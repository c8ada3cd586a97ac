//! Projections: what a run would take on more cores than the machine has.
//!
//! The real engine runs on one thread, and each worker has a virtual clock that a cost model
//! charges. The result is that of any other execution; only the times are modelled.

mod averages;
mod calibration;
mod charges;
mod critical_path;
mod divided;
mod driver;

pub(crate) use calibration::{Trial, calibrate};
pub(crate) use charges::Charges;
pub(crate) use critical_path::CriticalPath;
pub(crate) use divided::divided_event;
pub(crate) use driver::VirtualWorkers;
