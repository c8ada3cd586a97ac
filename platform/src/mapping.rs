//! A way to run a model: the kernel's plan, and each process's partition.

use causeway_kernel::internal::{Engine, Plan};
use causeway_kernel::{Failure, Grain, Model, ProcessId, Protocol, Scheduler, Stream};

use crate::Error;
use crate::auto::Outlook;
use crate::partition::{self, Request};
use crate::wording::{Setting, Wording};

/// The allowance of a timeline of one process.
const PROCESS_ALLOWANCE: u32 = 128;

#[derive(Clone)]
pub(crate) struct Mapping {
    pub plan: Plan,
    /// Empty if there is one partition.
    pub partition: Vec<u32>,
    /// The partition at which each worker starts, unless they are dealt out evenly.
    pub worker_starts: Option<Vec<u32>>,
    /// Known only for the candidates of `auto`.
    pub outlook: Outlook,
}

impl Mapping {
    /// One timeline on one worker.
    pub fn alone(protocol: Protocol) -> Self {
        Self {
            plan: Plan::new(protocol, 1),
            partition: Vec::new(),
            worker_starts: None,
            outlook: Outlook::default(),
        }
    }

    pub fn new(request: &Request<'_>, protocol: Protocol, workers: usize) -> Result<Self, Error> {
        let settings = request.settings;
        let (partitions, partition) = partition::divide(request, protocol, workers)?;
        let mut plan = Plan::new(protocol, workers as u32);
        plan.partitions = partitions;
        plan.grain = settings.grain;
        plan.scheduler = settings.scheduler;
        plan.nulls = settings.nulls.unwrap_or_default();
        plan.cancellation = settings.cancellation.unwrap_or_default();
        plan.optimism = settings.optimism;
        plan.backoff = settings.backoff.unwrap_or(plan.backoff);
        plan.guardian_thread = protocol == Protocol::Recovery && workers < settings.core_count();
        if plan.grain == Grain::Process {
            plan.allowance = PROCESS_ALLOWANCE;
        }
        if let Some(seed) = settings.interleave {
            let mut stream = Stream::new(seed, 1);
            plan.turn = [1, 3, 16, plan.turn][stream.below(4) as usize];
            plan.allowance = [8, 64, plan.allowance][stream.below(3) as usize];
            plan.windows = stream.below(4) > 0;
            plan.guardian_thread = protocol == Protocol::Recovery && stream.below(2) == 0;
        }
        if let Some(turn) = settings.turn {
            (plan.turn, plan.windows) = (turn, false);
        }
        let counts = settings.workers_per_partition.as_deref();
        let mapping = Self {
            worker_starts: counts
                .map(|counts| worker_starts(counts, &plan))
                .transpose()?,
            plan,
            partition,
            outlook: Outlook::default(),
        };
        if protocol == Protocol::Null {
            mapping.refuse_split_cycle(request)?;
        }
        Ok(mapping)
    }

    /// The same with a timeline for each process, if null messages can run that.
    pub fn by_process(&self, request: &Request<'_>) -> Option<Self> {
        let mut mapping = self.clone();
        mapping.plan.grain = Grain::Process;
        mapping.plan.allowance = mapping.plan.allowance.min(PROCESS_ALLOWANCE);
        mapping.split_cycle(request).is_none().then_some(mapping)
    }

    pub fn arrange<M: Model>(&self, engine: &mut Engine<'_, M>) -> Result<(), Failure> {
        engine.arrange(&self.plan, &|process| self.partition_of(process))?;
        let worker_starts = self.worker_starts.as_ref();
        worker_starts.map_or(Ok(()), |worker_starts| {
            engine.distribute_workers(worker_starts)
        })
    }

    pub fn partition_of(&self, process: ProcessId) -> u32 {
        self.partition.get(process.index()).copied().unwrap_or(0)
    }

    pub fn timeline_of(&self, process: ProcessId) -> u32 {
        if self.plan.grain == Grain::Process {
            process.number()
        } else {
            self.partition_of(process)
        }
    }

    pub fn worker_of(&self, process: ProcessId) -> u32 {
        self.partition_of(process) % self.plan.workers
    }

    fn split_cycle(&self, request: &Request<'_>) -> Option<Vec<ProcessId>> {
        let cycles = request.graph.instant_cycles();
        cycles.split_by(&|process| self.timeline_of(process))
    }

    /// Null messages cannot advance round a cycle without lookahead.
    fn refuse_split_cycle(&self, request: &Request<'_>) -> Result<(), Error> {
        let Some(cycle) = self.split_cycle(request) else {
            return Ok(());
        };
        Err(Error::usage(
            format!(
                "`null` cannot run a cycle with no lookahead across timelines: {}",
                request.terms.cycle(&cycle)
            ),
            Wording::either(
                "give `Simulation::protocol` one of `Recovery`, `Conditional`, `Accelerated` and \
                 `Optimistic`; or keep the cycle on one timeline with `Partitioning::Auto` and \
                 `Grain::Partition`",
                "use --protocol recovery, conditional, accelerated or optimistic; \
                 or keep the cycle on one timeline with --partition auto and --grain partition",
            ),
        ))
    }
}

/// The partition at which each worker starts, from how many start at each: Ma's initial processor
/// distribution.
fn worker_starts(counts: &[u32], plan: &Plan) -> Result<Vec<u32>, Error> {
    use Scheduler::{Shared, SharedLowestTime, SharedWaiting, Static, StaticLowestTime};
    let refuse = |problem: String, help: Wording| {
        Err(Error::usage(
            Setting::WORKERS_PER_PARTITION.named(|name| format!("{name} {problem}")),
            help,
        ))
    };
    let (scheduler, partitions, workers) = (plan.scheduler, plan.partitions, plan.workers);
    if matches!(
        scheduler,
        Static | Shared | SharedWaiting | SharedLowestTime
    ) {
        return refuse(
            format!("does not apply to the scheduler `{scheduler}`"),
            Wording::either(
                "use `Scheduler::StaticLowestTime`",
                "give --scheduler static-lowest-time",
            )
            .and(", or one that moves workers between partitions"),
        );
    }
    if counts.len() > partitions as usize {
        return refuse(
            format!(
                "has {} numbers, but the partitions are {partitions}",
                counts.len()
            ),
            Setting::PARTITIONS
                .named(|name| format!("give one number for each partition, or more {name}")),
        );
    }
    let sum: u64 = counts.iter().copied().map(u64::from).sum();
    if sum != u64::from(workers) {
        return refuse(
            format!("adds up to {sum}, but the workers are {workers}"),
            "change the numbers, or the number of workers".into(),
        );
    }
    if scheduler == StaticLowestTime && (counts.len() < partitions as usize || counts.contains(&0))
    {
        return refuse(
            "leaves a partition without a worker".to_owned(),
            Setting::SCHEDULER
                .named(|name| format!("give each at least one, or choose a {name}"))
                .and(" that moves workers between partitions"),
        );
    }
    let each = |(partition, &count)| std::iter::repeat_n(partition, count as usize);
    Ok((0..).zip(counts).flat_map(each).collect())
}
