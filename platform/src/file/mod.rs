//! Writing files without losing any: where a path leads, and how a file is replaced whole.

mod destination;
mod draft;

pub use destination::Destination;
pub use draft::Draft;
