//! Tells a profiler what a worker waits for. The workers themselves keep no record of it.

use super::{Attachment, Engine};
use crate::base::ProcessId;
use crate::model::Model;

/// Why a worker has nothing to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    /// The clock of a link between timelines, named by the link between processes that has the
    /// least lookahead in it. `to` is `None` for a link to all.
    Link {
        /// The sender.
        from: ProcessId,
        /// The receiver.
        to: Option<ProcessId>,
    },
    /// A global computation is under way.
    Round,
    /// It has reached the end of the epoch or its allowance, or the protocol has no clocks.
    Others,
}

impl<M: Model, G: Attachment<M>> Engine<'_, M, G> {
    /// What holds back the timeline whose events a worker ran last. It must not be in a step.
    pub fn wait_of(&self, worker: u32) -> Wait {
        let Some(all) = &self.arrangement else {
            return Wait::Others;
        };
        let run = &all.run;
        if !run.gvt.round().is_multiple_of(2) {
            return Wait::Round;
        }
        let last = all.workers[worker as usize].lock().last_timeline;
        let timeline = last.unwrap_or(worker % run.ports.len() as u32);
        let progress = run.ports[timeline as usize].progress.get();
        if !run.plan.protocol.rules().reads_clocks || progress >= self.until.get() {
            return Wait::Others;
        }
        let inputs = run.clocks.inputs(timeline).chain(run.clocks.links_to_all());
        let mut others = inputs.filter(|link| link.from != timeline);
        let holding = others.find(|link| link.clock.time.get() <= progress);
        holding.map_or(Wait::Others, |link| {
            let (from, to) = link.tightest;
            Wait::Link { from, to }
        })
    }
}
