//! The promised interface. It is a front as the command is, with methods in place of flags.

mod error;
mod experiment;
#[cfg(feature = "load")]
mod model_file;
mod options;
mod results;
mod runnable;
mod save;
mod sweep;
mod vary;
mod watcher;

pub use error::Error;
pub use experiment::Experiment;
#[cfg(feature = "load")]
pub use model_file::ModelFile;
pub use results::Results;
pub use runnable::Runnable;
pub use sweep::Sweep;
pub use vary::Vary;
