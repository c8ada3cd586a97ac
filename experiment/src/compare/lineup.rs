//! The executions that `causeway compare` sets side by side.

use causeway_platform::internal::available_cores;
use causeway_platform::{Protocol, Settings};

/// The settings of each row. An option reaches only the protocols that it applies to.
pub(super) fn lineup(given: &Settings) -> Vec<Settings> {
    let cores = given.cores.as_ref().map_or_else(available_cores, Vec::len);
    let workers = given.workers.unwrap_or(cores);
    let untuned = |protocol, workers: usize| {
        let mut settings = Settings::default();
        (settings.protocol, settings.workers) = (protocol, Some(workers));
        let cores = given.cores.as_ref();
        settings.cores = cores.map(|cores| cores[..workers.min(cores.len())].to_vec());
        (settings.memory, settings.depth_limit) = (given.memory, given.depth_limit);
        settings
    };
    let mut lineup = vec![untuned(Protocol::Sequential, 1), untuned(Protocol::Auto, 1)];
    for &protocol in Protocol::ALL {
        if matches!(protocol, Protocol::Auto | Protocol::Sequential) {
            continue;
        }
        let mut settings = given.clone();
        (settings.protocol, settings.workers) = (protocol, Some(workers));
        settings.nulls = given
            .nulls
            .filter(|_| matches!(protocol, Protocol::Null | Protocol::Accelerated));
        settings.backoff = given.backoff.filter(|_| protocol == Protocol::Recovery);
        settings.cancellation = given
            .cancellation
            .filter(|_| protocol == Protocol::Optimistic);
        settings.optimism = given.optimism.filter(|_| protocol == Protocol::Optimistic);
        if protocol == Protocol::Ideal {
            settings.rebalance = Settings::default().rebalance;
        }
        lineup.push(settings);
    }
    if workers > 1 {
        lineup.push(untuned(Protocol::Auto, workers));
    }
    lineup
}
