//! Generated ways of executing a model, none of which may change its result.

use causeway_platform::{
    Cancellation, Grain, Nulls, Partitioning, Protocol, Rebalance, Scheduler, Settings,
};

use crate::choices::Choices;

/// Settings for `protocol` in the interleaver, with everything that applies to it chosen freely.
pub fn settings(protocol: Protocol, processes: u32, choices: &mut Choices) -> Settings {
    let mut settings = Settings::default();
    settings.protocol = protocol;
    settings.memory = Some(256 << 20);
    if protocol == Protocol::Sequential {
        return settings;
    }
    let workers = 1 + choices.below(8) as usize;
    settings.workers = Some(workers);
    settings.interleave = Some(choices.seed());
    if protocol == Protocol::Auto && !choices.one_in(3) {
        return settings;
    }
    let partitions = choices.pick(&[workers, workers, workers + 1, 2 * workers + 1, 2]);
    settings.partitions = Some(partitions);
    settings.partitioning = match choices.below(5) {
        0 => Partitioning::Auto,
        1 => Partitioning::Blocks,
        2 => Partitioning::RoundRobin,
        3 => Partitioning::Random,
        _ => {
            // Doubling the numbers leaves every second partition empty.
            let spread = 1 + choices.below(2);
            let given = (0..processes).map(|_| spread * choices.below(partitions as u32));
            settings.partitions = None;
            Partitioning::Given(given.collect())
        }
    };
    settings.grain = choices.pick(Grain::ALL);
    if choices.favours_rows {
        let used = (partitions as u32).min(choices.pick(&[1, 2, 2, 3]));
        let blocks = (0..processes).map(|id| id * used / processes);
        settings.partitioning = Partitioning::Given(blocks.collect());
        (settings.partitions, settings.grain) = (None, Grain::Partition);
    }
    settings.scheduler = choices.pick(Scheduler::ALL);
    if protocol != Protocol::Ideal {
        settings.rebalance = choices.pick(Rebalance::ALL);
    }
    match protocol {
        Protocol::Null | Protocol::Accelerated => settings.nulls = Some(choices.pick(Nulls::ALL)),
        Protocol::Recovery => settings.backoff = Some(choices.pick(&[0, 1, 5])),
        Protocol::Optimistic => {
            settings.cancellation = Some(choices.pick(Cancellation::ALL));
            settings.optimism = choices.pick(&[None, None, None, Some(2), Some(300)]);
        }
        _ => {}
    }
    if protocol != Protocol::Auto && choices.one_in(3) {
        settings.workers_per_partition = distribution(&settings, workers as u32);
    }
    settings
}

/// As many of the workers at one partition as the scheduler allows.
fn distribution(settings: &Settings, workers: u32) -> Option<Vec<u32>> {
    use Scheduler::{Shared, SharedLowestTime, SharedWaiting, Static, StaticLowestTime};
    let mut counts = vec![0; settings.partitions?];
    match settings.scheduler {
        Static | Shared | SharedWaiting | SharedLowestTime => return None,
        StaticLowestTime => counts.fill(1),
        _ => {}
    }
    *counts.last_mut()? += workers.checked_sub(counts.iter().sum())?;
    Some(counts)
}
