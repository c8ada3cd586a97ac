//! Runs a property over numbered cases, and names the one that fails, panics or hangs.

use std::env;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use causeway_platform::{Execution, Protocol, Settings};

use crate::case::{Case, Execute, IN_ONE_PROCESS};
use crate::chaos::Fault;
use crate::choices::Choices;

/// An execution takes milliseconds, so one that takes this long has hung.
const PATIENCE_SECONDS: u64 = 60;

/// What a property asks of each case.
#[derive(Clone, Copy)]
pub struct Campaign {
    pub first: u64,
    pub cases: u64,
    pub protocols: &'static [Protocol],
    pub faults: &'static [Fault],
    /// Narrows the generated settings.
    pub adjust: fn(&mut Settings),
    pub execute: Execute,
}

/// What happened in a campaign, for a test to show that it met the hard situations.
#[derive(Default)]
pub struct Evidence {
    pub runs: Vec<(Settings, Execution)>,
    pub faults: Vec<Fault>,
    pub false_failures: u64,
    pub stopped_early: u64,
}

pub fn variable(name: &str) -> Option<u64> {
    let value = env::var(name).ok()?;
    Some(
        value
            .parse()
            .unwrap_or_else(|_| panic!("{name} must be a whole number")),
    )
}

impl Campaign {
    pub const fn of(cases: u64, protocols: &'static [Protocol]) -> Self {
        Self {
            first: 0,
            cases,
            protocols,
            faults: &[],
            adjust: |_| {},
            execute: IN_ONE_PROCESS,
        }
    }

    /// Gives no evidence if the environment chose the cases, which may be too few to hold it.
    pub fn run(self) -> Option<Evidence> {
        let (first, count) = (variable("CAUSEWAY_FIRST_CASE"), variable("CAUSEWAY_CASES"));
        let is_usual = first.is_none() && count.is_none();
        let first = first.unwrap_or(self.first);
        let (report, reports) = mpsc::channel();
        let runner = thread::spawn(move || {
            let mut evidence = Evidence::default();
            for number in first..first + count.unwrap_or(self.cases) {
                self.case(number, &report, &mut evidence);
                if !is_usual {
                    evidence = Evidence::default();
                }
            }
            evidence
        });
        let patience = variable("CAUSEWAY_PATIENCE").unwrap_or(PATIENCE_SECONDS);
        let mut place = String::new();
        loop {
            match reports.recv_timeout(Duration::from_secs(patience)) {
                Ok(next) => place = next,
                Err(RecvTimeoutError::Timeout) => panic!("a run hangs: {place}"),
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        let evidence = runner
            .join()
            .unwrap_or_else(|_| panic!("a run went wrong: {place}"));
        is_usual.then_some(evidence)
    }

    fn case(&self, number: u64, report: &mpsc::Sender<String>, evidence: &mut Evidence) {
        let choices = &mut Choices::new(number, &[]);
        let fault = number.checked_rem(self.faults.len() as u64);
        let mut case = Case::new(choices, fault.map(|fault| self.faults[fault as usize]));
        case.execute = self.execute;
        // The first run sets the digest that the others must have.
        let others = self
            .protocols
            .iter()
            .filter(|&&other| other != Protocol::Sequential);
        for &protocol in [Protocol::Sequential].iter().chain(others) {
            let mut settings = case.settings(protocol, choices);
            if protocol != Protocol::Sequential {
                (self.adjust)(&mut settings);
            }
            let again = format!("CAUSEWAY_FIRST_CASE={number} CAUSEWAY_CASES=1");
            report
                .send(format!("repeat it with {again}\n{settings:?}"))
                .unwrap();
            match case.check(&settings, choices) {
                Ok(execution) => evidence.runs.extend(execution.map(|done| (settings, done))),
                Err(difference) => panic!("{difference}"),
            }
        }
        evidence.faults.extend(
            case.expected
                .first_error
                .map(|first_error| first_error.fault),
        );
        evidence.false_failures += case.model.false_failures.into_inner();
        evidence.stopped_early += u64::from(case.expected.end < case.model.until);
    }
}

impl Evidence {
    /// Asserts that some finished run is such a one.
    #[track_caller]
    pub fn shows(&self, claim: &str, holds: impl Fn(&Settings, &Execution) -> bool) {
        let mut runs = self.runs.iter();
        assert!(
            runs.any(|(settings, run)| holds(settings, run)),
            "in no run {claim}"
        );
    }
}
