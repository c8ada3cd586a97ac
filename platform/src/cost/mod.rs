//! The cost model of a projection: what each event and each overhead is charged.

mod model;
mod profile;
mod weights;

pub use model::{Burden, Cost, Projection};
pub(crate) use model::{USUAL_EVENT, USUAL_TRANSFER, usual_cost};
pub(crate) use profile::{CostProfile, Sample};
pub(crate) use weights::Weights;
