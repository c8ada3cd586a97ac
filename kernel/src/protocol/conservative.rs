//! The turn that all conservative protocols share: run what lies strictly below the horizon.

use super::{Progress, Turn, ideal};
use crate::event::Moment;
use crate::memory::Full;
use crate::{Delay, Grain, Host, Model, Protocol, Time};

impl<M: Model> Turn<'_, M> {
    pub fn conservative(&mut self, host: &mut impl Host<M>) -> Result<Progress, Full> {
        let protocol = self.run.plan.protocol;
        let has_waited = self.run.idlers.is_set(self.worker);
        let horizon = self.find_horizon()?;
        let until = self.until.get();
        let limit = horizon.min(Moment::start_of(until));
        self.allow_folding_before(until);

        let (mut events, mut held) = (0, false);
        if self.has_event_before(limit)? {
            held = !self.is_within_allowance();
            if !held && self.budget > 0 {
                let end = if has_waited && limit.time < until {
                    self.after_waiting(limit)
                } else {
                    limit
                };
                self.run.idlers.set(self.worker, false);
                events = self.run_events(end, until, host)?;
            }
        }
        if let Some(progress) = self.interrupt(events) {
            return Ok(progress);
        }
        let sent = self.flush();

        let ready = !held && self.has_event_before(limit)?;
        let next = self.lane.timeline.queue.next_time();
        let progress = next.min(horizon.time);
        let mut news = false;
        if self.lane.timeline.has_peers {
            let port = &self.run.ports[self.lane.timeline.id as usize];
            if port.progress.get() != progress {
                port.progress.set(progress);
            }
            if self.run.plan.sends_nulls() || protocol == Protocol::Recovery {
                news |= self.advance_clocks(
                    progress,
                    events > 0,
                    !ready && !held && next < until,
                    until,
                );
            }
            if protocol == Protocol::Conditional && !ready && progress < until {
                self.run.start_global_computation();
            }
            news |= self.report_earliest_output(sent, ready)?;
        }
        self.conclude(progress, until);
        Ok(Progress {
            events,
            news,
            standing: self.standing(ready, progress),
        })
    }

    /// Raises the horizon, and makes sure that every event below it is in the queue.
    fn find_horizon(&mut self) -> Result<Moment, Full> {
        if !self.lane.timeline.has_peers {
            return Ok(Moment::NEVER);
        }
        let mut horizon = self.run.global.bound();
        match self.run.plan.protocol {
            Protocol::Conditional => self.collect()?,
            Protocol::Ideal => {
                self.collect()?;
                horizon = horizon.max(ideal::first_missing(
                    self.awaited,
                    &mut self.lane.timeline.replayed,
                ));
            }
            _ => {
                horizon = horizon.max(Moment::start_of(self.earliest_input_time()));
                self.collect()?;
            }
        }
        self.lane.timeline.horizon = self.lane.timeline.horizon.max(horizon);
        Ok(self.lane.timeline.horizon)
    }

    pub(super) fn has_event_before(&mut self, limit: Moment) -> Result<bool, Full> {
        let queue = &mut self.lane.timeline.queue;
        let next = queue.next_time();
        if next != limit.time || limit.depth == 0 {
            return Ok(next < limit.time);
        }
        Ok(queue.next_moment(&mut self.lane.desk.tools)? < limit)
    }

    fn is_within_allowance(&mut self) -> bool {
        let timeline = &mut *self.lane.timeline;
        let (footprint, next) = (timeline.footprint(), timeline.queue.next_time());
        let floor = || {
            let others = self
                .run
                .ports
                .iter()
                .enumerate()
                .filter(|&(id, _)| id != timeline.id as usize);
            let slowest = others.map(|(_, port)| port.progress.get()).min();
            slowest
                .unwrap_or(Time::NEVER)
                .max(self.run.global.earliest_event())
        };
        timeline.allowance.permits(footprint, next, floor)
    }

    /// Two timelines can fall into leapfrog: each runs twice the lookahead while the other waits
    /// for its clock. So one that has waited runs half of what is safe, and lets the other start.
    fn after_waiting(&mut self, limit: Moment) -> Moment {
        let (plan, timeline) = (&self.run.plan, &mut *self.lane.timeline);
        // A window is no wider than the lookahead anyway.
        let has_windows =
            plan.windows && timeline.downstream.is_none() && timeline.queue.has_windows();
        let may_leapfrog = plan.sends_nulls()
            && plan.grain == Grain::Partition
            && plan.workers > 1
            && !has_windows;
        if !may_leapfrog {
            return limit;
        }
        let next = timeline.queue.next_time();
        let half = limit.time.since(next).ticks() / 2;
        match half {
            0 => limit,
            _ => Moment::start_of(next.after(Delay::from_ticks(half))),
        }
    }

    fn run_events(
        &mut self,
        limit: Moment,
        until: Time,
        host: &mut impl Host<M>,
    ) -> Result<u32, Full> {
        let lane = &mut self.lane;
        lane.timeline.relays.end_at(until);
        let mut events = 0;
        if lane.should_open_relays(until) {
            events = lane.open_relays(until, self.budget, host)?;
        }
        if events == 0 {
            // A window is a span of whole ticks.
            let has_room = self.run.plan.windows
                && !lane.timeline.relays.are_in_use()
                && lane.timeline.queue.next_time() < limit.time;
            events = if has_room && lane.timeline.downstream.is_some() {
                lane.run_downstream(limit.time, host)?
            } else if has_room && lane.timeline.queue.has_windows() {
                lane.run_window(limit.time, host)?
            } else {
                lane.run_in_order(limit, self.budget, host)?
            };
        }
        lane.timeline.events += u64::from(events);
        if lane.timeline.relays.are_in_use() {
            lane.review_relays(self.run.plan.allowance);
        }
        if lane.timeline.is_littered() && self.run.plan.bounded_queue.is_none() {
            lane.drop_cancelled_timers()?;
        }
        lane.timeline.queue.tune(&mut lane.desk.tools.stock)?;
        Ok(events)
    }
}
