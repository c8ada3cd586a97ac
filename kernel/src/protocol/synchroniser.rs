//! What a protocol implements. The defaults are those of a conservative protocol that learns only
//! from global minima, and takes one whenever a worker is idle.

#![expect(
    unused_variables,
    reason = "the defaults name what a protocol is given"
)]

use super::{Awaited, Plan, Progress, Shared, Turn};
use crate::base::{Counts, Event, Moment, Time};
use crate::execute::{Host, Timeline};
use crate::memory::Full;
use crate::model::Model;
use crate::schedule::IdleFlags;

pub(crate) trait Synchroniser: ProtocolState {
    /// What it keeps for each timeline, and for each worker.
    type Timeline<M: Model>: ProtocolState;
    type Worker: Default;

    const RULES: Rules = Rules::CONSERVATIVE;

    /// Prepares for an epoch. The last may have ended at any point.
    fn resume(&mut self, plan: &Plan) {}

    /// What a worker may do in this step.
    fn permit<M: Model>(&self, run: &Shared<M>, worker: &mut Self::Worker) -> Permit {
        Permit::Run
    }

    /// Takes one turn of one timeline.
    fn turn<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Self::Timeline<M>,
        worker: &mut Self::Worker,
        host: &mut impl Host<M>,
    ) -> Result<Progress, Full> {
        turn.conservative(self, own, worker, host)
    }

    /// In a conservative turn: once the inbox has been emptied, no event will arrive before this.
    fn horizon<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Self::Timeline<M>,
        worker: &mut Self::Worker,
    ) -> Result<Moment, Full> {
        Ok(Moment::default())
    }

    /// Sees the events that come out of the inbox.
    fn receive<M: Model>(
        own: &mut Self::Timeline<M>,
        timeline: &mut Timeline<M>,
        trace: &[Awaited],
        events: &[Event<M::Message>],
    ) {
    }

    /// In a conservative turn, once its sends are posted: tells the others. Says whether it did.
    fn publish<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Self::Timeline<M>,
        outcome: Outcome,
    ) -> bool {
        false
    }

    /// A worker has been round its run queue without an event. Says whether to open a GVT round.
    fn wants_round<M: Model>(&self, run: &Shared<M>, worker: &mut Self::Worker, lap: Lap) -> bool {
        true
    }

    /// A round has closed, in which some timeline `could_run` already, or none.
    fn round_closed(&self, could_run: bool, idle: &IdleFlags, counts: &mut Counts) {
        counts.global_computations += 1;
    }

    /// Takes a step of whatever watches the workers from outside.
    fn guard(&self, idle: &IdleFlags) {}

    /// After an epoch: leaves nothing speculative on the timeline, and nothing in its inbox.
    fn settle<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Self::Timeline<M>,
        host: &mut impl Host<M>,
    ) -> Result<(), Full> {
        turn.collect::<Self>(own)
    }

    /// Removes what only this protocol understands from the queue of a settled timeline.
    fn drop_cancelled<M: Model>(
        &self,
        turn: &mut Turn<'_, M>,
        own: &mut Self::Timeline<M>,
    ) -> Result<(), Full> {
        Ok(())
    }
}

/// Something that a protocol keeps, which is made when the engine is arranged.
pub(crate) trait ProtocolState: Sized {
    fn new<M: Model>(run: &Shared<M>) -> Result<Self, Full>;
}

impl<T: Default> ProtocolState for T {
    fn new<M: Model>(_: &Shared<M>) -> Result<Self, Full> {
        Ok(Self::default())
    }
}

/// What the engine must know of a protocol beforehand.
#[derive(Clone, Copy)]
pub(crate) struct Rules {
    /// It has one worker and one timeline, and keeps to key order.
    pub is_serial: bool,
    pub spans_ranks: bool,
    /// It runs events that may be undone.
    pub speculates: bool,
    /// Its horizon comes from the clocks of links.
    pub reads_clocks: bool,
    /// It follows [`Plan::nulls`].
    pub sends_nulls: bool,
    /// It needs a recorded run.
    pub replays: bool,
    /// One rank's wish for a round calls the others to it. If not, a round waits until all wish it.
    pub calls_ranks: bool,
}

impl Rules {
    pub const CONSERVATIVE: Self = Self {
        is_serial: false,
        spans_ranks: true,
        speculates: false,
        reads_clocks: false,
        sends_nulls: false,
        replays: false,
        calls_ranks: true,
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Permit {
    Run,
    /// Run, and begin the lap of the run queue again.
    RunAnew,
    /// Do nothing yet.
    Wait,
    /// Give timelines their turns so that they report, with or without running events.
    Report {
        may_run: bool,
    },
}

/// A lap of a run queue without an event.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lap {
    /// Whether any of its turns moved a clock or reported.
    pub had_news: bool,
    /// Whether the worker has run an event since the lap before.
    pub follows_work: bool,
}

/// How far a conservative turn has come.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// The timeline runs no event before this.
    pub progress: Time,
    /// The end of the epoch, as the turn has read it.
    pub until: Time,
    pub has_run: bool,
    /// Whether a safe event is left that it may run.
    pub is_ready: bool,
    /// Whether its next event waits for the horizon.
    pub is_blocked: bool,
}
