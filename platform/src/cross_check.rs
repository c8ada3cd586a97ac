//! Checks a user's model: runs it under every protocol, and names the first event that differs.

use std::cell::Cell;
use std::fmt::Debug;

use causeway_kernel::{Committed, Model, Portable, ProcessId, Time};

use crate::explain::Terms;
use crate::run::Run;
use crate::{
    Cancellation, Error, Grain, Next, Outcome, Partitioning, Protocol, Scheduler, Settings,
    Simulation,
};

/// Up to this many processes, each is also tried as a timeline of its own.
const FEW_PROCESSES: u32 = 64;

const HELP: &str = "a method of the model depends on more than its arguments: look for a clock, \
    a global, a cell in the model, the order of a hash map, or a random number not drawn from \
    the state";

/// What all the runs of a [`cross_check`] agreed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Agreement {
    /// How many runs were compared.
    pub runs: usize,
    /// The events in each.
    pub events: u64,
    /// The time before which events were compared.
    pub end: Time,
}

/// Runs a simulation sequentially and then under every protocol, interleaved and on threads, and
/// compares every event, the tallies at the end, and the output. Observations cannot be compared
/// themselves, so their order is judged by folding them as [`Simulation::output`] shows them.
/// A longer run is checked up to the end of the
/// tick in which it has had `most_events`.
///
/// `simulation` is called for each run. Build the model inside it, so that a hash map in the model
/// gets another order each time. The end, seed, memory and depth limit are kept; other settings and
/// listeners are not used.
///
/// # Errors
/// The first event, tally or output that differs, with the process whose handler made it. If all runs fail
/// alike, that failure.
pub fn cross_check<'a, M>(
    most_events: usize,
    mut simulation: impl FnMut() -> Simulation<'a, M>,
) -> Result<Agreement, Error>
where
    M: Model<Message: Debug, Tally: Debug> + 'a,
{
    let until = simulation().with_run(|run, _| Ok(end_after(&run, most_events)))?;
    let (first, processes) = simulation().with_run(|run, _| {
        let first = Original::<M>::of(&run, until, most_events);
        Ok((first, run.model.processes()))
    })?;
    let mut runs = 1;
    for settings in variations(processes) {
        simulation().with_run(|run, _| first.compare(&run, settings))?;
        runs += 1;
    }
    Ok(Agreement {
        runs,
        events: first.events.len() as u64,
        end: first.ending?.time,
    })
}

fn sequential() -> Settings {
    Settings {
        protocol: Protocol::Sequential,
        ..Settings::default()
    }
}

fn variations(processes: u32) -> Vec<Settings> {
    let mut all = vec![sequential()];
    let parallel = Protocol::ALL
        .iter()
        .filter(|&&protocol| protocol != Protocol::Sequential);
    for &protocol in parallel {
        for (workers, interleave) in [(2, Some(1)), (3, Some(2)), (5, Some(3)), (2, None)] {
            let mut settings = Settings {
                protocol,
                workers: Some(workers),
                interleave,
                ..Settings::default()
            };
            // `null` refuses to split a cycle without lookahead, so it chooses its own partitions.
            if workers > 2 && protocol != Protocol::Null {
                settings.partitioning = Partitioning::RoundRobin;
                if workers == 3 && processes <= FEW_PROCESSES {
                    (settings.grain, settings.scheduler) = (Grain::Process, Scheduler::Shared);
                }
            }
            if protocol == Protocol::Optimistic && workers == 5 {
                settings.cancellation = Some(Cancellation::Lazy);
            }
            all.push(settings);
        }
    }
    all
}

/// A run's observations, in the order in which they were shown.
type Output<M> = Vec<(Time, ProcessId, <M as Model>::Observation)>;

/// Runs with these settings, and shows each event to `goes_on`, until that says no.
fn follow<M: Model>(
    run: &Run<'_, M>,
    settings: &Settings,
    until: Time,
    output: Option<&mut Output<M>>,
    mut goes_on: impl FnMut(&Committed<M::Message>) -> bool,
) -> Result<Outcome<M>, Error> {
    let settings = Settings {
        memory: run.settings.memory,
        depth_limit: run.settings.depth_limit,
        ..settings.clone()
    };
    let is_enough = Cell::new(false);
    let mut simulation = Simulation::borrowing(run.model).settings(settings);
    if let Some(output) = output {
        simulation = simulation.output(|process, time, it| output.push((time, process, it)));
    }
    simulation
        .seed(run.seed)
        .until(until)
        .trace(|event| is_enough.set(is_enough.get() || !goes_on(event)))
        .watch(|_| {
            if is_enough.get() {
                Next::Stop
            } else {
                Next::Continue
            }
        })
        .run()
}

/// The run's end, or that of the tick in which it has had so many events.
fn end_after<M: Model>(run: &Run<'_, M>, events: usize) -> Time {
    let (mut until, mut count) = (run.until, 0);
    // A failure comes again in the next run.
    let _ = follow(run, &sequential(), run.until, None, |event| {
        count += 1;
        if count >= events {
            until = Time::from_ticks(event.time.ticks() + 1);
        }
        count < events
    });
    until
}

/// What a run that did not fail has left. Tallies are kept as text, in which a NaN equals itself.
struct Ending {
    time: Time,
    tallies: Vec<String>,
    /// `None` if the output was not listened to.
    output: Option<Shown>,
}

/// What can be compared of a run's output.
struct Shown {
    /// The time and process of each observation.
    places: Vec<(Time, ProcessId)>,
    /// Each process's tallies, folded anew in the order of the output.
    folded: Vec<String>,
}

impl Ending {
    fn of<M: Model<Tally: Debug>>(
        model: &M,
        outcome: &Outcome<M>,
        output: Option<Output<M>>,
    ) -> Self {
        let ids = || (0..model.processes()).map(ProcessId::new);
        let shown = |output: Output<M>| {
            let blank = |id| vec![M::Tally::default(); outcome.tallies(id).len()];
            let mut tallies: Vec<_> = ids().map(blank).collect();
            for &(time, process, observation) in &output {
                model.fold(process, &mut tallies[process.index()], time, observation);
            }
            Shown {
                places: output.iter().map(|&(time, id, _)| (time, id)).collect(),
                folded: tallies.iter().map(|it| format!("{it:?}")).collect(),
            }
        };
        Self {
            time: outcome.end,
            tallies: ids()
                .map(|id| format!("{:?}", outcome.tallies(id)))
                .collect(),
            output: output.map(shown),
        }
    }

    /// Puts in words how a later run with the same events differs from this one.
    fn difference(&self, other: &Self, terms: &dyn Terms) -> Option<String> {
        let odd = |ours: &[String], theirs: &[String]| {
            let process = ours.iter().zip(theirs).position(|pair| pair.0 != pair.1)?;
            Some(terms.name_of(ProcessId::new(process as u32)))
        };
        if let Some(name) = odd(&self.tallies, &other.tallies) {
            return Some(format!(
                "the events are the same, but the tallies of `{name}` differ"
            ));
        }
        if self.time != other.time {
            let [first, this] = [self.time, other.time].map(|time| terms.time(time));
            return Some(format!(
                "the first run stops at time {first}, and this one at {this}"
            ));
        }
        let (ours, theirs) = (self.output.as_ref()?, other.output.as_ref()?);
        let pairs = ours.places.iter().zip(&theirs.places);
        let agreed = pairs.take_while(|pair| pair.0 == pair.1).count();
        let next = [ours, theirs].map(|shown| shown.places.get(agreed));
        let how = match next.into_iter().flatten().min() {
            Some(&(time, process)) => {
                let (name, time) = (terms.name_of(process), terms.time(time));
                format!("`{name}` differs at time {time}")
            }
            None => {
                let name = odd(&ours.folded, &theirs.folded)?;
                format!("`{name}` comes in another order")
            }
        };
        Some(format!("the events are the same, but the output of {how}"))
    }
}

fn is_same<T: Portable>(left: &Committed<T>, right: &Committed<T>) -> bool {
    let words = |event: &Committed<T>| {
        let mut words = Vec::new();
        event.message.encode(&mut |word| words.push(word));
        words
    };
    left.order(right).is_eq() && left.target == right.target && words(left) == words(right)
}

/// The sequential run that the others must repeat.
struct Original<M: Model> {
    until: Time,
    events: Vec<Committed<M::Message>>,
    ending: Result<Ending, Error>,
}

impl<M: Model<Message: Debug, Tally: Debug>> Original<M> {
    fn of(run: &Run<'_, M>, until: Time, most_events: usize) -> Self {
        let (mut events, mut output) = (Vec::new(), Vec::new());
        let result = follow(run, &sequential(), until, Some(&mut output), |event| {
            events.push(*event);
            // A model that is not repeatable may go on for ever this time.
            events.len() / 2 <= most_events || event.time.ticks() + 1 == until.ticks()
        });
        Self {
            until,
            events,
            ending: result.map(|outcome| Ending::of(run.model, &outcome, Some(output))),
        }
    }

    fn compare(&self, run: &Run<'_, M>, settings: Settings) -> Result<(), Error> {
        let (mut agreed, mut other) = (0, None);
        // Listening changes the engine's path, so one run of each protocol goes unheard.
        let is_heard = settings.workers != Some(2) || settings.interleave.is_none();
        let mut output = is_heard.then(Vec::new);
        let result = follow(run, &settings, self.until, output.as_mut(), |event| {
            if self
                .events
                .get(agreed)
                .is_some_and(|ours| is_same(ours, event))
            {
                agreed += 1;
            } else {
                other = Some(*event);
            }
            other.is_none()
        });
        let (ours, theirs) = (self.events.get(agreed), other.as_ref());
        let terms: &dyn Terms = run.model;
        let ending = result.map(|outcome| Ending::of(run.model, &outcome, output));
        let difference = match (&self.ending, ending) {
            (_, Err(error)) if theirs.is_none() && self.ending.as_ref().err() != Some(&error) => {
                format!("the first run does not fail as this one does: {error}")
            }
            _ if ours.is_some() || theirs.is_some() => describe(terms, agreed, ours, theirs),
            (Err(error), Ok(_)) => format!("only the first run fails: {error}"),
            (Ok(first), Ok(this)) => match first.difference(&this, terms) {
                Some(difference) => difference,
                None => return Ok(()),
            },
            (_, Err(_)) => return Ok(()),
        };
        let how = match (settings.workers, settings.interleave) {
            (None, _) => "a second sequential run".into(),
            (Some(workers), None) => format!("`{}` on {workers} threads", settings.protocol),
            (Some(workers), _) => {
                format!("`{}` with {workers} interleaved workers", settings.protocol)
            }
        };
        Err(Error::failed(format!("{how} differs: {difference}"), HELP))
    }
}

/// Puts in words the first place at which two traces differ. The earlier of the two events is the
/// one that the other run lacks or has otherwise, so its sender is the suspect.
fn describe<T: Debug>(
    terms: &dyn Terms,
    agreed: usize,
    ours: Option<&Committed<T>>,
    theirs: Option<&Committed<T>>,
) -> String {
    let show = |event: Option<&Committed<T>>| {
        event.map_or("no more events".into(), |event| {
            let (time, target) = (terms.time(event.time), terms.name_of(event.target));
            let sender = terms.name_of(event.sender);
            format!(
                "{:?} from `{sender}` to `{target}` at time {time}",
                event.message
            )
        })
    };
    let earlier = ours
        .into_iter()
        .chain(theirs)
        .min_by(|left, right| left.order(right));
    let suspect = earlier.map_or(String::new(), |event| {
        let (sender, sent) = (terms.name_of(event.sender), terms.time(event.sent));
        format!("; look at what `{sender}` sends at time {sent}")
    });
    format!(
        "after {agreed} equal events the first run has {}, and this one {}{suspect}",
        show(ours),
        show(theirs)
    )
}
