//! Runs the `causeway` command, and compares runs in alternation.

use std::process::{Command, Stdio};

use serde_json::Value;

/// How often each of the things compared is run.
const ROUNDS: usize = 5;

/// The output of `causeway` with these arguments.
pub fn causeway(arguments: &str) -> String {
    let output = Command::new(env!("CARGO_BIN_EXE_causeway"))
        .args(arguments.split_whitespace())
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
        .stdin(Stdio::null())
        .output()
        .expect("the command starts");
    assert!(
        output.status.success(),
        "causeway {arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// One result of `causeway run`.
pub struct Run(Value);

impl Run {
    pub fn of(arguments: &str) -> Self {
        let text = causeway(&format!("run {arguments} --format json"));
        Self(serde_json::from_str(&text).expect("the result is JSON"))
    }

    pub fn number(&self, pointer: &str) -> f64 {
        self.0
            .pointer(pointer)
            .and_then(Value::as_f64)
            .unwrap_or_else(|| panic!("the result has no {pointer}"))
    }

    pub fn is_network(&self) -> bool {
        self.0["results"]["stations"].is_object()
    }

    pub fn seconds(&self) -> f64 {
        self.number("/engine/seconds")
    }

    /// Completed services per second for a queueing network that has no warm-up, else events.
    pub fn rate(&self) -> f64 {
        let work = match self.0["results"]["stations"].as_object() {
            Some(stations) => {
                let throughputs = stations
                    .values()
                    .filter_map(|station| station["throughput"]["mean"].as_f64());
                throughputs.sum::<f64>() * self.number("/until")
            }
            None => self.number("/events"),
        };
        work / self.seconds()
    }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Measures the rates in turn, five times over. Returns the first one's median, and for each other
/// the median of its ratio to the first in the same round, since a shared machine's speed drifts.
pub fn ratios<const N: usize>(
    baseline: &dyn Fn() -> f64,
    others: [&dyn Fn() -> f64; N],
) -> (f64, [f64; N]) {
    let rounds: Vec<_> = (0..ROUNDS)
        .map(|_| (baseline(), others.map(|rate| rate())))
        .collect();
    let ratio = |other: usize| {
        median(
            rounds
                .iter()
                .map(|(base, rates)| rates[other] / base)
                .collect(),
        )
    };
    (
        median(rounds.iter().map(|round| round.0).collect()),
        std::array::from_fn(ratio),
    )
}
