//! The ideal protocol of Bagrodia, Takai and Jha: a replay that needs no synchronisation.
//!
//! A first run records the moments at which each timeline gets a message from another. In the
//! replay, a timeline's horizon is the first of those whose message has not come yet.

use crate::event::Moment;
use crate::sync::{AtomicU32, Ordering};
use crate::{Committed, Time};

/// A moment at which a timeline will get messages from others.
#[derive(Debug)]
pub struct Awaited {
    time: Time,
    depth: u16,
    /// Only the timeline's worker of the moment changes it.
    missing: AtomicU32,
}

impl Awaited {
    /// The entry for a recorded event, which must not be earlier than that of `last`, the
    /// timeline's entry before. It is `None` if `last` now stands for this event too.
    pub fn record<T>(event: &Committed<T>, last: Option<&mut Self>) -> Option<Self> {
        if let Some(last) = last.filter(|last| last.moment() == event.moment()) {
            last.missing.fetch_add(1, Ordering::Relaxed);
            return None;
        }
        Some(Self {
            time: event.time,
            depth: event.depth,
            missing: AtomicU32::new(1),
        })
    }

    fn moment(&self) -> Moment {
        Moment {
            time: self.time,
            depth: self.depth,
        }
    }
}

/// Ticks off a message. The entries before `replayed` are complete.
pub(crate) fn arrive(awaited: &[Awaited], replayed: usize, moment: Moment) {
    let open = &awaited[replayed..];
    // Most messages are due soon, so the search widens from the front.
    let mut reach = 16;
    while open.get(reach).is_some_and(|entry| entry.moment() < moment) {
        reach *= 4;
    }
    let near = &open[..open.len().min(reach + 1)];
    if let Ok(found) = near.binary_search_by_key(&moment, Awaited::moment) {
        let missing = &near[found].missing;
        missing.store(
            missing.load(Ordering::Relaxed).saturating_sub(1),
            Ordering::Relaxed,
        );
    }
}

pub(crate) fn first_missing(awaited: &[Awaited], replayed: &mut usize) -> Moment {
    while let Some(entry) = awaited.get(*replayed) {
        if entry.missing.load(Ordering::Relaxed) > 0 {
            return entry.moment();
        }
        *replayed += 1;
    }
    Moment::NEVER
}
