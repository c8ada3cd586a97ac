//! The table of processes, their storage, and the journal that undoes changes to it.
//!
//! Processes stay in place for the whole run, however timelines are rearranged.

mod build;
mod header;
mod journal;
mod payloads;
mod residence;
mod shape;
mod table;

pub(crate) use header::{Process, ProcessHeader, Promise};
pub(crate) use journal::{Change, Journal};
pub(crate) use payloads::{Contents, Payloads};
pub use residence::Part;
pub(crate) use shape::{Adjustable, Route, Shape, span};
pub(crate) use table::{Ownership, ProcessStorage, ProcessTable, Processes, ReadOnly};
