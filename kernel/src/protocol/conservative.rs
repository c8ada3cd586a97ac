//! The turn that all conservative protocols share: run what lies strictly below the horizon.

use super::{Grain, Outcome, Progress, Synchroniser, Turn};
use crate::base::{Delay, Moment, Time};
use crate::execute::Host;
use crate::gvt::Report;
use crate::link::TimelineLink;
use crate::memory::Full;
use crate::model::Model;

impl<M: Model> Turn<'_, M> {
    pub(super) fn conservative<P: Synchroniser>(
        &mut self,
        protocol: &P,
        own: &mut P::Timeline<M>,
        worker: &mut P::Worker,
        host: &mut impl Host<M>,
    ) -> Result<Progress, Full> {
        let (run, has_peers) = (self.run, self.executor.timeline.has_peers);
        let has_waited = run.idle.is_set(self.worker);
        let mut horizon = Moment::NEVER;
        if has_peers {
            horizon = self.status.horizon.max(run.gvt.bound());
            horizon = horizon.max(protocol.horizon(self, own, worker)?);
            self.collect::<P>(own)?;
            self.status.horizon = horizon;
        }
        let until = self.until.get();
        let limit = horizon.min(Moment::start_of(until));
        let may_alternate = P::RULES.sends_nulls && has_waited && limit.time < until;
        let (events, is_held) = self.run_before(limit, until, may_alternate, host)?;
        if let Some(progress) = self.interrupt(events) {
            return Ok(progress);
        }
        let sent = self.flush();

        let is_ready = !is_held && self.has_event_before(limit)?;
        let next = self.executor.timeline.queue.next_time();
        let progress = next.min(horizon.time);
        let mut news = false;
        if has_peers {
            let port = &run.ports[self.executor.timeline.id as usize];
            if port.progress.get() != progress {
                port.progress.set(progress);
            }
            let outcome = Outcome {
                progress,
                until,
                has_run: events > 0,
                is_ready,
                is_blocked: !is_ready && !is_held && next < until,
            };
            news = protocol.publish(self, own, outcome);
            if let Some(round) = run.gvt.awaits(self.status.reported) {
                self.collect::<P>(own)?;
                let report = self.earliest_output(sent, is_ready)?;
                self.report(protocol, round, report);
                news = true;
            }
        }
        self.conclude(progress, until, host);
        Ok(self.progress(events, news, is_ready, progress))
    }

    /// Runs safe events. Returns how many, and whether the allowance has held them back.
    #[inline(never)]
    fn run_before(
        &mut self,
        mut limit: Moment,
        until: Time,
        may_alternate: bool,
        host: &mut impl Host<M>,
    ) -> Result<(u32, bool), Full> {
        self.allow_folding_before(until);
        // If each timeline opened its inputs only for a safe event, they would do so one by one.
        let timeline = &*self.executor.timeline;
        let opens_early = timeline.has_peers && timeline.downstream.is_none();
        let has_safe_event = self.has_event_before(limit)?;
        if !(has_safe_event || opens_early && self.executor.should_open_inputs(until)) {
            return Ok((0, false));
        }
        // The allowance marks the next event's time, which the run is sure to reach without this
        // timeline only if that event is safe.
        let is_held = has_safe_event && !self.is_within_allowance();
        if is_held || self.budget == 0 {
            return Ok((0, is_held));
        }
        if may_alternate {
            limit = self.after_waiting(limit);
        }
        self.run.idle.set(self.worker, false);
        let (budget, allowance) = (self.budget, self.run.plan.allowance);
        let events = (self.executor).run_safe(limit, until, budget, allowance, host)?;
        Ok((events, false))
    }

    /// The earliest that the timeline will send if it receives nothing more. `sent` is the earliest
    /// moment that this turn has posted.
    fn earliest_output(&mut self, sent: Moment, could_run: bool) -> Result<Report, Full> {
        let (next, mut has_searched) = (self.executor.timeline.queue.next_time(), None);
        let links = self.run.clocks.outputs(self.executor.timeline.id).iter();
        let times = (links.enumerate())
            .map(|(index, link)| self.promise(index, link, next, &mut has_searched));
        let mut output = Moment::start_of(times.min().unwrap_or(Time::NEVER));
        if output.time == next {
            output = self.executor.next_moment()?.successor();
        }
        Ok(Report {
            bound: output.min(sent),
            earliest_event: next.min(sent.time),
            could_run,
        })
    }

    /// The earliest arrival on the timeline's link with this index, if it has no event before
    /// `progress`. One search of its paths serves all links, so `has_searched` starts as `None`.
    #[inline]
    pub(super) fn promise(
        &mut self,
        index: usize,
        link: &TimelineLink,
        progress: Time,
        has_searched: &mut Option<bool>,
    ) -> Time {
        let executor = &mut self.executor;
        let plain = (self.run.clocks).earliest_output_time(link, progress, executor);
        let Some(paths) = self.status.paths.first_mut() else {
            return plain;
        };
        match *has_searched.get_or_insert_with(|| paths.search(progress, executor)) {
            true => paths.tighten(index, progress, plain),
            false => plain,
        }
    }

    fn has_event_before(&mut self, limit: Moment) -> Result<bool, Full> {
        let next = self.executor.timeline.queue.next_time();
        if next != limit.time || limit.depth == 0 {
            return Ok(next < limit.time);
        }
        Ok(self.executor.next_moment()? < limit)
    }

    fn is_within_allowance(&mut self) -> bool {
        let timeline = &mut *self.executor.timeline;
        let (footprint, next) = (timeline.footprint(), timeline.queue.next_time());
        let floor = || {
            let others = (0..).zip(self.run.ports.iter());
            let others = others.filter(|&(id, _)| id != timeline.id);
            let slowest = others.map(|(_, port)| port.progress.get()).min();
            (slowest.unwrap_or(Time::NEVER)).max(self.run.gvt.earliest_event())
        };
        self.status.allowance.permits(footprint, next, floor)
    }

    /// Two timelines can end up taking turns: each runs twice the lookahead while the other waits
    /// for its clock. So one that has waited runs half of what is safe, and lets the other start.
    fn after_waiting(&mut self, limit: Moment) -> Moment {
        let (plan, timeline) = (&self.run.plan, &mut *self.executor.timeline);
        // A window is no wider than the lookahead anyway.
        let has_windows = timeline.downstream.is_none() && timeline.queue.has_windows();
        if plan.grain == Grain::Process || plan.workers == 1 || has_windows {
            return limit;
        }
        let next = timeline.queue.next_time();
        let half = limit.time.since(next).ticks() / 2;
        match half {
            0 => limit,
            _ => Moment::start_of(next.after(Delay::from_ticks(half))),
        }
    }
}
