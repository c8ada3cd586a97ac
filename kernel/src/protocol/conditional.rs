//! Conditional events (Chandy and Sherman, as in Bagrodia, Takai and Jha).
//!
//! A timeline's earliest conditional output time is the earliest that it will send if it receives
//! nothing more. The least of these, and of the messages in transit, is a horizon for all.
//! `conditional` uses only that; `accelerated` takes the greater of it and the links' clocks; the
//! other conservative protocols fall back on it.

use super::Turn;
use super::global::Report;
use crate::Model;
use crate::event::Moment;
use crate::memory::Full;

impl<M: Model> Turn<'_, M> {
    /// Takes part in the global computation, if one waits for this timeline. `sent` is the earliest
    /// moment that this turn has posted.
    pub(super) fn report_earliest_output(
        &mut self,
        sent: Moment,
        could_run: bool,
    ) -> Result<bool, Full> {
        let Some(round) = self.run.global.awaits(self.lane.timeline.reported) else {
            return Ok(false);
        };
        self.collect()?;
        let next = self.lane.timeline.queue.next_time();
        let clocks = &self.run.clocks;
        let mut output = Moment::NEVER;
        for link in clocks.outputs(self.lane.timeline.id) {
            output = output.min(Moment::start_of(clocks.earliest_output_time(
                link,
                next,
                &mut self.lane,
            )));
        }
        if output.time == next {
            output = self
                .lane
                .timeline
                .queue
                .next_moment(&mut self.lane.desk.tools)?
                .successor();
        }
        let report = Report {
            bound: output.min(sent),
            earliest_event: next.min(sent.time),
            could_run,
        };
        self.report(round, report);
        Ok(true)
    }
}
