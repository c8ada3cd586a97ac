//! A run from its settings to its outcome.

mod across;
mod conductor;
mod execute;
mod ideal;
mod one_rank;
mod paced;
mod project;
mod setup;

pub(crate) use setup::Run;
