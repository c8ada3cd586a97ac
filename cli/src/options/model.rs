//! The options that say which model is run, and for how long.

use std::path::PathBuf;

use causeway_experiment::internal::batch::Effort;
use causeway_experiment::internal::load::Source;
use causeway_experiment::internal::values;
use clap::{Args, ValueHint, value_parser};

/// Which model, and what to change in it.
#[derive(Args, Debug)]
pub struct ModelOptions {
    /// A .toml, .jsimg or .bench file, or a name from `causeway list`
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,

    /// End the run at this time, in the model's own unit
    #[arg(long, value_name = "T", value_parser = values::horizon, allow_hyphen_values = true, help_heading = "Model")]
    until: Option<f64>,

    /// Leave everything before this time out of the statistics; `auto` finds the time
    #[arg(
        long,
        value_name = "T",
        allow_hyphen_values = true,
        help_heading = "Model"
    )]
    warmup: Option<String>,

    /// The seed of every random stream
    #[arg(long, value_name = "N", value_parser = values::seed, allow_hyphen_values = true, help_heading = "Model")]
    seed: Option<u64>,

    /// Set a built-in's parameter, or a dotted path in a model file: station.doctor.servers=4
    #[arg(long, value_name = "KEY=VALUE", value_parser = values::assignment, help_heading = "Model")]
    set: Vec<(String, String)>,

    /// A circuit's inputs: a line per clock cycle, with a 0 or 1 per input
    #[arg(long, value_name = "FILE", help_heading = "Circuits")]
    vectors: Option<PathBuf>,

    /// Draw a circuit's inputs from the seed, for this many cycles
    #[arg(long, value_name = "N", conflicts_with = "vectors", value_parser = value_parser!(u32).range(1..), help_heading = "Circuits")]
    cycles: Option<u32>,
}

impl ModelOptions {
    /// What they ask to be loaded.
    pub fn source(&self) -> Source {
        Source {
            model: self.model.clone(),
            until: self.until,
            warmup: self.warmup.clone(),
            seed: self.seed,
            set: self.set.clone(),
            vectors: self.vectors.clone(),
            cycles: self.cycles,
        }
    }
}

/// How much to simulate.
#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Statistics")]
pub struct StatisticsOptions {
    /// Make this many independent runs, across the cores, and combine them
    #[arg(long, value_name = "N", default_value_t = 1, hide_default_value = true, value_parser = value_parser!(u32).range(1..=i64::from(Effort::MOST_REPLICATIONS)))]
    replications: u32,

    /// Go on until the 95% intervals are within this share of their means: 0.01 or 1%
    #[arg(long, value_name = "SHARE", value_parser = values::precision, allow_hyphen_values = true)]
    precision: Option<f64>,
}

impl StatisticsOptions {
    /// What they ask for.
    pub fn effort(self) -> Effort {
        Effort {
            replications: self.replications,
            precision: self.precision,
        }
    }
}
