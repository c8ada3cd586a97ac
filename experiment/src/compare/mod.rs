//! One model under every protocol.
//!
//! Efficiency and window size are those of Bagrodia, Takai and Jha, *Performance Evaluation of
//! Conservative Algorithms in Parallel Simulation Languages*.

mod attempt;
mod lineup;
mod show;

use causeway_platform::Settings;

use self::attempt::{Attempt, fault, replaces};
use self::lineup::lineup;
use crate::execute::{Meter, Run};
use crate::failure::Failure;
use crate::front::Front;
use crate::output::Format;
use crate::subject::Subject;

/// What came of running a subject under every protocol.
pub struct Comparison<'a> {
    subject: &'a Subject<'a>,
    /// `sequential` is first. Those that Ctrl-C cut short or prevented are left out.
    attempts: Vec<Attempt>,
}

impl<'a> Comparison<'a> {
    /// Runs each protocol so many times, and keeps its fastest.
    pub fn run(
        subject: &'a Subject,
        given: Settings,
        repeats: u16,
        front: Front,
    ) -> Result<Self, Failure> {
        let (lineup, mut projection) = (lineup(&given), given.projection);
        let meter = Meter::new(lineup.len() * usize::from(repeats), front);
        let mut attempts: Vec<Attempt> = Vec::new();
        // Repeats take turns, so that a slow spell of the machine is not one protocol's alone.
        for (index, settings) in (0..repeats).flat_map(|_| lineup.iter().enumerate()) {
            let mut run = Run::new(subject, settings.clone(), front);
            run.settings.projection = projection.clone();
            run.progress = Some(meter.share());
            let end = match subject.family.simulate(run) {
                Ok(finished) if finished.interrupted.is_some() => break,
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
            if front.is_interrupted() {
                break;
            }
        }
        Ok(Self { subject, attempts })
    }

    /// What `causeway compare` prints.
    pub fn render(&self, format: Format) -> String {
        show::render(self.subject, &self.attempts, format)
    }

    /// The protocols that failed, or gave another result than `sequential`.
    pub fn faults(&self) -> impl Iterator<Item = Failure> {
        let attempts = self.attempts.iter();
        attempts.filter_map(|attempt| fault(attempt, &self.attempts[0]))
    }
}
