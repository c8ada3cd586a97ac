//! First-come stations that lose jobs, at one event for each visit.
//!
//! No later arrival can delay an earlier one, so a job's start is known when it arrives, and with
//! it whether its patience will last. Services are booked as on the plain path. The station's one
//! line holds only the times at which the jobs that are present will leave.

use causeway_kernel::{Context, Delay};

use super::Word;
use crate::queueing::Queueing;
use crate::queueing::job::Job;
use crate::queueing::model::State;
use crate::queueing::tables::{NONE, Place};
use crate::queueing::tally::Change;

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(in crate::queueing) fn open_limited(&self, node: u32, cx: &mut Context<Self>) {
        let at = self.at(node);
        self.seed_stream(at, Word::Choices, cx);
        self.seed_stream(at, Word::Patience, cx);
    }

    pub(in crate::queueing) fn serve_limited(
        &self,
        place: &Place,
        state: &mut State,
        job: Job,
        cx: &mut Context<Self>,
    ) {
        let (at, rule, now) = (self.at(place.node), self.rule(place), cx.now());
        let mut departures = cx.line(0);
        while departures
            .front()
            .is_some_and(|first| first.born <= now.ticks())
        {
            departures.pop_front();
        }
        let present = departures.len() as u64;
        if rule.limit != NONE && present >= rule.limit.into() {
            return cx.observe(Change::Drop.of(place.cell));
        }
        if self.baulks(at, rule, present, cx) {
            return cx.observe(Change::Baulk.of(place.cell));
        }
        let patience = self.draw_patience(at, rule, cx);
        let deadline = now.after(patience.unwrap_or(Delay::FOREVER));
        let first_free = cx.word(0);
        let departure = if first_free <= deadline.ticks() {
            self.serve_many(place, state, job, cx)
        } else {
            // Its service is drawn all the same, so that those after it keep theirs.
            self.draw(&place.service, &mut state.stream, cx);
            cx.observe(Change::Arrive.of(place.cell));
            cx.observe_at(deadline, Change::Renege.of(place.cell));
            deadline.ticks()
        };
        let departure = Job::from_pair(departure, 0);
        cx.line(0)
            .insert_sorted(departure, |new, other| new.born < other.born);
    }
}
