//! Divides a model's processes into partitions.

mod adjacency;
mod cycles;
mod edges;
mod graph;
mod lists;
mod request;
mod split;

use causeway_kernel::{Protocol, Stream};

pub(crate) use edges::Edge;
pub(crate) use graph::Graph;
pub(crate) use request::Request;

use crate::wording::{Setting, Wording};
use crate::{Error, Partitioning};

/// The number of partitions, and each process's.
pub(crate) fn divide(
    request: &Request<'_>,
    protocol: Protocol,
    workers: usize,
) -> Result<(u32, Vec<u32>), Error> {
    let processes = request.graph.processes();
    let count = request.settings.partitions.unwrap_or(workers) as u32;
    let blocks =
        || (0..processes as u64).map(|id| (id * u64::from(count) / processes as u64) as u32);
    let partition = match &request.settings.partitioning {
        Partitioning::Auto if count == 1 => Vec::new(),
        Partitioning::Auto => split::split(request.graph, count, protocol == Protocol::Null),
        Partitioning::Blocks => blocks().collect(),
        Partitioning::RoundRobin => (0..processes as u32).map(|id| id % count).collect(),
        Partitioning::Random => {
            let mut partition: Vec<_> = blocks().collect();
            let mut stream = Stream::named(request.seed, "partition");
            (1..processes)
                .for_each(|last| partition.swap(last, stream.below(last as u32 + 1) as usize));
            partition
        }
        Partitioning::Lists(text) => {
            return explicit(request, lists::read(text, processes, request.terms)?);
        }
        Partitioning::Given(given) if given.len() == processes => {
            let used = given.iter().max().map_or(1, |&last| last.saturating_add(1));
            return explicit(request, (used, given.clone()));
        }
        Partitioning::Given(given) => {
            return Err(Error::usage(
                format!(
                    "the partitioning places {} processes, but the model has {processes}",
                    given.len()
                ),
                "give one partition for each process",
            ));
        }
    };
    Ok((count, partition))
}

fn explicit(
    request: &Request<'_>,
    (used, partition): (u32, Vec<u32>),
) -> Result<(u32, Vec<u32>), Error> {
    match request.settings.partitions {
        Some(count) if count < used as usize => Err(Error::usage(
            Wording::naming(
                [Setting::PARTITIONING, Setting::PARTITIONS],
                |[given, most]| {
                    format!("{given} makes {used} partitions, but {most} allows {count}")
                },
            ),
            Setting::PARTITIONS.named(|name| format!("leave {name} out")),
        )),
        count => Ok((count.map_or(used, |count| count as u32), partition)),
    }
}
