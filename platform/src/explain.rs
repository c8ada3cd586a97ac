//! Puts the kernel's failures in the model's own names and unit of time, with their cures.

use std::fmt;

use causeway_kernel::internal::{Engine, Inspect};
use causeway_kernel::{Cause, Delay, Failure, Model, ProcessId, Store, Time};

use crate::Error;
use crate::panics::show_backtrace;
use crate::wording::{Setting, Wording};

/// A model's words for its processes and times.
pub(crate) trait Terms {
    fn name_of(&self, process: ProcessId) -> String;
    fn units(&self, ticks: u64) -> f64;

    fn time(&self, time: Time) -> f64 {
        self.units(time.ticks())
    }

    fn delay(&self, delay: Delay) -> f64 {
        self.units(delay.ticks())
    }

    /// A cycle of processes, back to its first.
    fn cycle(&self, processes: &[ProcessId]) -> String {
        const SHOWN: usize = 12;
        let name = |&process: &ProcessId| format!("`{}`", self.name_of(process));
        let mut names: Vec<_> = processes.iter().take(SHOWN).map(name).collect();
        if processes.len() > SHOWN {
            names.push(format!("{} more", processes.len() - SHOWN));
        }
        names.extend(processes.first().map(name));
        names.join(" -> ")
    }
}

struct Name<'a, M>(&'a M, ProcessId);

impl<M: Model> fmt::Display for Name<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name(self.1, f)
    }
}

impl<M: Model> Terms for M {
    fn name_of(&self, process: ProcessId) -> String {
        if process.number() < self.processes() {
            Name(self, process).to_string()
        } else {
            process.number().to_string()
        }
    }

    fn units(&self, ticks: u64) -> f64 {
        ticks as f64 / self.ticks_per_unit()
    }
}

/// What the engine can add to a failure.
#[derive(Default)]
pub(crate) struct Diagnosis {
    /// The process for which most events and items wait, and how many.
    pile: Option<(ProcessId, usize)>,
    /// Another process that sent most of them, as a station does that books its backlog ahead.
    feeder: Option<ProcessId>,
    /// The processes of a loop that takes no time.
    cycle: Vec<ProcessId>,
}

fn main_feeder<M: Model>(
    engine: &mut Engine<'_, M>,
    (fullest, count): (ProcessId, usize),
) -> Option<ProcessId> {
    let mut sent = std::collections::BTreeMap::<_, usize>::new();
    engine.for_each_pending(|sender, target| {
        if target == fullest && sender != fullest && sender != ProcessId::OUTSIDE {
            *sent.entry(sender).or_default() += 1;
        }
    });
    sent.into_iter()
        .find_map(|(sender, sent)| (2 * sent > count).then_some(sender))
}

impl Diagnosis {
    pub fn gather<M: Model>(failure: &Failure, engine: &mut Engine<'_, M>) -> Self {
        let processes = engine.model().processes();
        let mut diagnosis = Self::default();
        match (&failure.cause, failure.process) {
            (
                Cause::Memory(
                    Store::Events
                    | Store::Lines
                    | Store::Storage
                    | Store::Payloads
                    | Store::Observations
                    | Store::History,
                ),
                _,
            ) => {
                let mut view = engine.view();
                let mut waiting: Vec<_> = (0..processes)
                    .map(|id| view.waiting(ProcessId::new(id)))
                    .collect();
                engine.for_each_pending(|_, target| waiting[target.index()] += 1);
                let fullest = (0..processes)
                    .map(ProcessId::new)
                    .zip(waiting)
                    .max_by_key(|&(_, count)| count);
                diagnosis.pile = fullest.filter(|&(_, count)| count > 0);
                diagnosis.feeder = diagnosis.pile.and_then(|pile| main_feeder(engine, pile));
            }
            (Cause::ZeroDelayLoop, Some(process)) => {
                let view = engine.view();
                diagnosis = Self::of_loop(process, processes as usize, &|id| view.last_sender(id));
            }
            _ => {}
        }
        diagnosis
    }

    /// Traces a loop back from a process that it has reached.
    pub fn of_loop(
        mut process: ProcessId,
        processes: usize,
        last_sender: &dyn Fn(ProcessId) -> ProcessId,
    ) -> Self {
        let (mut cycle, mut seen) = (Vec::new(), vec![false; processes]);
        while seen
            .get_mut(process.index())
            .is_some_and(|seen| !std::mem::replace(seen, true))
        {
            cycle.push(process);
            process = last_sender(process);
        }
        let first = cycle.iter().position(|&other| other == process);
        cycle.drain(..first.unwrap_or(0));
        cycle.reverse();
        cycle.rotate_right(1);
        Self {
            cycle,
            ..Self::default()
        }
    }
}

/// A size as `--memory` takes it, rounded up.
fn size(bytes: usize) -> String {
    let (shift, unit) = match bytes.checked_ilog2().unwrap_or(0) {
        32.. => (30, "GiB"),
        22.. => (20, "MiB"),
        _ => (10, "KiB"),
    };
    format!("{}{unit}", bytes.div_ceil(1 << shift))
}

/// `memory` is the arena's size.
pub(crate) fn explain(
    failure: Failure,
    diagnosis: &Diagnosis,
    terms: &dyn Terms,
    memory: usize,
) -> Error {
    if let Cause::Panic(note) | Cause::FoldPanic(note) = &failure.cause {
        show_backtrace(note);
    }
    let time = terms.time(failure.time);
    let at = match failure.process {
        Some(process) => format!("`{}` at time {time}", terms.name_of(process)),
        None => format!("at time {time}"),
    };
    let error = match &failure.cause {
        Cause::Memory(store) => {
            let larger = memory.saturating_mul(4).max(1 << 20);
            let more = Wording::either(
                format!("try `Simulation::memory({larger})`"),
                format!("try --memory {}", size(larger)),
            );
            let full = format!(
                "the arena of {} is full at time {time}, with no room for {store}",
                size(memory)
            );
            match diagnosis.pile {
                Some((process, count)) => {
                    let name = terms.name_of(process);
                    let mut message =
                        format!("{full}; events pile up at `{name}`, for which {count} wait");
                    let feeder = diagnosis.feeder.map(|feeder| terms.name_of(feeder));
                    message.extend(
                        feeder
                            .iter()
                            .map(|it| format!(", most sent ahead by `{it}`")),
                    );
                    let name = feeder.unwrap_or(name);
                    Error::failed(
                        message,
                        more.and(&format!(
                            "; if `{name}` gets more than it can serve, a longer run will fill that too"
                        )),
                    )
                }
                None => Error::failed(full, more),
            }
        }
        Cause::NoLink(to) => Error::failed(
            format!(
                "{at}: it sends to `{}`, but has no open link there",
                terms.name_of(*to)
            ),
            "declare the link in `Model::links`, and open it first if it is only possible",
        ),
        Cause::Lookahead {
            to,
            arrival,
            earliest,
            ..
        } => Error::failed(
            format!(
                "{at}: it sends to `{}` for time {}, but its lookahead promised nothing before {}",
                terms.name_of(*to),
                terms.time(*arrival),
                terms.time(*earliest),
            ),
            "declare or promise less lookahead, or send with a longer delay",
        ),
        Cause::Past(arrival) => Error::failed(
            format!(
                "{at}: it sends for time {}, which has passed",
                terms.time(*arrival)
            ),
            "send for the present time or a later one",
        ),
        Cause::ClockOverflow => {
            let beyond = format!("{at}: it sends for a time beyond the clock's end at");
            let end = terms.time(Time::NEVER);
            Error::failed(
                // The command ends a run within the first half of the clock, and calls that its end.
                Wording::either(
                    format!("{beyond} {end:e}"),
                    format!("{beyond} {:.1e}", end / 2.0),
                ),
                Wording::either(
                    "shorten the delay, or count in a coarser resolution: fewer `Model::ticks_per_unit`",
                    "shorten the delay, or in a model file set a coarser `resolution` under [run]",
                ),
            )
        }
        Cause::ZeroDelayLoop => Error::failed(
            format!(
                "{at}: messages go round a loop that takes no time: {}",
                terms.cycle(&diagnosis.cycle)
            ),
            Setting::DEPTH_LIMIT.named(|name| {
                format!("give one step of the loop a delay; if the chain does end, raise {name}")
            }),
        ),
        Cause::NoFreeId => Error::failed(
            format!("{at}: it creates more processes than it has slots"),
            "give it a wider range in `Needs::children`, or end its processes sooner",
        ),
        Cause::Checkpoint(_) => Error::usage(
            failure.cause.to_string(),
            "give the same model and parameters as the run that saved it",
        ),
        cause => Error::failed(format!("{at}: {cause}"), ""),
    };
    error.caused_by(failure)
}
