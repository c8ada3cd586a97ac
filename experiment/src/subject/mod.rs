//! Something to simulate, whatever kind of model it is.

mod family;
mod placement;

pub use family::{Family, Subject};
pub use placement::NamedBurden;
