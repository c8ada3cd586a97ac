//! `phold` and `hotspot` as built-in models, with their parameters by name.

use causeway_kernel::Delay;

use super::{Hotspot, Phold, TICKS_PER_UNIT};
use crate::parameters::{Builtin, Parameter, Values};
use crate::text::Problem;

const PROCESSES: Parameter = Parameter::new("processes", "1024", "the number of processes");
const EVENTS: Parameter = Parameter::new("events", "16", "events that each process starts with");
const LOOKAHEAD: Parameter = Parameter::new("lookahead", "1", "the fixed part of every delay");
const MEAN: Parameter = Parameter::new("mean", "1", "the mean of a delay's exponential part");
const REMOTE: Parameter = Parameter::new(
    "remote",
    "0.25",
    "the share of events sent to a random process",
);

/// The description of [`Phold`].
pub const PHOLD: Builtin = Builtin {
    name: "phold",
    summary: "the PHOLD benchmark: a fixed population of events hopping between processes",
    parameters: &[
        PROCESSES,
        EVENTS,
        LOOKAHEAD,
        MEAN,
        REMOTE,
        Parameter::new("work", "0", "nanoseconds of computation per event"),
    ],
};

/// The description of [`Hotspot`].
pub const HOTSPOT: Builtin = Builtin {
    name: "hotspot",
    summary: "PHOLD in which a moving quarter of the processes costs ten times as much",
    parameters: &[
        PROCESSES,
        EVENTS,
        LOOKAHEAD,
        MEAN,
        REMOTE,
        Parameter::new("work", "250", "nanoseconds per event at a cold process"),
        Parameter::new("period", "40", "the time after which the hot quarter moves"),
    ],
};

/// The longest time that can be set, in units. The clock ends at 18 times this.
const LONGEST: f64 = 1e9;

fn delay(units: f64) -> Delay {
    Delay::from_ticks((units * TICKS_PER_UNIT as f64).round() as u64)
}

impl Phold {
    /// The standard workload, but for these keys and values of `causeway list phold`.
    pub fn with(set: &[(&str, &str)]) -> Result<Self, Problem> {
        Self::from_values(&Values::new(&PHOLD, set)?)
    }

    fn from_values(values: &Values) -> Result<Self, Problem> {
        let lookahead = delay(values.number("lookahead", 0.0..=LONGEST)?);
        let mean = delay(values.number("mean", 0.0..=LONGEST / 100.0)?);
        if lookahead == Delay::ZERO && mean == Delay::ZERO {
            return Err(
                Problem::new("with `lookahead` and `mean` both 0, time would never pass")
                    .with_help("make one of them at least 1e-9"),
            );
        }
        let processes = values.whole("processes", 1..=1 << 30)?;
        let events = values.whole("events", 0..=1 << 20)?;
        let work = values.whole("work", 0..=1_000_000_000)?;
        Ok(Self::STANDARD
            .population(processes, events)
            .lookahead(lookahead)
            .mean(mean)
            .remote(values.number("remote", 0.0..=1.0)?)
            .work(work))
    }
}

impl Hotspot {
    /// The model with the defaults of [`HOTSPOT`], except for these keys and values.
    pub fn with(set: &[(&str, &str)]) -> Result<Self, Problem> {
        let values = Values::new(&HOTSPOT, set)?;
        let period = delay(values.number("period", 1e-9..=LONGEST)?);
        Ok(Self::new(Phold::from_values(&values)?, period))
    }
}
