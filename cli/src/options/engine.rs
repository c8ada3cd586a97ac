//! The options that say how a run is executed. None of them changes its results.

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::subject::Subject;
use causeway_experiment::internal::values::{self, Cores};
use causeway_platform::{Cancellation, Grain, Nulls, Protocol, Rebalance, Scheduler, Settings};
use clap::Args;
use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};

/// A parser for one of the platform's named choices, which the help and completions then list.
macro_rules! one_of {
    ($choice:ty) => {
        PossibleValuesParser::new(<$choice>::ALL.iter().map(|choice| choice.name())).try_map(
            |name| <$choice>::from_name(&name.to_ascii_lowercase()).ok_or("no such choice"),
        )
    };
}

/// How to execute a run.
#[derive(Args, Debug)]
#[command(next_help_heading = "Engine (never changes the results)")]
pub struct EngineOptions {
    /// How the workers keep in step [default: auto]
    #[arg(long, value_parser = one_of!(Protocol), ignore_case = true)]
    pub protocol: Option<Protocol>,

    /// At most this many threads under `auto`, exactly this many otherwise
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..))]
    workers: Option<usize>,

    /// The cores to pin the workers to: 0,1 or 0-3
    #[arg(long, value_name = "LIST", value_parser = values::cores)]
    cores: Option<Cores>,

    /// auto, blocks, round-robin, random, a model's own, or lists of names: "(a b)(c d)"
    #[arg(long, value_name = "HOW")]
    partition: Option<String>,

    /// The number of partitions [default: as many as workers]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..))]
    partitions: Option<usize>,

    /// What one timeline holds
    #[arg(long, value_parser = one_of!(Grain), ignore_case = true)]
    grain: Option<Grain>,

    /// Which partition a worker serves next
    #[arg(long, value_parser = one_of!(Scheduler), ignore_case = true)]
    scheduler: Option<Scheduler>,

    /// How many workers start at each partition: 8,8,0,0 [default: as even as can be]
    #[arg(long, value_name = "LIST", value_delimiter = ',', action = clap::ArgAction::Set)]
    workers_per_partition: Option<Vec<u32>>,

    /// When null messages are sent
    #[arg(long, value_parser = one_of!(Nulls), ignore_case = true)]
    nulls: Option<Nulls>,

    /// How often the guardian checks again before it declares a deadlock
    #[arg(long, value_name = "N")]
    backoff: Option<u32>,

    /// When `optimistic` takes back what an undone event sent
    #[arg(long, value_parser = one_of!(Cancellation), ignore_case = true)]
    cancellation: Option<Cancellation>,

    /// The most uncommitted events of a timeline under `optimistic` [default: tunes itself]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    optimism: Option<u32>,

    /// The most events that a timeline runs before it posts what they sent
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    turn: Option<u32>,

    /// Whether processes move between workers during the run
    #[arg(long, value_parser = one_of!(Rebalance), ignore_case = true)]
    rebalance: Option<Rebalance>,

    /// The arena's size, such as 64MiB [default: half of the available memory]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    memory: Option<usize>,

    /// The longest chain of sends without delay that is not taken for an endless loop: 10,000 by
    /// default, and at most 65,534
    #[arg(long, value_name = "N")]
    depth_limit: Option<u16>,

    /// Run all the workers on one thread, in an order drawn from this seed
    #[arg(long, value_name = "SEED", value_parser = values::seed)]
    interleave: Option<u64>,
}

impl EngineOptions {
    /// The platform's settings for runs of this subject.
    pub fn settings(&self, subject: &Subject) -> Result<Settings, Failure> {
        let mut settings = Settings::default();
        settings.protocol = self.protocol.unwrap_or(settings.protocol);
        settings.workers = self.workers;
        settings.cores = self.cores.clone().map(|cores| cores.0);
        if let Some(name) = &self.partition {
            settings.partitioning = subject.partitioning(name.trim(), self.partitions)?;
        }
        settings.partitions = self.partitions;
        settings.grain = self.grain.unwrap_or(settings.grain);
        settings.scheduler = self.scheduler.unwrap_or(settings.scheduler);
        settings.nulls = self.nulls;
        settings.backoff = self.backoff;
        settings.cancellation = self.cancellation;
        settings.optimism = self.optimism;
        settings.workers_per_partition = self.workers_per_partition.clone();
        settings.turn = self.turn;
        settings.rebalance = self.rebalance.unwrap_or(settings.rebalance);
        settings.memory = self.memory;
        settings.depth_limit = self.depth_limit.unwrap_or(settings.depth_limit);
        settings.interleave = self.interleave;
        Ok(settings)
    }
}
