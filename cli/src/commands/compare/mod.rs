//! `causeway compare`: one model under every protocol.
//!
//! Efficiency and window size are those of Bagrodia, Takai and Jha, *Performance Evaluation of
//! Conservative Algorithms in Parallel Simulation Languages*.

mod lineup;
mod show;

use causeway_platform::Protocol;
use clap::value_parser;

use self::lineup::lineup;
use crate::execute::{Progress, Run, interrupt};
use crate::failure::Failure;
use crate::options::{EngineOptions, ModelOptions, ProjectionOptions};
use crate::output::{self, Format};
use crate::results::{self, Finished};
use crate::subject::Subject;

#[derive(clap::Args)]
#[command(mut_arg("protocol", |protocol| protocol.hide(true)))]
pub struct Arguments {
    /// How to print the comparison
    #[arg(long, default_value = "table", ignore_case = true)]
    format: Format,

    /// Run each protocol this many times, and keep its fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    repeats: u16,

    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    engine: EngineOptions,

    #[command(flatten)]
    projection: ProjectionOptions,
}

/// One protocol's attempt.
struct Attempt {
    protocol: Protocol,
    workers: usize,
    end: Result<Finished, Failure>,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        if self.engine.protocol.is_some() {
            let failure = Failure::usage("`compare` runs every protocol");
            return Err(failure.help("leave out --protocol, or use `causeway run`"));
        }
        let subject = Subject::load(&self.model, &[])?;
        subject.warnings.iter().for_each(output::warn);
        interrupt::listen();
        let attempts = self.attempt_all(&subject)?;
        show::print(&subject, &attempts, self.format)?;
        output::conclude(
            attempts
                .iter()
                .filter_map(|attempt| fault(attempt, &attempts[0])),
        )
    }

    /// The attempts, `sequential` first. Those that Ctrl-C cut short or prevented are left out.
    fn attempt_all(&self, subject: &Subject) -> Result<Vec<Attempt>, Failure> {
        let given = self.engine.settings(subject)?;
        let given = self.projection.apply(given, subject)?;
        let (lineup, mut projection) = (lineup(&given), given.projection);
        let progress = Progress::new(lineup.len() * usize::from(self.repeats));
        let mut attempts: Vec<Attempt> = Vec::new();
        // Repeats take turns, so that a slow spell of the machine is not one protocol's alone.
        for (index, settings) in (0..self.repeats).flat_map(|_| lineup.iter().enumerate()) {
            let mut run = Run::new(subject, settings.clone());
            run.settings.projection = projection.clone();
            run.progress = Some(progress.share());
            let end = match subject.family.simulate(run) {
                Ok(finished) if finished.interrupted => break,
                // What the oracle cannot run is the model's fault, and leaves nothing to compare.
                Err(failure) if index == 0 => return Err(failure),
                end => end,
            };
            if let Some(projected) = end
                .as_ref()
                .ok()
                .and_then(|it| it.engine.projected.as_ref())
            {
                // One calibration and one critical path do for every row.
                projection.insert(projected.basis.clone()).critical_path = false;
            }
            let attempt = Attempt {
                protocol: settings.protocol,
                workers: settings.workers.unwrap_or(1),
                end,
            };
            match attempts.get(index) {
                None => attempts.push(attempt),
                Some(kept) if replaces(&attempt, kept, &attempts[0]) => attempts[index] = attempt,
                Some(_) => {}
            }
            if interrupt::requested() {
                break;
            }
        }
        Ok(attempts)
    }
}

/// Whether a repeat is the one to show: the faster, unless one of the two went wrong.
fn replaces(repeat: &Attempt, kept: &Attempt, oracle: &Attempt) -> bool {
    let is_faster = seconds(repeat) < seconds(kept);
    fault(kept, oracle).is_none() && (fault(repeat, oracle).is_some() || is_faster)
}

fn seconds(attempt: &Attempt) -> Option<f64> {
    let engine = &attempt.end.as_ref().ok()?.engine;
    Some(
        engine
            .projected
            .as_ref()
            .map_or(engine.seconds, |it| it.seconds),
    )
}

/// What is wrong with an attempt. To refuse the model is no fault.
fn fault(attempt: &Attempt, oracle: &Attempt) -> Option<Failure> {
    let protocol = attempt.protocol;
    match (&attempt.end, &oracle.end) {
        (Err(failure), _) if !failure.is_usage() => Some(failure.clone().within(protocol.name())),
        (Ok(ours), Ok(oracle)) if (ours.digest, ours.events) != (oracle.digest, oracle.events) => {
            let [ours, oracle] = [ours.digest, oracle.digest].map(results::digest);
            let message = format!("the digest of `{protocol}` is {ours}, not {oracle}");
            let help = "this is a defect of Causeway: please report it with this command";
            Some(Failure::run(message).help(help))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use causeway_kernel::Time;
    use causeway_platform::Execution;

    use super::*;
    use crate::results::Results;

    fn attempt(protocol: Protocol, digest: u64, seconds: f64) -> Attempt {
        let mut engine = Execution::default();
        (engine.protocol, engine.workers, engine.seconds) = (protocol, 1, seconds);
        let end = Ok(Finished {
            end: Time::ZERO,
            digest,
            events: 1,
            replications: 1,
            interrupted: false,
            results: Results::None,
            doubts: Vec::new(),
            engine,
            unsaved: Vec::new(),
        });
        Attempt {
            protocol,
            workers: 1,
            end,
        }
    }

    #[test]
    fn a_digest_that_differs_fails_and_no_faster_repeat_hides_it() {
        let oracle = attempt(Protocol::Sequential, 7, 1.0);
        let (right, wrong) = (
            attempt(Protocol::Null, 7, 1.0),
            attempt(Protocol::Null, 8, 2.0),
        );
        assert!(fault(&right, &oracle).is_none());
        assert_eq!(fault(&wrong, &oracle).map(|fault| fault.status()), Some(1));
        assert!(replaces(&wrong, &right, &oracle));
        assert!(!replaces(&right, &wrong, &oracle));
    }
}
