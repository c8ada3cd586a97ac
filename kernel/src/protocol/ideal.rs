//! The ideal protocol of Bagrodia, Takai and Jha: a replay that needs no synchronisation.
//!
//! A first run records the moments at which each timeline gets a message from another. In the
//! replay, a timeline's horizon is the first of those whose message has not come yet.

use super::null::IdleLaps;
use super::{Lap, Rules, Shared, Synchroniser, Turn};
use crate::base::{Committed, Event, Moment, Time};
use crate::execute::Timeline;
use crate::memory::Full;
use crate::model::Model;
use crate::sync::{AtomicU32, Ordering};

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

#[derive(Default)]
pub(crate) struct Replay;

impl Synchroniser for Replay {
    /// How many entries of the trace are complete; `None` before the first turn.
    type Timeline<M: Model> = Option<usize>;
    type Worker = IdleLaps;

    const RULES: Rules = Rules {
        replays: true,
        spans_ranks: false,
        ..Rules::CONSERVATIVE
    };

    fn horizon<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Option<usize>,
        _: &mut IdleLaps,
    ) -> Result<Moment, Full> {
        let (owners, timeline) = (turn.executor.table.owners(), &*turn.executor.timeline);
        if own.is_none() {
            // What the starts have sent is in the queue already.
            timeline.queue.for_each(|event| {
                if owners.get(event.sender.index()) != Some(&timeline.id) {
                    arrive(turn.trace, 0, event.moment());
                }
            });
        }
        turn.collect::<Self>(own)?;
        Ok(first_missing(turn.trace, own.get_or_insert(0)))
    }

    fn receive<M: Model>(
        own: &mut Option<usize>,
        _: &mut Timeline<M>,
        trace: &[Awaited],
        events: &[Event<M::Message>],
    ) {
        for event in events {
            arrive(trace, own.unwrap_or(0), event.moment());
        }
    }

    fn wants_round<M: Model>(&self, run: &Shared<M>, laps: &mut IdleLaps, lap: Lap) -> bool {
        laps.are_enough(&run.idle, lap)
    }
}

/// Notes that a message has come. The entries before `replayed` are complete.
fn arrive(awaited: &[Awaited], replayed: usize, moment: Moment) {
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

fn first_missing(awaited: &[Awaited], replayed: &mut usize) -> Moment {
    while let Some(entry) = awaited.get(*replayed) {
        if entry.missing.load(Ordering::Relaxed) > 0 {
            return entry.moment();
        }
        *replayed += 1;
    }
    Moment::NEVER
}
