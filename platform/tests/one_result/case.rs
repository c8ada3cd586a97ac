//! One generated model with its reference run, and the check of an execution against that.

use std::fmt::Debug;

use causeway_kernel::{Cause, Failure, Model, ProcessId, Time};
use causeway_platform::{
    Error, Execution, Grain, Next, Outcome, Partitioning, Protocol, Settings, Simulation,
};

use crate::chaos::{Chaos, Fault, Observation};
use crate::choices::Choices;
use crate::configuration;
use crate::reference::{self, DEPTH_LIMIT, Expected, FirstError, Key};

/// Starts a simulation, which was made from the model, settings and end that follow it.
pub type Execute =
    fn(Simulation<'_, Chaos>, &Chaos, &Settings, Time) -> Result<Outcome<Chaos>, Error>;

pub const IN_ONE_PROCESS: Execute = |simulation, _, _, _| simulation.run();

pub struct Case {
    pub execute: Execute,
    pub model: Chaos,
    pub expected: Expected,
    /// The digest or the error's text of the first execution, which the others must repeat.
    first: Option<String>,
}

impl Case {
    pub fn new(choices: &mut Choices, fault: Option<Fault>) -> Self {
        let mut case = Self::of(Chaos::new(choices, fault));
        if choices.one_in(4) {
            case.model.true_hashes = Some(case.expected.hashes.clone());
        }
        case
    }

    pub fn of(model: Chaos) -> Self {
        let expected = reference::simulate(&model);
        assert!(
            model.fault.is_some() || expected.first_error.is_none(),
            "{:?}",
            expected.first_error
        );
        Self {
            execute: IN_ONE_PROCESS,
            model,
            expected,
            first: None,
        }
    }

    pub fn settings(&self, protocol: Protocol, choices: &mut Choices) -> Settings {
        let mut settings = configuration::settings(protocol, self.model.processes(), choices);
        settings.depth_limit = DEPTH_LIMIT;
        settings
    }

    /// Runs the model, and gives the engine's report if the run was meant to reach its end.
    ///
    /// The error says how the run differs from the reference.
    pub fn check(
        &mut self,
        settings: &Settings,
        choices: &mut Choices,
    ) -> Result<Option<Execution>, String> {
        // Listening changes the engine's path, so some runs go unheard.
        let [traces, listens, extends] = [2, 3, 4].map(|rarity| choices.one_in(rarity));
        let (mut trace, mut output, mut log) = (Vec::new(), Vec::new(), Vec::new());
        let logs = traces != listens;
        let until = Time::from_ticks(self.model.until);
        let simulation = Simulation::borrowing(&self.model).settings(settings.clone());
        let mut simulation = simulation.seed(self.model.seed).until(until);
        if traces {
            simulation = simulation.trace(|event| {
                let key = Key {
                    time: event.time.ticks(),
                    depth: event.depth,
                    sender: event.sender.number(),
                    sent: event.sent.ticks(),
                    index: event.index,
                };
                trace.push((key, event.target.number(), event.message));
            });
        }
        if listens {
            simulation = simulation.output(|process, time, observation| {
                output.push((time.ticks(), process.number(), observation));
            });
        }
        if logs {
            simulation = simulation.log(|process, time, text| {
                log.push((time.ticks(), process.number(), text.to_owned()));
            });
        }
        let first_end = Time::from_ticks(until.ticks() / if extends { 3 } else { 1 });
        if extends {
            simulation = simulation.until(first_end).watch(move |pause| {
                if pause.reached_end() && pause.time() == first_end {
                    Next::Extend(until)
                } else {
                    Next::Continue
                }
            });
        }
        let result = (self.execute)(simulation, &self.model, settings, first_end);
        let heard = format!("traced: {traces}, listened to: {listens}, extended: {extends}");
        let verdict = match result {
            Err(error) if self.is_fair_refusal(&error, settings) => return Ok(None),
            Err(error) => self.compare_error(&error).map(|()| None),
            Ok(outcome) => {
                let mut verdict = Ok(());
                if traces {
                    verdict = same_items("trace", &trace, &self.expected.trace);
                }
                if listens {
                    verdict = verdict.and(same_output(&output, &self.expected.output));
                }
                if logs {
                    let lines = self.expected.log.iter().cloned();
                    let lines: Vec<_> = lines.map(|(time, _, id, text)| (time, id, text)).collect();
                    verdict = verdict.and(same_items("log", &log, &lines));
                }
                verdict
                    .and_then(|()| self.compare_outcome(&outcome))
                    .map(|()| Some(outcome.engine))
            }
        };
        verdict.map_err(|difference| format!("{difference}\n{heard}\n{settings:?}"))
    }

    /// `null` may refuse a cycle with no lookahead, but only if it was told to split the model.
    pub fn is_fair_refusal(&self, error: &Error, settings: &Settings) -> bool {
        let forced =
            settings.grain == Grain::Process || settings.partitioning != Partitioning::Auto;
        settings.protocol == Protocol::Null
            && forced
            && error.is_usage()
            && error.to_string().contains("lookahead")
            && self.model.has_instant_cycle()
    }

    fn compare_error(&mut self, error: &Error) -> Result<(), String> {
        let first_error = error.failure().and_then(first_error);
        if first_error.is_none() || first_error != self.expected.first_error {
            return Err(format!(
                "{error:?}, but the reference has {:?}",
                self.expected.first_error
            ));
        }
        let text = error.to_string();
        same("error", &text, self.first.get_or_insert(text.clone()))
    }

    pub fn compare_outcome(&mut self, outcome: &Outcome<Chaos>) -> Result<(), String> {
        let expected = &self.expected;
        same("error", &None, &expected.first_error)?;
        same("end", outcome.end.ticks(), expected.end)?;
        same("events", outcome.events, expected.trace.len() as u64)?;
        let processes = || (0..self.model.processes()).map(ProcessId::new);
        let states: Vec<_> = processes().map(|id| outcome.state(id).clone()).collect();
        same_items("states", &states, &expected.states)?;
        let tallies: Vec<_> = processes()
            .flat_map(|id| outcome.tallies(id))
            .copied()
            .collect();
        same_items("tallies", &tallies, expected.tallies.as_flattened())?;
        let digest = format!("{:016x}", outcome.digest);
        same("digest", &digest, self.first.get_or_insert(digest.clone()))
    }
}

/// Output comes by time, by process, and then in the order in which the reference made it. Only a
/// booked observation has no fixed place among its process's others of that time.
fn same_output(
    found: &[(u64, u32, Observation)],
    made: &[(u64, u32, Observation)],
) -> Result<(), String> {
    let is_sorted = found.is_sorted_by_key(|&(time, process, _)| (time, process));
    same("output by time and process", is_sorted, true)?;
    let [found, expected] = [found, made].map(|output| {
        let mut output = output.to_vec();
        output.sort_by_key(|&(time, process, it)| (time, process, it.booked.then_some(it)));
        output
    });
    same_items("output", &found, &expected)
}

fn same<T: PartialEq + Debug>(what: &str, found: T, expected: T) -> Result<(), String> {
    if found == expected {
        return Ok(());
    }
    Err(format!(
        "{what}:\n   found {found:?}\nexpected {expected:?}"
    ))
}

fn same_items<T: PartialEq + Debug>(what: &str, found: &[T], expected: &[T]) -> Result<(), String> {
    let at = found
        .iter()
        .zip(expected)
        .take_while(|(ours, theirs)| ours == theirs)
        .count();
    same(
        &format!("{what}, item {at}"),
        found.get(at),
        expected.get(at),
    )
}

pub fn first_error(failure: &Failure) -> Option<FirstError> {
    let (fault, note) = match &failure.cause {
        Cause::Model(note) => (Fault::Fail, note.as_str()),
        // The place in the source follows the message.
        Cause::Panic(note) => (Fault::Panic, note.as_str().split(' ').next()?),
        Cause::NoLink(_) => (Fault::NoLink, ""),
        Cause::Lookahead { .. } => (Fault::Lookahead, ""),
        Cause::Past(_) => (Fault::Past, ""),
        Cause::ClockOverflow => (Fault::ClockOverflow, ""),
        Cause::ZeroDelayLoop => (Fault::ZeroDelayLoop, ""),
        Cause::NoFreeId => (Fault::NoFreeId, ""),
        _ => return None,
    };
    Some(FirstError {
        process: failure.process?.number(),
        time: failure.time.ticks(),
        fault,
        note: note.to_owned(),
    })
}
