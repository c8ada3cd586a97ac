//! How a run is executed, and which settings go together.

use crate::{Cancellation, Error, Grain, Nulls, Projection, Protocol, RealTime, Scheduler, system};

/// The most workers and partitions. Beyond them the tables between the two outgrow any use.
const MOST_WORKERS: usize = 4096;
const MOST_PARTITIONS: usize = 1 << 20;

causeway_kernel::internal::choice! {
    /// Whether processes move between partitions during a run.
    Rebalance {
        /// As `Congestion` under [`Protocol::Auto`] with [`Partitioning::Auto`], otherwise as `Off`.
        Auto = "auto",
        /// They stay.
        Off = "off",
        /// They move from congested workers, where the predicted gain exceeds the cost.
        Congestion = "congestion",
    }
}

/// How processes are divided into partitions.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partitioning {
    /// Balances expected load, cuts few messages, and keeps links with little lookahead inside.
    #[default]
    Auto,
    /// Equal runs of consecutive ids.
    Blocks,
    /// Each id in the next partition.
    RoundRobin,
    /// Equal shares, drawn from the seed.
    Random,
    /// Lists of process names, such as `(a b)(c d)`. A name with spaces or brackets is quoted.
    Lists(String),
    /// The partition of each process.
    Given(Vec<u32>),
}

/// How a run is executed. Only `depth_limit` and too little `memory` can change its result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The protocol.
    pub protocol: Protocol,
    /// At most this many workers under `Auto`, exactly this many otherwise; by default one per core.
    pub workers: Option<usize>,
    /// The cores to which workers are pinned; by default those that the process may use.
    pub cores: Option<Vec<usize>>,
    /// How processes are divided.
    pub partitioning: Partitioning,
    /// The number of partitions; by default that of the workers, or of the lists.
    pub partitions: Option<usize>,
    /// What one timeline holds.
    pub grain: Grain,
    /// Which timeline a worker runs next.
    pub scheduler: Scheduler,
    /// How many workers start at each partition, under a scheduler that orders a queue for each by
    /// time; partitions left out get none. By default the workers are dealt out evenly.
    pub workers_per_partition: Option<Vec<u32>>,
    /// When `Null` and `Accelerated` send null messages.
    pub nulls: Option<Nulls>,
    /// How many times the guardian of `Recovery` checks again.
    pub backoff: Option<u32>,
    /// When `Optimistic` cancels messages.
    pub cancellation: Option<Cancellation>,
    /// The most uncommitted events of a timeline under `Optimistic`, memory permitting. By default
    /// that bound tunes itself.
    pub optimism: Option<u32>,
    /// The most events that a timeline runs before it posts what they sent. By default that is
    /// about a thousand, or a whole window.
    pub turn: Option<u32>,
    /// Whether processes move during the run.
    pub rebalance: Rebalance,
    /// The arena's size in bytes; by default half of the memory available, touched only as needed.
    pub memory: Option<usize>,
    /// The longest chain of sends without delay that is not taken for a loop.
    pub depth_limit: u16,
    /// Runs all workers on the calling thread, in an order that this seed draws. The seed also
    /// draws the length of turns, the allowance and the pauses, so that tests reach rare paths.
    pub interleave: Option<u64>,
    /// Paces the run to the wall clock. `Auto` then means `Sequential`.
    pub real_time: Option<RealTime>,
    /// Runs all workers on the calling thread with virtual clocks, to project the time of the run.
    pub projection: Option<Projection>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            protocol: Protocol::Auto,
            workers: None,
            cores: None,
            partitioning: Partitioning::Auto,
            partitions: None,
            grain: Grain::Partition,
            scheduler: Scheduler::Static,
            workers_per_partition: None,
            nulls: None,
            backoff: None,
            cancellation: None,
            optimism: None,
            turn: None,
            rebalance: Rebalance::Auto,
            memory: None,
            depth_limit: causeway_kernel::Setup::new(0).depth_limit,
            interleave: None,
            real_time: None,
            projection: None,
        }
    }
}

impl Settings {
    /// Refuses what cannot be done, and what the protocol would ignore.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        use Protocol::{Accelerated, Auto, Conditional, Ideal, Null, Optimistic, Recovery};
        const PARALLEL: &[Protocol] = &[
            Auto,
            Null,
            Recovery,
            Conditional,
            Accelerated,
            Optimistic,
            Ideal,
        ];
        let options: [(&str, bool, &[Protocol]); 12] = [
            ("--optimism", self.optimism.is_some(), &[Optimistic]),
            (
                "--workers-per-partition",
                self.workers_per_partition.is_some(),
                &PARALLEL[1..],
            ),
            ("--turn", self.turn.is_some(), PARALLEL),
            ("--nulls", self.nulls.is_some(), &[Null, Accelerated]),
            ("--backoff", self.backoff.is_some(), &[Recovery]),
            ("--cancellation", self.cancellation.is_some(), &[Optimistic]),
            (
                "--workers",
                self.workers.is_some_and(|workers| workers > 1),
                PARALLEL,
            ),
            (
                "--partitions",
                self.partitions.is_some_and(|count| count > 1),
                PARALLEL,
            ),
            (
                "--partition",
                self.partitioning != Partitioning::Auto,
                PARALLEL,
            ),
            ("--grain", self.grain != Grain::Partition, PARALLEL),
            ("--scheduler", self.scheduler != Scheduler::Static, PARALLEL),
            (
                "--rebalance",
                self.rebalance == Rebalance::Congestion,
                &PARALLEL[..6],
            ),
        ];
        for (option, is_given, protocols) in options {
            if is_given && !protocols.contains(&self.protocol) {
                let names: Vec<_> = protocols.iter().map(|protocol| protocol.name()).collect();
                return Err(Error::usage(
                    format!(
                        "{option} does not apply to the protocol `{}`",
                        self.protocol
                    ),
                    format!(
                        "leave it out, or give --protocol one of: {}",
                        names.join(", ")
                    ),
                ));
            }
        }
        for (option, count, most) in [
            ("--workers", self.workers, MOST_WORKERS),
            ("--partitions", self.partitions, MOST_PARTITIONS),
        ] {
            if let Some(count) = count.filter(|count| !(1..=most).contains(count)) {
                return Err(Error::usage(
                    format!("{option} cannot be {count}"),
                    format!("give a number from 1 to {most}"),
                ));
            }
        }
        if self.real_time.is_some() && self.protocol == Ideal {
            return Err(Error::usage(
                "--real-time does not apply to the protocol `ideal`, which runs twice",
                "leave it out, or give another --protocol",
            ));
        }
        self.real_time.iter().try_for_each(RealTime::validate)?;
        if let Some(projection) = &self.projection {
            projection.validate()?;
            if self.interleave.is_some() || self.cores.is_some() || self.real_time.is_some() {
                return Err(Error::usage(
                    "virtual workers run on no core of their own, and in the order of their clocks",
                    "leave out --cores, --interleave and --real-time",
                ));
            }
        }
        self.cores.as_deref().map_or(Ok(()), check_cores)
    }

    /// The most workers that the run may have.
    pub(crate) fn most_workers(&self) -> usize {
        let cores = self
            .cores
            .as_ref()
            .map_or_else(system::available_cores, Vec::len);
        match (self.protocol, self.workers) {
            (Protocol::Sequential, _) => 1,
            (Protocol::Auto, Some(workers))
                if self.interleave.is_none() && self.projection.is_none() =>
            {
                workers.min(cores)
            }
            (_, workers) => workers.unwrap_or(cores),
        }
    }
}

fn check_cores(cores: &[usize]) -> Result<(), Error> {
    let allowed = system::allowed_cores();
    let list = allowed
        .iter()
        .map(usize::to_string)
        .collect::<Vec<_>>()
        .join(",");
    let help = format!("this process may use the cores {list}");
    if cores.is_empty() {
        return Err(Error::usage("--cores names no core", help));
    }
    match cores.iter().find(|core| !allowed.contains(core)) {
        Some(core) => Err(Error::usage(format!("core {core} is not available"), help)),
        None => Ok(()),
    }
}
