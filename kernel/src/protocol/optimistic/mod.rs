//! Time Warp (Jefferson, *Virtual Time*), as in Ma's thesis, in fixed memory.
//!
//! A timeline runs its events in key order without waiting, and keeps a history from which each
//! process can be rolled back alone. Stragglers and anti-messages wait in the queue like any event
//! and act when they come first. A speculative event that fails or stops the run is undone at once
//! and waits until it is safe, so nothing on a wrong path is ever reported.
//!
//! A report vouches for all that the timeline has run. So from its report until it has read the
//! round's result, it does no cancelback: the anti-messages would be below global virtual time.

mod cancellation;
mod fossil;
mod history;
mod optimism;
mod rollback;

use super::{
    Awaited, Cancellation, Lap, Plan, Progress, ProtocolState, Rules, Shared, Synchroniser, Turn,
};
use crate::base::{Cause, Event, Key, Moment, ProcessId, Time};
use crate::execute::{Executor, Host, Outlet, Timeline};
use crate::gvt::{Gvt, Report};
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::sync::{AtomicU32, Ordering};

use history::{Entry, History};

/// How many rounds a safe event waits for cancelback to make room, before it runs without a log.
const ROUNDS_WITHOUT_ROOM: u32 = 8;

/// Cancelback lasts two rounds, so that every timeline gets a turn in which it has yet to report.
const CANCELBACK: u32 = 4;

pub(crate) struct TimeWarp {
    /// The number of each process's latest entry in its timeline's history. Only the worker that
    /// runs the process touches it.
    latest_entries: Buffer<AtomicU32>,
    /// The round until which every timeline undoes its speculative work, to make room.
    cancel_back_until: AtomicU32,
}

/// An executor with the means to undo what it runs.
struct Speculator<'a, M: Model> {
    executor: Executor<'a, M>,
    history: &'a mut History<M>,
    latest_entries: &'a [AtomicU32],
    /// Nothing before this can be undone.
    horizon: Moment,
    is_lazy: bool,
}

impl ProtocolState for TimeWarp {
    fn new<M: Model>(run: &Shared<M>) -> Result<Self, Full> {
        let none = |_| Ok(AtomicU32::new(0));
        Ok(Self {
            latest_entries: Buffer::build(&run.pool, run.processes as usize, none)?,
            cancel_back_until: AtomicU32::new(0),
        })
    }
}

impl Synchroniser for TimeWarp {
    type Timeline<M: Model> = History<M>;
    type Worker = ();

    const RULES: Rules = Rules {
        speculates: true,
        ..Rules::CONSERVATIVE
    };

    fn resume(&mut self, _: &Plan) {
        self.cancel_back_until = AtomicU32::new(0);
    }

    fn turn<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        history: &mut History<M>,
        (): &mut (),
        host: &mut impl Host<M>,
    ) -> Result<Progress, Full> {
        let run = turn.run;
        let may_cancel_back = run.gvt.has_closed(turn.status.reported);
        let bound = turn.status.horizon.max(run.gvt.bound());
        let until = turn.until.get();
        // What lies past the end may still be undone, whatever global virtual time is.
        let safe = bound.min(Moment::start_of(until));
        let has_advanced = safe > turn.status.horizon;
        turn.status.horizon = turn.status.horizon.min(safe);
        turn.collect::<Self>(history)?;
        turn.status.horizon = safe;
        turn.allow_folding_before(until);
        let committed =
            history.entries.len() > 0 && self.speculator(turn, history).commit(safe, host)?;
        let is_short = optimism::is_short(&run.pool) || self.is_room_wanted(&run.gvt);
        if is_short && may_cancel_back {
            self.speculator(turn, history).cancel_back(safe, host)?;
        }

        let budget = turn.budget.min(history.optimism.turn());
        let is_early = turn.summoned && run.gvt.awaits(turn.status.reported).is_some();
        let (speculator, only_safe) = (self.speculator(turn, history), is_short || is_early);
        let (events, ready) =
            speculator.speculate(until, budget, only_safe, may_cancel_back, host)?;
        if events > 0 && !run.schedule.polls() {
            run.idle.set(turn.worker, false);
        }
        if let Some(progress) = turn.interrupt(events) {
            return Ok(progress);
        }
        if core::mem::take(&mut history.lacks_room) {
            self.wait_for_room(run, history, may_cancel_back)?;
        }
        // Compaction undoes all speculation, whose anti-messages fill other queues. Unless global
        // virtual time has moved in between, timelines could do that to each other forever.
        if may_cancel_back && has_advanced && turn.executor.timeline.needs_compaction() {
            self.speculator(turn, history).compact(safe, host)?;
        }
        let cache = &mut turn.executor.scratch.memory.cache;
        turn.executor.timeline.queue.tune(cache)?;
        let mut next = match history.awaiting.is_empty() {
            true => turn.executor.next_moment()?,
            false => self.speculator(turn, history).cancel_overdue()?,
        };
        let sent = turn.flush();

        let is_done = bound.time.min(next.time) >= until;
        if !is_done && (history.wants_commit() || turn.executor.timeline.needs_compaction()) {
            run.open_round();
        }
        let round = run.gvt.awaits(turn.status.reported);
        let mut has_straggler = false;
        if let Some(round) = round {
            turn.collect::<Self>(history)?;
            let first = turn.executor.next_moment()?;
            (has_straggler, next) = (first < next, first);
            let report = Report {
                bound: next.successor().min(sent),
                earliest_event: next.time.min(sent.time),
                could_run: false,
            };
            debug_assert!(report.bound >= safe, "global virtual time would fall");
            turn.report(self, round, report);
        }
        turn.conclude(bound.time.min(next.time), until, host);
        // A turn that used its budget on the last event leaves nothing for a run queue to count.
        let ready = (ready && next.time < until) || has_straggler || is_early;
        Ok(turn.progress(events, round.is_some() || committed, ready, next.time))
    }

    fn receive<M: Model>(
        _: &mut History<M>,
        timeline: &mut Timeline<M>,
        _: &[Awaited],
        events: &[Event<M::Message>],
    ) {
        timeline.cancelled += 2 * events.iter().filter(|event| event.tag.is_anti()).count();
    }

    fn wants_round<M: Model>(&self, run: &Shared<M>, (): &mut (), _: Lap) -> bool {
        // A round would wake every timeline that waits, and one that needs a round opens it itself.
        run.schedule.polls() || run.idle.all()
    }

    fn settle<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        history: &mut History<M>,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        // What is undone here runs again later, perhaps below the old global virtual time.
        let end = Moment::start_of(turn.until.get());
        turn.status.horizon = end;
        self.speculator(turn, history).undo_speculation(end, host)?;
        turn.flush();
        turn.executor.scratch.outbox.end_turn();
        turn.collect::<Self>(history)
    }

    /// A message and its anti-message would stay in the queue until their time comes.
    fn drop_cancelled<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        history: &mut History<M>,
    ) -> Result<(), Full> {
        self.speculator(turn, history).annihilate_all()
    }
}

impl TimeWarp {
    #[inline(always)]
    fn speculator<'a, M: Model>(
        &'a self,
        turn: &'a mut Turn<'_, M>,
        history: &'a mut History<M>,
    ) -> Speculator<'a, M> {
        Speculator {
            executor: turn.executor.reborrow(),
            history,
            latest_entries: &self.latest_entries,
            horizon: turn.status.horizon,
            is_lazy: turn.run.plan.cancellation == Cancellation::Lazy,
        }
    }

    fn is_room_wanted(&self, gvt: &Gvt) -> bool {
        let until = self.cancel_back_until.load(Ordering::Relaxed);
        (1..=CANCELBACK).contains(&until.wrapping_sub(gvt.round()))
    }

    /// Asks for cancelback everywhere for a safe event's sake, and fails if that does not help.
    #[cold]
    fn wait_for_room<M: Model>(
        &self,
        run: &Shared<M>,
        history: &mut History<M>,
        is_new_round: bool,
    ) -> Result<(), Full> {
        let until = run.gvt.round().wrapping_add(CANCELBACK);
        self.cancel_back_until.store(until, Ordering::Relaxed);
        run.open_round();
        history.rounds_without_room += u32::from(is_new_round);
        (history.rounds_without_room <= ROUNDS_WITHOUT_ROOM)
            .then_some(())
            .ok_or(Full)
    }
}

impl<M: Model> Speculator<'_, M> {
    /// Takes at most `budget` steps. Returns how many, and whether it could have gone on.
    #[inline(never)]
    fn speculate(
        mut self,
        until: Time,
        budget: u32,
        only_safe: bool,
        may_cancel_back: bool,
        host: &mut impl Host<M>,
    ) -> Result<(u32, bool), Full> {
        let (lazy, safe) = (self.is_lazy, self.horizon);
        for step in 0..budget {
            let first = self.executor.peek(until)?;
            let Some(&event) = first.filter(|event| event.time < until) else {
                return Ok((step, false));
            };
            if lazy && self.cancel_sent_before(event.time)? {
                continue;
            }
            if event.tag.is_anti() {
                self.annihilate(lazy)?;
                continue;
            }
            let is_safe = event.moment() < safe;
            let history = &mut self.history;
            let is_late = event.time < self.executor.timeline.clock;
            if only_safe || history.postponed.is_some() || !history.has_room(is_late) {
                if !is_safe && (only_safe || !history.may_speculate_on(&event, is_late)) {
                    return Ok((step, false));
                }
                if is_safe && history.has_waited_in_vain(event.key()) {
                    return self.run_for_good(event, host).map(|()| (step + 1, true));
                }
                if is_safe && self.is_history_full(safe, host)? {
                    if !may_cancel_back {
                        return Ok((step, false));
                    }
                    self.cancel_back(safe, host)?;
                    continue;
                }
            }
            self.executor.timeline.queue.pop_peeked();
            if !self.run_speculatively(event, is_safe, lazy, host)? {
                let has_run = is_safe && !self.history.lacks_room;
                return Ok((step + u32::from(has_run), has_run));
            }
        }
        Ok((budget, true))
    }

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
        if self.history.entries.make_room().is_err() {
            self.executor.requeue(event)?;
            self.postpone(key, is_safe);
            return Ok(false);
        }
        let saved = self.executor.open(event.target).0.clone();
        let previous = self.latest_entry(event.target);
        let history = &mut *self.history;
        self.latest_entries[event.target.index()].store(history.entries.end(), Ordering::Relaxed);
        let first_sent = history.log.sent.end();
        history.log.journal.begin_event();
        history.log.entry = history.entries.end();

        let (mut counts, outlet) = (true, Outlet::Speculative(&mut history.log));
        if !host.guard(|host| counts = self.executor.reborrow().handle(&event, outlet, host)) {
            self.executor.scratch.fail_by_panic(host.panic_note());
        }
        history.entries.push(Entry {
            event,
            saved,
            previous,
            ends: history.ends(),
            counts,
            undone: false,
        })?;
        history.optimism.ran += 1;
        self.executor.scratch.counts.speculative_events += 1;
        self.executor.timeline.events += 1;
        self.executor.timeline.clock = event.time;

        let is_alert = self.executor.scratch.alert;
        if is_alert && !self.accept_alert(key, event.target, is_safe)? {
            self.executor.close_payloads();
            return Ok(false);
        }
        let mut number = first_sent;
        while let Some(&sent) = self.history.log.sent.get(number) {
            if !(lazy && self.is_sent_already(&sent)?) {
                self.executor.retain_payloads(&sent);
                self.executor.dispatch(sent);
            }
            number = number.wrapping_add(1);
        }
        self.executor.close_payloads();
        self.executor.scratch.had_room().map(|()| !is_alert)
    }

    /// Runs and commits a safe event, as a conservative protocol would, since there is no room to
    /// log it. The history must be empty.
    #[cold]
    fn run_for_good(
        &mut self,
        event: Event<M::Message>,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        self.executor.timeline.queue.pop_peeked();
        (self.history.postponed, self.history.committed) =
            (None, self.history.committed.max(event.time));
        self.executor.timeline.events += 1;
        self.executor.run_one(event, host)
    }

    /// Deals with the latest event's failure or stop. Returns whether the event stands.
    #[cold]
    fn accept_alert(&mut self, key: Key, process: ProcessId, is_safe: bool) -> Result<bool, Full> {
        if is_safe && !matches!(self.executor.scratch.cause, Some(Cause::Memory(_))) {
            self.executor.end_early(key, process);
            return Ok(true);
        }
        self.executor.scratch.clear_alert();
        self.retract_latest()?;
        self.postpone(key, is_safe);
        Ok(false)
    }

    /// Leaves an event until it is safe or, if it is, until cancelback has made room.
    #[cold]
    fn postpone(&mut self, key: Key, is_safe: bool) {
        let history = &mut self.history;
        if history.postponed.replace(key) != Some(key) {
            history.rounds_without_room = 0;
        }
        history.lacks_room = is_safe;
    }
}
