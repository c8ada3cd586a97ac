//! The papers' experiments, each a table of `causeway run` command lines and what to read off them.
//!
//! All run on virtual workers at given costs, so a study gives the same figures on any machine.

mod bagrodia;
mod experiment;
mod ma;
mod measure;
mod reed;
mod runner;
mod shanker;
mod show;

pub use experiment::{Size, Study};
pub use runner::{Finding, Findings, ReadLine, run_study};

/// Every study.
pub const STUDIES: [Study; 4] = [reed::STUDY, bagrodia::STUDY, ma::STUDY, shanker::STUDY];
