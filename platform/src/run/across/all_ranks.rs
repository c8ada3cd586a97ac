//! Takes all ranks from epoch to epoch together. Rank 0 chooses their ends and calls the listeners.

use std::cell::OnceCell;
use std::time::Duration;

use causeway_kernel::internal::{Engine, Inspect, Plan, Wire};
use causeway_kernel::{Cause, Failure, Model, Note, Portable, ProcessId, Step, Time};

use super::placement::Placement;
use crate::cluster::Cluster;
use crate::drive::{Backoff, Driver, Shared};
use crate::explain::{Diagnosis, explain};
use crate::panics::{quietly, stray_panic};
use crate::run::epoch_loop::{EpochLoop, Ranks};
use crate::run::setup::Run;
use crate::{Error, Next, Pause};

const POLL_INTERVAL: Duration = Duration::from_micros(100);
/// A stray panic is reported after a lack of memory, which may have caused it, and before any
/// event's failure.
const PANIC_PRECEDENCE: [u64; 6] = [0, u64::MAX, u64::MAX, 0, 0, 0];

/// What rank 0 tells the others during a pause.
const SEND_TALLIES: u64 = 0;
const GO_ON: u64 = 1;
const EXTEND: u64 = 2;
const STOP: u64 = 3;

pub(super) struct AllRanks<'a, 'b, M: Model> {
    pub run: &'a Run<'a, M>,
    pub cluster: &'a Cluster,
    pub shared: &'a Shared<'b, M>,
    pub placement: &'a Placement,
    pub plan: Plan,
    pub memory: usize,
    /// Whether rank 0 wants events or output.
    pub has_listeners: bool,
}

impl<M: Model<Tally: Portable, Observation: Portable>> Ranks<M> for AllRanks<'_, '_, M> {
    fn earliest(&self, own: Time) -> Time {
        let all = self.cluster.poll(own.ticks());
        all.into_iter().map(Time::from_ticks).fold(own, Time::min)
    }

    fn agree(&self, own: Time) -> Time {
        Time::from_ticks(self.cluster.poll(own.ticks())[0])
    }

    fn run_epoch(
        &self,
        epochs: &mut EpochLoop<'_, '_, '_, M>,
        driver: &mut dyn Driver,
        time_limit: Option<Duration>,
    ) -> Result<(Time, Duration), Error> {
        let driven = self.drive(driver, time_limit);
        let took = driven.as_ref().copied().unwrap_or_default();
        Ok((self.close_epoch(Some(epochs), driven.map(|_| ()))?, took))
    }

    fn pause(&self, epochs: &mut EpochLoop<'_, '_, '_, M>, reached_end: bool) -> Next {
        let mut engine = self.shared.engine();
        let events = self.cluster.poll(engine.counts().events).into_iter().sum();
        let (time, view) = (engine.now(), engine.view());
        let order = |order: u64, end: Time| self.cluster.poll_many([order, end.ticks()])[0];
        let answer = if let Some(watch) = &mut epochs.listeners.watch {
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

impl<M: Model<Tally: Portable, Observation: Portable>> AllRanks<'_, '_, M> {
    fn drive(
        &self,
        driver: &mut dyn Driver,
        time_limit: Option<Duration>,
    ) -> Result<Duration, Box<Note>> {
        let engine = self.shared.read_engine();
        let mut is_in_gateway = false;
        let driven = self.cluster.with_wire(|wire| {
            let mut step_gateway = || {
                is_in_gateway = true;
                let step = engine.step_gateway(wire);
                is_in_gateway = false;
                step == Step::Polled
            };
            driver.drive_beside(&self.plan, time_limit, Some(&mut step_gateway))
        });
        // With the gateway itself gone the others cannot be told, but MPI ends them on a panic.
        assert!(!is_in_gateway, "the gateway panicked: {driven:?}");
        // If the workers stopped before their time, the other ranks have yet to learn of it.
        engine.abandon();
        self.drive_gateway(&engine, Engine::step_gateway);
        driven
    }

    fn drive_gateway<'e>(
        &self,
        engine: &Engine<'e, M>,
        step: fn(&Engine<'e, M>, &mut dyn Wire) -> Step,
    ) {
        let mut backoff = Backoff::new(false);
        loop {
            match self.cluster.with_wire(|wire| step(engine, wire)) {
                Step::Finished => return,
                Step::Idle => backoff.wait(POLL_INTERVAL),
                Step::Ran | Step::Polled => backoff.reset(),
            }
        }
    }

    /// Settles every rank with nothing in transit, and passes events and output to the epoch loop.
    pub fn close_epoch(
        &self,
        epochs: Option<&mut EpochLoop<'_, '_, '_, M>>,
        mut no_panic: Result<(), Box<Note>>,
    ) -> Result<Time, Error> {
        let failure = self.shared.engine().failure();
        let has_lost_events =
            failure.is_some_and(|(_, failure)| failure.process.is_none() || is_memory(&failure));
        let is_broken = u64::from(no_panic.is_err() || has_lost_events);
        let is_whole = !self.cluster.poll(is_broken).contains(&1);
        let mut settle = || {
            if is_whole && no_panic.is_ok() {
                // Its failure is read below.
                no_panic = quietly(|| drop(self.shared.engine().settle(&mut *self.shared.host(0))));
            }
        };
        // What Time Warp undoes at the end sends anti-messages, which the second pass takes in.
        settle();
        self.drive_gateway(&self.shared.read_engine(), Engine::exchange);
        settle();

        let stop = self.earliest(self.shared.engine().stop_time());
        self.shared.engine().stop_by(stop);
        let failure = self.shared.engine().failure();
        let panic = no_panic.err().map(|note| stray_panic(&note));
        let precedences = [
            failure.as_ref().map(|&(precedence, _)| precedence),
            panic.is_some().then_some(PANIC_PRECEDENCE),
        ];
        let precedence = precedences.into_iter().flatten().min();
        let result = match self.cluster.first_failed(precedence) {
            None => Ok(self.shared.engine().now()),
            Some(rank) => {
                let own = failure.filter(|(own, _)| Some(*own) == precedence);
                Err(self.shared_error(rank, own.map(|(_, failure)| failure), panic))
            }
        };
        if let Some(epochs) = epochs.filter(|_| self.has_listeners && is_whole) {
            self.gather_output();
            let time = |error: &Error| error.failure().map_or(Time::ZERO, |failure| failure.time);
            epochs.pass_on(result.as_ref().map_or_else(time, |&now| now));
        }
        result
    }

    /// The error of the run, which is that of `rank`.
    fn shared_error(&self, rank: usize, failure: Option<Failure>, panic: Option<Error>) -> Error {
        let is_loop = |failure: &Failure| failure.cause == Cause::ZeroDelayLoop;
        let explained = failure.map(|failure| {
            let mut engine = self.shared.engine();
            if is_loop(&failure) {
                explain(failure, &Diagnosis::default(), self.run.model, self.memory)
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
            let diagnosis = Diagnosis::of_loop(process, senders.len(), &|process| {
                ProcessId::new(senders[process.index()] as u32)
            });
            explain(failure.clone(), &diagnosis, self.run.model, self.memory)
        });
        self.cluster.spread_error(0, traced)
    }
}

fn is_memory(failure: &Failure) -> bool {
    matches!(failure.cause, Cause::Memory(_))
}
