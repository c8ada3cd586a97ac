//! `butterfly` as a built-in model: its parameters by name, and its results.

use std::vec::Vec;

use causeway_kernel::{Delay, Model, ProcessId, Time};
use serde::Serialize;

use super::{Butterfly, Tally};
use crate::parameters::{Builtin, Parameter, Values};
use crate::text::Problem;

/// The description of [`Butterfly`].
pub const BUTTERFLY: Builtin = Builtin {
    name: "butterfly",
    summary: "Ma's butterfly network: customers routed from drivers to random probes",
    parameters: &[
        Parameter::new("inputs", "16", "the number of inputs, a power of two"),
        Parameter::new(
            "interarrival",
            "10",
            "mean time between customers at an input",
        ),
        Parameter::new("node_delay", "10", "the time of a hop"),
        Parameter::new("conflict_delay", "1", "how long a customer holds a node"),
        Parameter::new("feedback", "false", "send customers back to their inputs"),
        Parameter::new("loop_delay", "10", "the time of the way back"),
        Parameter::new(
            "customers",
            "auto",
            "per input; auto is 8 with feedback, else no limit",
        ),
    ],
};

const LONGEST: u64 = 1_000_000_000;

/// What a run of a butterfly delivered.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// Customers that reached a probe. With feedback each passage counts.
    pub delivered: u64,
    /// Deliveries per unit of time.
    pub throughput: f64,
    /// The mean time from a customer's first node to its probe; `None` if none was delivered.
    pub mean_transit_time: Option<f64>,
    /// The longest such time.
    pub longest_transit_time: u64,
    /// The times that a customer waited for another at a node.
    pub conflicts: u64,
    /// The deliveries at each probe.
    pub delivered_by_probe: Vec<u64>,
}

impl Butterfly {
    /// The model with the defaults of [`BUTTERFLY`], except for these keys and values.
    pub fn with(set: &[(&str, &str)]) -> Result<Self, Problem> {
        let values = Values::new(&BUTTERFLY, set)?;
        let inputs: u32 = values.whole("inputs", 2..=1 << Self::MOST_STAGES)?;
        if !inputs.is_power_of_two() {
            return Err(values.must_be("inputs", "a power of two"));
        }
        let delay = |key| values.whole(key, 0..=LONGEST).map(Delay::from_ticks);
        let delays = [
            delay("node_delay")?,
            delay("conflict_delay")?,
            delay("loop_delay")?,
        ];
        let [node_delay, conflict_delay, loop_delay] = delays;
        let mut model = Self::new(inputs.ilog2())
            .interarrival(values.number("interarrival", 0.25..=LONGEST as f64)?)
            .delays(node_delay, conflict_delay);
        if values.flag("feedback")? {
            if delays == [Delay::ZERO; 3] {
                return Err(
                    Problem::new("with every delay 0, the feedback loop takes no time").with_help(
                        "make `node_delay`, `conflict_delay` or `loop_delay` at least 1",
                    ),
                );
            }
            model = model.feedback(loop_delay).customers(8);
        }
        if let Some(count) = values.whole_or_auto("customers", 0..=1_000_000_000_000)? {
            model = model.customers(count);
        }
        Ok(model)
    }

    /// The results of a run that has reached `end`, from each process's tallies.
    pub fn results<'a>(&self, tallies: impl Fn(ProcessId) -> &'a [Tally], end: Time) -> Results {
        let all = || (0..self.processes()).flat_map(|number| tallies(ProcessId::new(number)));
        let delivered: u64 = all().map(|tally| tally.delivered).sum();
        let transit: u128 = all().map(|tally| tally.transit_ticks).sum();
        let longest = all().map(|tally| tally.longest_transit).max();
        Results {
            delivered,
            throughput: delivered as f64 / end.ticks().max(1) as f64,
            mean_transit_time: (delivered > 0).then(|| transit as f64 / delivered as f64),
            longest_transit_time: longest.unwrap_or_default().ticks(),
            conflicts: all().map(|tally| tally.conflicts).sum(),
            delivered_by_probe: (0..self.rows())
                .map(|row| tallies(self.at(row, self.stages + 1))[0].delivered)
                .collect(),
        }
    }
}
