//! `causeway compare`: one model under every protocol.
//!
//! Efficiency and window size are those of Bagrodia, Takai and Jha, *Performance Evaluation of
//! Conservative Algorithms in Parallel Simulation Languages*.

mod attempt;
mod lineup;
mod show;

use clap::value_parser;

use self::attempt::{Attempt, fault, replaces};
use self::lineup::lineup;
use crate::execute::{Progress, Run, interrupt};
use crate::failure::Failure;
use crate::options::{EngineOptions, ModelOptions, ProjectionOptions};
use crate::output::{self, Format};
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
