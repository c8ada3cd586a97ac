//! How timelines reach each other: parcels of events through inboxes, and one clock per link.

mod build;
mod clock;
mod followers;
mod outbox;

pub(crate) use build::Survey;
pub(crate) use clock::{Clocks, earliest_of};
pub(crate) use outbox::Outbox;
