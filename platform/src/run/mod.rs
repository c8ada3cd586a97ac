//! A run from its settings to its outcome.

mod across;
mod epoch_loop;
mod execute;
mod ideal;
mod one_rank;
mod paced;
mod project;
mod setup;

pub(crate) use setup::Run;
