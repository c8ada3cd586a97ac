//! First-come stations that lose jobs, at one event for each visit.
//!
//! No later arrival can delay an earlier one, so a job's start is known when it arrives, and with
//! it whether its patience will last. Services are booked as on the plain path. Of the jobs that
//! are present, the station keeps only the times at which they will leave.

use causeway_kernel::storage::{Block, Heap, Stored};
use causeway_kernel::{Context, Delay, Time};

use super::Queueing;
use super::draw::{KeptStream, StreamUse};
use super::job::Job;
use super::model::State;
use super::tables::{NONE, Place, Rule};
use super::tally::Change;

#[derive(Stored)]
pub(super) struct LimitedStore {
    pub choices: Block<KeptStream>,
    pub patience: Block<KeptStream>,
    /// Empty if no job is turned away for the number that it finds.
    pub departures: Heap<u64, ()>,
}

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(super) fn open_limited(&self, node: u32, cx: &mut Context<Self>) {
        let storage = cx.storage();
        let store: &LimitedStore = storage.one();
        store.choices.write(cx).0 = self.stream(node, StreamUse::Choices, cx);
        store.patience.write(cx).0 = self.stream(node, StreamUse::Patience, cx);
    }

    /// The chance that an arrival leaves when it finds so many jobs; `None` if it takes no draw.
    #[inline(always)]
    pub(super) fn chance_to_baulk(&self, rule: &Rule, present: u64) -> Option<f64> {
        if rule.baulk.count == 0 {
            return None;
        }
        let mut steps = rule.baulk.of(self.steps).iter();
        steps.rfind(|step| step.0 <= present).map(|step| step.1)
    }

    #[inline(never)]
    pub(super) fn serve_limited(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) {
        let (rule, now, storage) = (self.rule(place), cx.now(), cx.storage());
        let store: &LimitedStore = storage.one();
        let departures = &store.departures;
        while departures
            .first_key()
            .is_some_and(|first| first <= now.ticks())
            && departures.pop(cx).is_some()
        {}
        let present = departures.len() as u64;
        if rule.limit != NONE && present >= rule.limit.into() {
            return cx.observe(Change::Drop.of(place.cell));
        }
        if let Some(chance) = self.chance_to_baulk(rule, present)
            && store.choices.write(cx).0.unit() < chance
        {
            return cx.observe(Change::Baulk.of(place.cell));
        }
        let patience = rule.patience.as_ref().map_or(Delay::FOREVER, |patience| {
            let stream = &mut store.patience.write(cx).0;
            Delay::from_ticks(self.draw_in_place(patience, stream, cx))
        });
        let deadline = now.after(patience);
        let first_free = cx.word(0);
        let departure = if first_free <= deadline.ticks() {
            self.serve_many(place, state, job, cx)
        } else {
            // Its service is drawn all the same, so that those after it keep theirs.
            self.draw_in_place(&place.service, &mut state.stream, cx);
            cx.observe(Change::Arrive.of(place.cell));
            cx.observe_at(deadline, Change::Renege.of(place.cell));
            deadline.ticks()
        };
        if place.quick_path.is_none() {
            self.book_whole_job(place, job, Time::from_ticks(departure), cx);
        }
        if *rule.counts_present {
            departures.push(departure, (), cx);
        }
    }
}
