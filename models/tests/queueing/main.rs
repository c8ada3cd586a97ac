//! Queueing networks against exact results, and against themselves under every protocol.

mod backlogs;
mod batches;
mod closed;
mod compiler;
mod conservation;
mod crowds;
mod disciplines;
mod forks;
mod library;
mod limits;
mod one_result;
mod open;
mod overtime;
mod random_network;
mod regions;
mod rounding;
mod routing;
mod statistics;
mod ties;

use causeway_models::internal::queueing::description::Description;
use causeway_models::internal::queueing::{Compiled, Estimate, Options, Results, compile, file};
use causeway_platform::{Error, Simulation};

/// Reads a model file in which `exp(2)` is short for an exponential of mean 2, and `out` is a sink.
fn describe(run: &str, text: &str) -> Description {
    let mut pieces = text.split("exp(");
    let mut full = format!("run = {{ {run} }}\n{}", pieces.next().unwrap());
    for piece in pieces {
        let (mean, rest) = piece.split_once(')').unwrap();
        full += &format!("{{ dist = 'exponential', mean = {mean} }}{rest}");
    }
    if full.contains("'out'") || full.contains("out =") {
        full += "\nsink.out = {}";
    }
    let loaded = file::read_bytes("test.toml", full.as_bytes(), None, &[]);
    loaded
        .unwrap_or_else(|problem| panic!("{problem}"))
        .description
}

fn compiled(description: &Description) -> Compiled {
    compile(description, &Options::default()).unwrap()
}

fn try_run(description: &Description) -> Result<Results, Error> {
    let network = compiled(description);
    let outcome = Simulation::new(network.model())
        .until(network.time(description.run.until).unwrap())
        .seed(description.run.seed)
        .workers(1)
        .run()?;
    Ok(network.results(outcome.end, |process| outcome.tallies(process)))
}

fn run_with(run: &str, text: &str) -> Results {
    try_run(&describe(run, text)).unwrap()
}

/// A run that is long enough for networks whose times are about 1.
fn run(text: &str) -> Results {
    run_with("until = 300_000, warmup = 1_000", text)
}

/// Poisson arrivals of this rate at one station `s` with these settings.
fn one_station(rate: f64, settings: &str) -> String {
    format!(
        "source.in = {{ rate = {rate:?}, to = 's' }}
         station.s = {{ {settings}, to = 'out' }}"
    )
}

/// The estimate must be sharp, and within about four standard errors of the exact value.
#[track_caller]
fn assert_agrees(estimate: Estimate, exact: f64) {
    let (mean, half_width) = (estimate.mean.unwrap(), estimate.half_width.unwrap());
    assert!(
        half_width <= 0.06 * exact + 1e-9,
        "{estimate:?} is too vague to test {exact}"
    );
    assert!(
        (mean - exact).abs() <= 2.0 * half_width + 1e-9,
        "{estimate:?} is not {exact}"
    );
}

#[track_caller]
fn assert_close(value: f64, exact: f64, tolerance: f64) {
    assert!(
        (value - exact).abs() <= tolerance * exact.abs(),
        "{value} is not {exact}"
    );
}

#[track_caller]
fn assert_exactly(estimate: Estimate, exact: f64) {
    assert_close(estimate.mean.unwrap(), exact, 1e-7);
}

/// The steady state of a birth-and-death process on 0 to `most` jobs.
struct Chain(Vec<f64>);

impl Chain {
    fn new(most: usize, birth: impl Fn(f64) -> f64, death: impl Fn(f64) -> f64) -> Self {
        let mut weights = vec![1.0];
        for jobs in 0..most {
            weights.push(weights[jobs] * birth(jobs as f64) / death(jobs as f64 + 1.0));
        }
        let total: f64 = weights.iter().sum();
        Self(weights.iter().map(|weight| weight / total).collect())
    }

    fn mean(&self, of: impl Fn(f64) -> f64) -> f64 {
        (0..)
            .zip(&self.0)
            .map(|(jobs, chance)| chance * of(f64::from(jobs)))
            .sum()
    }
}
