//! Decides which rank holds each process, and makes sure that all ranks would run the same thing.

use std::hash::{Hash, Hasher};

use causeway_kernel::internal::each_link;
use causeway_kernel::{Model, ProcessId, Protocol};

use crate::cluster::Cluster;
use crate::mapping::Mapping;
use crate::partition::{Graph, Request};
use crate::run::setup::Run;
use crate::wording::{Setting, Wording};
use crate::{Error, Execution, Rebalance, Settings, advice};

/// Refuses what cannot work across ranks.
pub(super) fn allow(settings: &Settings) -> Result<(), Error> {
    let protocol = settings.protocol;
    let reason = match protocol {
        Protocol::Sequential => "it has one event list",
        Protocol::Recovery => "its guardian must see every worker",
        Protocol::Ideal => "it replays a trace of the whole run",
        _ => "",
    };
    if !reason.is_empty() {
        return Err(Error::usage(
            format!("the protocol `{protocol}` cannot run across ranks, since {reason}"),
            Wording::either("give `Simulation::protocol` one of: ", "use --protocol ")
                .and("auto, null, conditional, accelerated or optimistic"),
        ));
    }
    let refuse = |setting: Wording, reason: &str| {
        let message = setting.and(&format!(" cannot be used across ranks, since {reason}"));
        Err(Error::usage(message, "leave it out, or run in one process"))
    };
    if settings.rebalance == Rebalance::Congestion {
        let setting = Wording::either("`Rebalance::Congestion`", "--rebalance congestion");
        return refuse(setting, "no process moves between them");
    }
    if settings.workers_per_partition.is_some() {
        let setting = Setting::WORKERS_PER_PARTITION.named(str::to_owned);
        return refuse(setting, "each has workers of its own");
    }
    if settings.projection.is_some() {
        let setting = Setting::PROJECTION.named(str::to_owned);
        return refuse(setting, "they all run on one thread");
    }
    if settings.profile {
        let setting = Setting::PROFILE.named(str::to_owned);
        return refuse(setting, "their machines have no common clock");
    }
    settings.validate()
}

/// All that a model declares.
struct Declarations<'a, M>(&'a M);

impl<M: Model> Hash for Declarations<'_, M> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let model = self.0;
        let stop_delay = model.stop_delay().map(|delay| delay.ticks());
        (
            model.processes(),
            stop_delay,
            model.ticks_per_unit().to_bits(),
        )
            .hash(hasher);
        for process in (0..model.processes()).map(ProcessId::new) {
            (model.needs(process), model.load(process).to_bits()).hash(hasher);
            each_link(model, process, |link| {
                let delays = [link.lookahead.ticks(), link.notice.ticks()];
                let share = link.share.map(f64::to_bits);
                (link.receivers, delays, share, link.adjustable, link.open).hash(hasher);
            });
        }
    }
}

pub(super) struct Placement {
    /// Each process's partition, and each partition's rank.
    partition: Vec<u32>,
    ranks: Vec<usize>,
    choice: Option<String>,
    advice: Vec<String>,
    warning: Option<String>,
}

impl Placement {
    /// Also gives this rank's mapping. `cores` is how many it has to itself.
    pub fn agree<M: Model>(
        run: &Run<'_, M>,
        cluster: &Cluster,
        cores: usize,
    ) -> Result<(Self, Mapping), Error> {
        let settings = run.settings;
        let mut shared = settings.clone();
        (shared.cores, shared.memory) = (None, None);
        cluster.compare("settings", &format!("{shared:?}"))?;
        cluster.compare("seeds or ends", &(run.seed, run.until.ticks()))?;
        cluster.compare("models", &Declarations(run.model))?;

        let fewest = cluster.poll(cores.max(1) as u64).into_iter().min();
        let fewest = fewest.map_or(1, |cores| cores as usize);
        let workers = match (settings.protocol, settings.workers) {
            (Protocol::Auto, Some(workers)) => workers.min(fewest),
            (_, workers) => workers.unwrap_or(fewest),
        };
        let graph = Graph::of(run.model);
        let request = run.request(&graph);
        let chosen = choose(&request, workers * cluster.ranks());
        let (mut mapping, choice) = cluster.all_succeed(chosen)?;
        cluster.compare("partitions", &mapping.partition)?;

        // Neighbouring partitions talk most, so each rank has a run of them.
        let partitions = mapping.plan.partitions as usize;
        let rank = |partition| partition * cluster.ranks() / partitions;
        let mut placement = Self {
            partition: mapping.partition.clone(),
            ranks: (0..partitions).map(rank).collect(),
            choice,
            advice: advice::advise(&request, &mapping),
            warning: None,
        };
        let mut is_empty = vec![true; cluster.ranks()];
        for process in (0..run.model.processes()).map(ProcessId::new) {
            is_empty[placement.rank_of(process)] = false;
        }
        let empty = is_empty.iter().filter(|&&is_empty| is_empty).count();
        placement.warning = (empty > 0).then(|| {
            let ranks = cluster.ranks();
            format!("the partitioning leaves {empty} of the {ranks} ranks without a process")
        });
        mapping.plan.workers = workers as u32;
        Ok((placement, mapping))
    }

    pub fn rank_of(&self, process: ProcessId) -> usize {
        self.ranks[self
            .partition
            .get(process.index())
            .map_or(0, |&it| it as usize)]
    }

    /// Adds what was known before the run to its report.
    pub fn describe(&self, execution: &mut Execution) {
        execution.choice.clone_from(&self.choice);
        execution.advice.clone_from(&self.advice);
        execution.warnings.extend(self.warning.clone());
    }
}

/// The mapping for all the cluster's workers, and the reason for it if it was left to `auto`.
/// Processes cannot move between ranks, so there are no trials.
fn choose(request: &Request<'_>, workers: usize) -> Result<(Mapping, Option<String>), Error> {
    if request.settings.protocol != Protocol::Auto {
        return Ok((
            Mapping::new(request, request.settings.protocol, workers)?,
            None,
        ));
    }
    let speedup = |mapping: &Mapping| advice::congestion(request, mapping).iter().sum::<f64>();
    let null = Mapping::new(request, Protocol::Null, workers).ok();
    let lookahead = |mapping| (mapping, "no cycle without lookahead has to be split");
    let (mapping, reason) = match null {
        Some(null) if speedup(&null) > workers as f64 / 2.0 => lookahead(null),
        null => {
            let optimistic = Mapping::new(request, Protocol::Optimistic, workers)?;
            match null.filter(|null| 1.5 * speedup(null) > speedup(&optimistic)) {
                Some(null) => lookahead(null),
                None => (optimistic, "the ranks share a cycle without lookahead"),
            }
        }
    };
    let protocol = mapping.plan.protocol;
    let choice = format!("auto chose {protocol} across ranks: {reason}");
    Ok((mapping, Some(choice)))
}
