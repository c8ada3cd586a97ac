//! Time Warp (Jefferson, *Virtual Time*), as in Ma's thesis, in fixed memory.
//!
//! A timeline runs its events in key order without waiting, and keeps a history from which each
//! process can be rolled back alone. Stragglers and anti-messages wait in the queue like any event
//! and act when they come first. A speculative event that fails or stops the run is undone at once
//! and waits until it is safe, so nothing on a wrong path is ever reported.
//!
//! A report vouches for all that the timeline has run. So from its report until it has read the
//! round's result, it gives no work back: the anti-messages would be below global virtual time.

mod cancellation;
mod fossil;
mod history;
mod optimism;
mod rollback;

pub(crate) use history::{Change, History, Observed};

use super::global::Report;
use super::{Progress, Turn};
use crate::event::{Event, Key, Moment};
use crate::memory::Full;
use crate::timeline::Lane;
use crate::{Cancellation, Cause, Host, Model, Time};
use history::Entry;

/// How many rounds a safe event waits for others to give memory back before the run fails.
const STARVED_ROUNDS: u32 = 8;

impl<M: Model> Turn<'_, M> {
    pub fn optimistic(&mut self, host: &mut impl Host<M>) -> Result<Progress, Full> {
        let run = self.run;
        let may_give_back = run.global.has_closed(self.lane.timeline.reported);
        let bound = self.lane.timeline.horizon.max(run.global.bound());
        let until = self.until.get();
        // What lies past the end may still be undone, whatever global virtual time is.
        let safe = bound.min(Moment::start_of(until));
        let has_advanced = safe > self.lane.timeline.horizon;
        self.lane.timeline.horizon = self.lane.timeline.horizon.min(safe);
        self.collect()?;
        self.lane.timeline.horizon = safe;
        self.allow_folding_before(until);
        let committed = self.lane.commit(safe, host)?;
        let pressed = optimism::is_short(run.pool) || run.global.is_room_wanted();
        if pressed && may_give_back {
            self.lane.give_back(safe, host)?;
        }

        let budget = self.budget.min(self.lane.timeline.history.optimism.turn());
        let is_early = self.summoned && run.global.awaits(self.lane.timeline.reported).is_some();
        let only_safe = pressed || is_early;
        let (events, ready) =
            self.speculate(safe, until, budget, only_safe, may_give_back, host)?;
        if events > 0 && !run.schedule.polls() {
            run.idlers.set(self.worker, false);
        }
        if let Some(progress) = self.interrupt(events) {
            return Ok(progress);
        }
        if core::mem::take(&mut self.lane.timeline.history.is_starving) {
            self.wait_for_room(may_give_back)?;
        }
        // Clearing out undoes all speculation, whose anti-messages litter other queues. Unless
        // global virtual time has moved in between, timelines could do that to each other forever.
        if may_give_back && has_advanced && self.lane.timeline.is_littered() {
            self.lane.clear_out(safe, host)?;
        }
        self.lane
            .timeline
            .queue
            .tune(&mut self.lane.desk.tools.stock)?;
        let mut next = self.lane.cancel_overdue()?;
        let sent = self.flush();

        let is_done = bound.time.min(next.time) >= until;
        let timeline = &*self.lane.timeline;
        if !is_done && (timeline.history.wants_commit() || timeline.is_littered()) {
            run.start_global_computation();
        }
        let round = run.global.awaits(self.lane.timeline.reported);
        let mut has_news = false;
        if let Some(round) = round {
            self.collect()?;
            let first = self
                .lane
                .timeline
                .queue
                .next_moment(&mut self.lane.desk.tools)?;
            has_news = first < next;
            next = first;
            let report = Report {
                bound: next.successor().min(sent),
                earliest_event: next.time.min(sent.time),
                could_run: false,
            };
            debug_assert!(report.bound >= safe, "global virtual time would fall");
            self.report(round, report);
        }
        self.conclude(bound.time.min(next.time), until);
        // A turn that used its budget on the last event leaves nothing for a run queue to count.
        let ready = ready && next.time < until;
        Ok(Progress {
            events,
            news: round.is_some() || committed,
            standing: self.standing(ready || has_news || is_early, next.time),
        })
    }

    /// Has all speculative work given back for a safe event's sake, and fails if that does not help.
    #[cold]
    fn wait_for_room(&mut self, is_new_round: bool) -> Result<(), Full> {
        self.run.global.want_room();
        self.run.start_global_computation();
        let history = &mut self.lane.timeline.history;
        history.starved += u32::from(is_new_round);
        if history.starved > STARVED_ROUNDS {
            Err(Full)
        } else {
            Ok(())
        }
    }

    pub fn is_lazy(&self) -> bool {
        self.run.plan.cancellation == Cancellation::Lazy
    }

    /// Takes at most `budget` steps. Returns how many, and whether it could have gone on.
    #[inline(never)]
    fn speculate(
        &mut self,
        safe: Moment,
        until: Time,
        budget: u32,
        only_safe: bool,
        may_give_back: bool,
        host: &mut impl Host<M>,
    ) -> Result<(u32, bool), Full> {
        let lazy = self.is_lazy();
        let mut lane = self.lane.reborrow();
        for step in 0..budget {
            let first = lane.timeline.queue.peek(until, &mut lane.desk.tools)?;
            let Some(&event) = first.filter(|event| event.time < until) else {
                return Ok((step, false));
            };
            if lazy && lane.cancel_sent_before(event.time)? {
                continue;
            }
            if event.tag.is_anti() {
                lane.annihilate(lazy)?;
                continue;
            }
            let is_safe = event.moment() < safe;
            let history = &mut lane.timeline.history;
            let is_late = event.time < lane.timeline.clock;
            if only_safe
                || history.stuck.is_some()
                || !history.optimism.has_room(history.entries.len(), is_late)
            {
                if !is_safe && (only_safe || !history.may_speculate_on(&event, is_late)) {
                    return Ok((step, false));
                }
                if is_safe && lane.is_clogged(safe, host)? {
                    if !may_give_back {
                        return Ok((step, false));
                    }
                    lane.give_back(safe, host)?;
                    continue;
                }
            }
            lane.timeline.queue.pop_peeked();
            if !lane.run_speculatively(event, is_safe, lazy, host)? {
                let has_run = is_safe && !lane.timeline.history.is_starving;
                return Ok((step + u32::from(has_run), has_run));
            }
        }
        Ok((budget, true))
    }
}

impl<M: Model> Lane<'_, M> {
    /// Runs an event so that it can be undone. Returns whether the turn may go on.
    #[inline(always)]
    fn run_speculatively(
        &mut self,
        event: Event<M::Message>,
        is_safe: bool,
        lazy: bool,
        host: &mut impl Host<M>,
    ) -> Result<bool, Full> {
        let key = event.key();
        if self.has_run_past(event.target, key) {
            self.roll_back(event.target, key, lazy)?;
        }
        if self.timeline.history.entries.make_room().is_err() {
            self.timeline
                .queue
                .put_back(event, &mut self.desk.tools.stock)?;
            self.postpone(key, is_safe);
            return Ok(false);
        }
        let (record, _, lane) = self.open(event.target);
        let history = &mut lane.timeline.history;
        let saved = record.clone();
        record.ledger.latest_entry = history.entries.end();
        let first_sent = history.sent.end();

        let mut counts = true;
        if !host.guard(|host| counts = self.reborrow().handle(&event, true, None, host)) {
            self.desk.blame(Cause::Panic(host.panic_note()));
        }
        let history = &mut self.timeline.history;
        history.entries.push(Entry {
            event,
            saved,
            ends: history.ends(),
            counts,
            undone: false,
        })?;
        history.optimism.ran += 1;
        self.desk.counts.speculative_events += 1;
        self.timeline.events += 1;
        self.timeline.clock = event.time;

        let is_alert = self.desk.alert;
        if is_alert && !self.accept_alert(key, event.target, is_safe)? {
            return Ok(false);
        }
        let mut number = first_sent;
        while let Some(&sent) = self.timeline.history.sent.get(number) {
            if !(lazy && self.is_sent_already(&sent)?) {
                self.dispatch(sent);
            }
            number = number.wrapping_add(1);
        }
        if self.desk.alert {
            return Err(Full);
        }
        Ok(!is_alert)
    }

    /// Deals with the latest event's failure or stop. Returns whether the event stands.
    #[cold]
    fn accept_alert(
        &mut self,
        key: Key,
        process: crate::ProcessId,
        is_safe: bool,
    ) -> Result<bool, Full> {
        if is_safe && !matches!(self.desk.cause, Some(Cause::Memory(_))) {
            self.conclude(key, process);
            return Ok(true);
        }
        self.desk.dismiss();
        self.retract_latest()?;
        self.postpone(key, is_safe);
        Ok(false)
    }

    /// Leaves an event until it is safe or, if it is, until memory has been given back.
    #[cold]
    fn postpone(&mut self, key: Key, is_safe: bool) {
        let history = &mut self.timeline.history;
        if history.stuck.replace(key) != Some(key) {
            history.starved = 0;
        }
        history.is_starving = is_safe;
    }
}
