//! Takes all ranks from stretch to stretch together. Rank 0 sets the pace and hears the listeners.

use std::cell::OnceCell;
use std::time::Duration;

use causeway_kernel::internal::{Engine, Inspect, Plan, Wire};
use causeway_kernel::{Cause, Failure, Model, Note, Portable, ProcessId, Step, Time};

use super::placement::Placement;
use crate::cluster::Cluster;
use crate::drive::{Backoff, Driver, Stage};
use crate::explain::{Evidence, explain};
use crate::panics::{quietly, stray_panic};
use crate::run::conductor::{Conductor, Ranks};
use crate::run::setup::Run;
use crate::{Error, Next, Pause};

const NAP: Duration = Duration::from_micros(100);
/// After a lack of memory, which may have caused it, and before any event's failure.
const PANIC_PRECEDENCE: [u64; 6] = [0, u64::MAX, u64::MAX, 0, 0, 0];

/// What rank 0 tells the others during a pause.
const SEND_TALLIES: u64 = 0;
const GO_ON: u64 = 1;
const EXTEND: u64 = 2;
const STOP: u64 = 3;

pub(super) struct Team<'a, 'b, M: Model> {
    pub run: &'a Run<'a, M>,
    pub cluster: &'a Cluster,
    pub stage: &'a Stage<'b, M>,
    pub placement: &'a Placement,
    pub plan: Plan,
    pub memory: usize,
    /// Whether rank 0 wants events or output.
    pub is_heard: bool,
}

impl<M: Model<Tally: Portable, Observation: Portable>> Ranks<M> for Team<'_, '_, M> {
    fn earliest(&self, own: Time) -> Time {
        let all = self.cluster.poll(own.ticks());
        all.into_iter().map(Time::from_ticks).fold(own, Time::min)
    }

    fn agree(&self, own: Time) -> Time {
        Time::from_ticks(self.cluster.poll(own.ticks())[0])
    }

    fn run_stretch(
        &self,
        conductor: &mut Conductor<'_, '_, '_, M>,
        driver: &mut dyn Driver,
        patience: Option<Duration>,
    ) -> Result<(Time, Duration), Error> {
        let driven = self.drive(driver, patience);
        let took = driven.as_ref().copied().unwrap_or_default();
        Ok((
            self.close_stretch(Some(conductor), driven.map(|_| ()))?,
            took,
        ))
    }

    fn pause(&self, conductor: &mut Conductor<'_, '_, '_, M>, reached_end: bool) -> Next {
        let mut engine = self.stage.engine();
        let events = self.cluster.poll(engine.counts().events).into_iter().sum();
        let (time, view) = (engine.now(), engine.view());
        let order = |order: u64, end: Time| self.cluster.poll_many([order, end.ticks()])[0];
        let answer = if let Some(watch) = &mut conductor.listeners.watch {
            // Most pauses only move a progress bar, so tallies travel only if they are asked for.
            let tallies = OnceCell::new();
            let next = watch(&Pause {
                view,
                time,
                events,
                reached_end,
                gathered: Some(&|view| {
                    tallies.get_or_init(|| {
                        order(SEND_TALLIES, time);
                        self.gather_tallies(view)
                    })
                }),
            });
            match next {
                Next::Continue => order(GO_ON, time),
                Next::Extend(end) => order(EXTEND, end),
                Next::Stop => order(STOP, time),
            }
        } else {
            loop {
                match order(GO_ON, time) {
                    [SEND_TALLIES, _] => drop(self.gather_tallies(&view)),
                    answer => break answer,
                }
            }
        };
        match answer {
            [GO_ON, _] => Next::Continue,
            [EXTEND, end] => Next::Extend(Time::from_ticks(end)),
            _ => Next::Stop,
        }
    }
}

impl<M: Model<Tally: Portable, Observation: Portable>> Team<'_, '_, M> {
    fn drive(
        &self,
        driver: &mut dyn Driver,
        patience: Option<Duration>,
    ) -> Result<Duration, Box<Note>> {
        let engine = self.stage.shared();
        let mut is_relaying = false;
        let driven = self.cluster.with_wire(|wire| {
            let mut relay = || {
                is_relaying = true;
                let step = engine.relay(wire);
                is_relaying = false;
                step == Step::Polled
            };
            driver.drive_beside(&self.plan, patience, Some(&mut relay))
        });
        // With the gateway itself gone the others cannot be told, but MPI ends them on a panic.
        assert!(!is_relaying, "the gateway panicked: {driven:?}");
        // If the workers stopped before their time, the other ranks have yet to learn of it.
        engine.abandon();
        self.pump(&engine, Engine::relay);
        driven
    }

    fn pump<'e>(&self, engine: &Engine<'e, M>, step: fn(&Engine<'e, M>, &mut dyn Wire) -> Step) {
        let mut backoff = Backoff::new(false);
        loop {
            match self.cluster.with_wire(|wire| step(engine, wire)) {
                Step::Finished => return,
                Step::Idle => backoff.wait(NAP),
                Step::Ran | Step::Polled => backoff.reset(),
            }
        }
    }

    /// Settles every rank with nothing in transit, and passes events and output to the conductor.
    pub fn close_stretch(
        &self,
        conductor: Option<&mut Conductor<'_, '_, '_, M>>,
        mut sound: Result<(), Box<Note>>,
    ) -> Result<Time, Error> {
        let failure = self.stage.engine().failure();
        let has_lost_events =
            failure.is_some_and(|(_, failure)| failure.process.is_none() || is_memory(&failure));
        let is_broken = u64::from(sound.is_err() || has_lost_events);
        let is_whole = !self.cluster.poll(is_broken).contains(&1);
        let mut settle = || {
            if is_whole && sound.is_ok() {
                // Its failure is read below.
                sound = quietly(|| drop(self.stage.engine().settle(&mut *self.stage.host(0))));
            }
        };
        // What Time Warp undoes at the end sends anti-messages, which the second pass takes in.
        settle();
        self.pump(&self.stage.shared(), Engine::exchange);
        settle();

        let stop = self.earliest(self.stage.engine().stop_time());
        self.stage.engine().stop_by(stop);
        let failure = self.stage.engine().failure();
        let panic = sound.err().map(|note| stray_panic(&note));
        let precedences = [
            failure.as_ref().map(|&(precedence, _)| precedence),
            panic.is_some().then_some(PANIC_PRECEDENCE),
        ];
        let precedence = precedences.into_iter().flatten().min();
        let verdict = match self.cluster.first_in_trouble(precedence) {
            None => Ok(self.stage.engine().now()),
            Some(rank) => {
                let own = failure.filter(|(own, _)| Some(*own) == precedence);
                Err(self.blame(rank, own.map(|(_, failure)| failure), panic))
            }
        };
        if let Some(conductor) = conductor.filter(|_| self.is_heard && is_whole) {
            self.gather_news();
            let time = |error: &Error| error.failure().map_or(Time::ZERO, |failure| failure.time);
            conductor.pass_on(verdict.as_ref().map_or_else(time, |&now| now));
        }
        verdict
    }

    /// The error of the run, which is that of `rank`.
    fn blame(&self, rank: usize, failure: Option<Failure>, panic: Option<Error>) -> Error {
        let is_loop = |failure: &Failure| failure.cause == Cause::ZeroDelayLoop;
        let explained = failure.map(|failure| {
            let mut engine = self.stage.engine();
            if is_loop(&failure) {
                explain(failure, &Evidence::default(), self.run.model, self.memory)
            } else {
                self.run.explain(failure, &mut engine, self.memory)
            }
        });
        let error = self.cluster.spread_error(rank, explained.or(panic));
        let looped = error.failure().filter(|failure| is_loop(failure));
        let Some((failure, process)) = looped.and_then(|it| Some((it, it.process?))) else {
            return error;
        };
        // A loop may pass through any rank.
        let senders = self.gather_words(|view, process| view.last_sender(process).number().into());
        let traced = (self.cluster.rank() == 0).then(|| {
            let evidence = Evidence::of_loop(process, senders.len(), &|process| {
                ProcessId::new(senders[process.index()] as u32)
            });
            explain(failure.clone(), &evidence, self.run.model, self.memory)
        });
        self.cluster.spread_error(0, traced)
    }
}

fn is_memory(failure: &Failure) -> bool {
    matches!(failure.cause, Cause::Memory(_))
}
