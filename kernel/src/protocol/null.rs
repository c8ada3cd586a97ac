//! Deadlock avoidance by null messages (Chandy and Misra, as in Reed, Malony and McCredie), with
//! the three policies for sending them that Bagrodia, Takai and Jha compare.
//!
//! A null message is one advance of a link's clock with no event. Where the clocks stand still, or
//! advance by one lookahead per lap while no event runs, idle workers take a global minimum
//! instead.

use super::{Lap, Nulls, Outcome, Rules, Shared, Synchroniser, Turn};
use crate::base::{Moment, Time};
use crate::link::earliest_of;
use crate::memory::Full;
use crate::model::Model;
use crate::schedule::IdleFlags;
use crate::sync::Ordering;

/// With more links to all than this, a worker reads their clocks once per lap, not once per turn.
const FEW_LINKS_TO_ALL: usize = 16;
/// Laps with null messages but no event, while all workers are idle, before a global minimum.
const LAPS_WITH_NULLS: u32 = 8;
/// The same for laps in which nothing at all happens; another worker may just be slow to notice.
const SILENT_LAPS: u32 = 128;

/// If `ACCELERATED`, an idle worker takes a global minimum at once.
#[derive(Default)]
pub(crate) struct NullMessages<const ACCELERATED: bool = false>;

impl<const ACCELERATED: bool> Synchroniser for NullMessages<ACCELERATED> {
    type Timeline<M: Model> = Announced;
    type Worker = (LinksToAll, IdleLaps);

    const RULES: Rules = Rules {
        reads_clocks: true,
        sends_nulls: true,
        calls_ranks: ACCELERATED,
        ..Rules::CONSERVATIVE
    };

    fn horizon<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        _: &mut Announced,
        (to_all, _): &mut Self::Worker,
    ) -> Result<Moment, Full> {
        Ok(to_all.earliest_input(turn))
    }

    fn publish<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Announced,
        outcome: Outcome,
    ) -> bool {
        turn.advance_clocks(own, Some(turn.run.plan.nulls), outcome)
    }

    fn wants_round<M: Model>(&self, run: &Shared<M>, worker: &mut Self::Worker, lap: Lap) -> bool {
        let (to_all, laps) = worker;
        to_all.read(run);
        ACCELERATED || laps.are_enough(&run.idle, lap)
    }
}

/// The progress from which a timeline's clocks were last worked out.
pub(super) type Announced = Option<Time>;

/// The laps since every worker became idle. One with null messages counts for many.
#[derive(Default)]
pub(crate) struct IdleLaps(u32);

impl IdleLaps {
    /// Counts a lap, and says whether it is time for a global minimum.
    pub fn are_enough(&mut self, idle: &IdleFlags, lap: Lap) -> bool {
        let before = if lap.follows_work { 0 } else { self.0 };
        let weight = if lap.had_news {
            SILENT_LAPS / LAPS_WITH_NULLS
        } else {
            1
        };
        let count = if idle.all() { before + weight } else { 0 };
        self.0 = if count < SILENT_LAPS { count } else { 0 };
        count >= SILENT_LAPS
    }
}

/// A worker's copy of the least clock of the links to all, where those are many.
#[derive(Default)]
pub(crate) struct LinksToAll {
    earliest: Time,
    turns_since_read: usize,
}

impl LinksToAll {
    /// Reads the clocks again, and wakes the timelines if they have moved.
    pub fn read<M: Model>(&mut self, run: &Shared<M>) {
        if run.clocks.links_to_all().len() > FEW_LINKS_TO_ALL {
            self.turns_since_read = 0;
            let earliest = earliest_of(run.clocks.links_to_all());
            if core::mem::replace(&mut self.earliest, earliest) != earliest {
                run.schedule.wake_all(false);
            }
        }
    }

    /// The least clock of all the links into the turn's timeline.
    pub fn earliest_input<M: Model>(&mut self, turn: &Turn<'_, M>) -> Moment {
        let (clocks, id) = (&turn.run.clocks, turn.executor.timeline.id);
        let links_to_all = clocks.links_to_all().len();
        let to_all = if links_to_all <= FEW_LINKS_TO_ALL {
            earliest_of(clocks.links_to_all().filter(|link| link.from != id))
        } else {
            self.turns_since_read += 1;
            if self.turns_since_read >= links_to_all / 4 {
                self.read(turn.run);
            }
            self.earliest
        };
        Moment::start_of(to_all.min(earliest_of(clocks.inputs(id))))
    }
}

impl<M: Model> Turn<'_, M> {
    /// Advances the clocks of the timeline's links, as far as the policy allows: a link that has
    /// just carried an event always may. Returns whether any moved.
    pub(super) fn advance_clocks(
        &mut self,
        announced: &mut Announced,
        policy: Option<Nulls>,
        outcome: Outcome,
    ) -> bool {
        let (run, progress, until) = (self.run, outcome.progress, outcome.until);
        let on_demand = policy == Some(Nulls::Demand);
        // A turn with no budget is the second half of one that ran events.
        let defers =
            self.goes_on && (outcome.has_run || self.budget == 0) && run.plan.nulls == Nulls::Lazy;
        let volunteers = policy.is_some() && !on_demand && !defers;
        let last = core::mem::replace(announced, (!defers).then_some(progress));
        let unchanged = last == Some(progress) && !outcome.has_run && !self.status.has_changed;
        if unchanged && !on_demand {
            return false;
        }
        let (mut moved, mut is_asked_in_vain) = (false, false);
        let mut has_searched = None;
        for (index, link) in (run.clocks.outputs(self.executor.timeline.id).iter()).enumerate() {
            let carried = self.executor.scratch.outbox.has_written_to(link.to);
            let wanted = on_demand && link.clock.wanted.load(Ordering::Relaxed);
            let old = link.clock.time.get();
            if old >= until || !(carried || wanted || volunteers) {
                continue;
            }
            let time = self.promise(index, link, progress, &mut has_searched);
            if time <= old {
                is_asked_in_vain |= wanted;
                continue;
            }
            if wanted {
                link.clock.wanted.store(false, Ordering::Relaxed);
            }
            link.clock.time.set(time);
            moved = true;
            self.executor.scratch.counts.null_messages += u64::from(!carried);
            match link.to {
                Some(to) => run.schedule.wake(to, Time::NEVER),
                None if run.clocks.links_to_all().len() <= FEW_LINKS_TO_ALL => {
                    run.schedule.wake_all(false)
                }
                None => {}
            }
        }
        if on_demand
            && (outcome.is_blocked || (is_asked_in_vain && progress == self.status.horizon.time))
        {
            self.demand_nulls();
        }
        moved
    }

    /// Asks for a null message on each link that holds the timeline back.
    fn demand_nulls(&self) {
        let (clocks, timeline) = (&self.run.clocks, &*self.executor.timeline);
        for link in clocks.inputs(timeline.id).chain(clocks.links_to_all()) {
            let holds_back =
                link.from != timeline.id && link.clock.time.get() <= self.status.horizon.time;
            if holds_back && !link.clock.wanted.load(Ordering::Relaxed) {
                link.clock.wanted.store(true, Ordering::Relaxed);
                self.run.schedule.wake(link.from, Time::NEVER);
            }
        }
    }
}
