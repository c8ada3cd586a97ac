//! `--real-time` and the options that go with it.

use std::time::Duration;

use causeway_experiment::internal::values;
use causeway_platform::{Missed, RealTime};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

/// How a run keeps to the wall clock.
#[derive(Args, Debug)]
#[command(next_help_heading = "Real time")]
pub struct RealTimeOptions {
    /// Keep to the wall clock, at this many of the model's units of time a second
    #[arg(long, value_name = "SCALE", value_parser = scale, allow_hyphen_values = true)]
    real_time: Option<f64>,

    /// An event that is later than this has missed its deadline [default: 0.001]
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds, allow_hyphen_values = true, requires = "real_time")]
    tolerance: Option<Duration>,

    /// What to do after a missed deadline [default: catch-up]
    #[arg(long, value_name = "POLICY", value_parser = policy(), requires = "real_time")]
    missed: Option<Missed>,

    /// Touch and lock the arena before the run; it has 64MiB unless --memory is given
    #[arg(long, requires = "real_time")]
    lock_memory: bool,

    /// Run at this real-time priority, from 1 to 99
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=99), requires = "real_time")]
    priority: Option<u8>,
}

fn scale(text: &str) -> Result<f64, String> {
    let scale = values::number(text).filter(|&scale| scale > 0.0);
    scale.ok_or_else(|| "expected units of time a second, above 0, such as 1 or 60".to_owned())
}

fn policy() -> impl TypedValueParser<Value = Missed> {
    PossibleValuesParser::new(Missed::ALL.iter().map(|missed| missed.name()))
        .map(|name| Missed::from_name(&name).unwrap_or_default())
}

impl RealTimeOptions {
    /// `None` for a run at full speed.
    pub fn settings(&self) -> Option<RealTime> {
        let mut settings = RealTime::new(self.real_time?);
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        settings.missed = self.missed.unwrap_or(settings.missed);
        (settings.lock_memory, settings.priority) = (self.lock_memory, self.priority);
        Some(settings)
    }
}
