//! How a run is executed, and which settings go together.

use crate::wording::{Setting, Wording};
use crate::{Cancellation, Error, Grain, Nulls, Projection, Protocol, RealTime, Scheduler, system};

/// The most workers and partitions. Beyond them the tables between the two outgrow any use.
const MOST_WORKERS: usize = 4096;
const MOST_PARTITIONS: usize = 1 << 20;

/// Says whether a protocol has a use for some setting.
type AppliesTo = fn(Protocol) -> bool;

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
    /// The cores to which workers are pinned; by default the best that the process may use.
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
    /// Records what each worker does, for [`Execution::profile`](crate::Execution::profile).
    pub profile: bool,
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
            profile: false,
        }
    }
}

impl Settings {
    /// Each setting that is given although only some protocols have a use for it, and which do.
    fn tunings(&self) -> impl Iterator<Item = (Setting, AppliesTo)> {
        use Protocol::{Accelerated, Auto, Ideal, Null, Optimistic, Recovery, Sequential};
        let parallel: AppliesTo = |protocol| protocol != Sequential;
        let named_parallel: AppliesTo = |protocol| !matches!(protocol, Sequential | Auto);
        let migrating: AppliesTo = |protocol| !matches!(protocol, Sequential | Ideal);
        let with_nulls: AppliesTo = |protocol| matches!(protocol, Null | Accelerated);
        let optimistic: AppliesTo = |protocol| protocol == Optimistic;
        let recovery: AppliesTo = |protocol| protocol == Recovery;
        let several = |count: Option<usize>| count.is_some_and(|count| count > 1);
        let places_workers = self.workers_per_partition.is_some();
        let places_processes = self.partitioning != Partitioning::Auto;
        let rebalances = self.rebalance == Rebalance::Congestion;
        let schedules = self.scheduler != Scheduler::Static;
        let cancels = self.cancellation.is_some();
        let all = [
            (self.optimism.is_some(), Setting::OPTIMISM, optimistic),
            (
                places_workers,
                Setting::WORKERS_PER_PARTITION,
                named_parallel,
            ),
            (self.turn.is_some(), Setting::TURN, parallel),
            (self.nulls.is_some(), Setting::NULLS, with_nulls),
            (self.backoff.is_some(), Setting::BACKOFF, recovery),
            (cancels, Setting::CANCELLATION, optimistic),
            (several(self.workers), Setting::WORKERS, parallel),
            (several(self.partitions), Setting::PARTITIONS, parallel),
            (places_processes, Setting::PARTITIONING, parallel),
            (self.grain != Grain::Partition, Setting::GRAIN, parallel),
            (schedules, Setting::SCHEDULER, parallel),
            (rebalances, Setting::REBALANCE, migrating),
        ];
        let given = all.into_iter().filter(|&(is_given, ..)| is_given);
        given.map(|(_, setting, applies_to)| (setting, applies_to))
    }

    /// Refuses what cannot be done, and what the protocol would ignore.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        let protocol = self.protocol;
        if let Some((setting, applies_to)) = self.tunings().find(|tuning| !tuning.1(protocol)) {
            let others = Protocol::ALL.iter().filter(|&&other| applies_to(other));
            let names = Vec::from_iter(others.map(|other| other.name())).join(", ");
            return Err(Error::usage(
                setting.named(|name| format!("{name} does not apply to the protocol `{protocol}`")),
                Setting::PROTOCOL
                    .named(|name| format!("leave it out, or give {name} one of: {names}")),
            ));
        }
        for (setting, count, most) in [
            (Setting::WORKERS, self.workers, MOST_WORKERS),
            (Setting::PARTITIONS, self.partitions, MOST_PARTITIONS),
        ] {
            if let Some(count) = count.filter(|count| !(1..=most).contains(count)) {
                return Err(Error::usage(
                    setting.named(|name| format!("{name} cannot be {count}")),
                    format!("give a number from 1 to {most}"),
                ));
            }
        }
        if self.real_time.is_some() && protocol == Protocol::Ideal {
            return Err(Error::usage(
                Setting::REAL_TIME
                    .named(str::to_owned)
                    .and(" does not apply to the protocol `ideal`, which runs twice"),
                Setting::PROTOCOL.named(|name| format!("leave it out, or give another {name}")),
            ));
        }
        if self.profile && self.interleave.is_some() {
            return Err(Error::usage(
                "interleaved workers take turns on one thread, so they have no times to profile",
                Wording::naming(
                    [Setting::PROFILE, Setting::INTERLEAVE],
                    |[profile, interleave]| format!("leave out {profile} or {interleave}"),
                ),
            ));
        }
        self.real_time.iter().try_for_each(RealTime::validate)?;
        if let Some(projection) = &self.projection {
            projection.validate()?;
            if self.interleave.is_some() || self.cores.is_some() || self.real_time.is_some() {
                return Err(Error::usage(
                    "virtual workers run on no core of their own, and in the order of their clocks",
                    Wording::naming(
                        [Setting::CORES, Setting::INTERLEAVE, Setting::REAL_TIME],
                        |[cores, interleave, pace]| {
                            format!("leave out {cores}, {interleave} and {pace}")
                        },
                    ),
                ));
            }
        }
        self.cores.as_deref().map_or(Ok(()), check_cores)
    }

    /// How many cores the run may use.
    pub(crate) fn core_count(&self) -> usize {
        let chosen = self.cores.as_ref();
        chosen.map_or_else(system::available_cores, Vec::len)
    }

    /// The most workers that the run may have.
    pub(crate) fn most_workers(&self) -> usize {
        let is_on_threads = self.interleave.is_none() && self.projection.is_none();
        match self.workers {
            _ if self.protocol == Protocol::Sequential => 1,
            Some(workers @ 2..) if self.protocol == Protocol::Auto && is_on_threads => {
                workers.min(self.core_count())
            }
            Some(workers) => workers,
            None => self.core_count(),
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
        let message = Setting::CORES.named(|name| format!("{name} names no core"));
        return Err(Error::usage(message, help));
    }
    match cores.iter().find(|core| !allowed.contains(core)) {
        Some(core) => Err(Error::usage(format!("core {core} is not available"), help)),
        None => Ok(()),
    }
}
