//! Deadlock avoidance by null messages (Chandy and Misra, as in Reed, Malony and McCredie), with
//! the three policies for sending them that Bagrodia, Takai and Jha compare.
//!
//! A null message is one advance of a link's clock with no event. Where clocks alone would crawl
//! or stand still, idle workers take one global minimum instead.

use super::Turn;
use crate::engine::Arrangement;
use crate::link::earliest_of;
use crate::sync::Ordering;
use crate::{Model, Nulls, Time};

/// With more links to all than this, a worker reads their clocks once per lap, not once per turn.
const FEW_LINKS_TO_ALL: usize = 16;
/// Laps with null messages but no event, while all workers are idle, before a global minimum.
const CRAWLING_LAPS: u32 = 8;
/// The same for laps in which nothing at all happens; another worker may just be slow to notice.
const SILENT_LAPS: u32 = 128;

/// What a worker knows while it waits for clocks.
#[derive(Default)]
pub(crate) struct Waiting {
    /// The least clock of the links to all, as last read.
    to_all: Time,
    turns_since_read: usize,
    /// The idle laps so far, a crawling one counting for many.
    impatience: u32,
}

impl Waiting {
    pub fn found_work(&mut self) {
        self.impatience = 0;
    }

    /// Counts a lap without events. Returns whether it is time for a global minimum.
    pub fn has_waited_enough(&mut self, all_idle: bool, news: bool) -> bool {
        let weight = if news { SILENT_LAPS / CRAWLING_LAPS } else { 1 };
        self.impatience = if all_idle {
            self.impatience + weight
        } else {
            0
        };
        let enough = self.impatience >= SILENT_LAPS;
        if enough {
            self.impatience = 0;
        }
        enough
    }

    /// Reads the clocks of the links to all again, and wakes the timelines if they have moved.
    pub fn read_links_to_all<M: Model>(&mut self, run: &Arrangement<M>) {
        if run.clocks.links_to_all().len() > FEW_LINKS_TO_ALL {
            self.turns_since_read = 0;
            let earliest = earliest_of(run.clocks.links_to_all());
            if core::mem::replace(&mut self.to_all, earliest) != earliest {
                run.schedule.wake_all(false);
            }
        }
    }
}

impl<M: Model> Turn<'_, M> {
    pub(super) fn earliest_input_time(&mut self) -> Time {
        let (clocks, id) = (&self.run.clocks, self.lane.timeline.id);
        let links_to_all = clocks.links_to_all().len();
        let to_all = if links_to_all <= FEW_LINKS_TO_ALL {
            earliest_of(clocks.links_to_all().filter(|link| link.from != id))
        } else {
            self.waiting.turns_since_read += 1;
            if self.waiting.turns_since_read >= links_to_all / 4 {
                self.waiting.read_links_to_all(self.run);
            }
            self.waiting.to_all
        };
        to_all.min(earliest_of(clocks.inputs(id)))
    }

    /// Advances the clocks of the timeline's links, as far as the policy allows: a link that has
    /// just carried an event always may. Returns whether any moved.
    pub(super) fn advance_clocks(
        &mut self,
        progress: Time,
        ran: bool,
        blocked: bool,
        until: Time,
    ) -> bool {
        let run = self.run;
        let on_demand = run.plan.sends_nulls() && run.plan.nulls == Nulls::Demand;
        // A turn with no budget is the second half of one that ran events.
        let defers = self.goes_on && (ran || self.budget == 0) && run.plan.nulls == Nulls::Lazy;
        let volunteers = run.plan.sends_nulls() && !on_demand && !defers;
        let announced = &mut self.lane.timeline.announced;
        let unchanged = *announced == Some(progress) && !ran;
        *announced = (!defers).then_some(progress);
        if unchanged && !on_demand {
            return false;
        }
        let (mut moved, mut pressed) = (false, false);
        for link in run.clocks.outputs(self.lane.timeline.id) {
            let carried = self.lane.desk.outbox.has_written_to(link.to);
            let wanted = on_demand && link.clock.wanted.load(Ordering::Relaxed);
            let old = link.clock.time.get();
            if old >= until || !(carried || wanted || volunteers) {
                continue;
            }
            let time = run
                .clocks
                .earliest_output_time(link, progress, &mut self.lane);
            if time <= old {
                pressed |= wanted;
                continue;
            }
            if wanted {
                link.clock.wanted.store(false, Ordering::Relaxed);
            }
            link.clock.time.set(time);
            moved = true;
            self.lane.desk.counts.null_messages += u64::from(!carried);
            match link.to {
                Some(to) => run.schedule.wake(to, Time::NEVER),
                None if run.clocks.links_to_all().len() <= FEW_LINKS_TO_ALL => {
                    run.schedule.wake_all(false)
                }
                None => {}
            }
        }
        if on_demand && (blocked || (pressed && progress == self.lane.timeline.horizon.time)) {
            self.demand_nulls();
        }
        moved
    }

    /// Asks for a null message on each link that holds the timeline back.
    fn demand_nulls(&self) {
        let (clocks, timeline) = (&self.run.clocks, &*self.lane.timeline);
        for link in clocks.inputs(timeline.id).chain(clocks.links_to_all()) {
            let holds_back =
                link.from != timeline.id && link.clock.time.get() <= timeline.horizon.time;
            if holds_back && !link.clock.wanted.load(Ordering::Relaxed) {
                link.clock.wanted.store(true, Ordering::Relaxed);
                self.run.schedule.wake(link.from, Time::NEVER);
            }
        }
    }
}
