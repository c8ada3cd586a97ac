//! Says what limits a model's parallelism, and what would help.

use causeway_kernel::{Delay, ProcessId};

use crate::mapping::Mapping;
use crate::partition::{Edge, Request};

/// Each worker's expected load, where the busiest has 1.
pub(crate) fn congestion(request: &Request<'_>, mapping: &Mapping) -> Vec<f64> {
    let mut loads = vec![0.0; mapping.plan.workers as usize];
    for (process, load) in (0..).map(ProcessId::new).zip(&request.graph.loads) {
        loads[mapping.worker_of(process) as usize] += load;
    }
    let most = loads.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    loads.iter().map(|load| load / most).collect()
}

pub(crate) fn advise(request: &Request<'_>, mapping: &Mapping) -> Vec<String> {
    let mut advice = Vec::new();
    if mapping.plan.workers < 2 {
        return advice;
    }
    let (graph, terms) = (request.graph, request.terms);
    if let Some(cycle) = graph.instant_cycles().split_by(&ProcessId::number) {
        advice.push(format!(
            "the cycle {} has no lookahead, so only Time Warp can run its processes side by side; any delay on it would help",
            terms.cycle(&cycle)
        ));
    }
    advice.extend(limiting_link(request, mapping));
    let bound: f64 = congestion(request, mapping).iter().sum();
    let heaviest = (0..)
        .zip(&graph.loads)
        .max_by(|left, right| left.1.total_cmp(right.1));
    if let Some((process, load)) =
        heaviest.filter(|_| bound < 0.8 * f64::from(mapping.plan.workers))
    {
        advice.push(format!(
            "the expected loads allow a speedup of at most {bound:.1} on {} workers, and `{}` alone has {:.0}% of the events; \
             the other cores are better spent on replications",
            mapping.plan.workers,
            terms.name_of(ProcessId::new(process)),
            100.0 * load / graph.loads.iter().sum::<f64>(),
        ));
    }
    advice
}

/// The link between workers with the least lookahead, among those that make an earlier one wait.
fn limiting_link(request: &Request<'_>, mapping: &Mapping) -> Option<String> {
    let (graph, terms) = (request.graph, request.terms);
    let worker = |process| mapping.worker_of(ProcessId::new(process));
    let name = |process| terms.name_of(ProcessId::new(process));
    let crossing = || {
        graph
            .edges
            .iter()
            .filter(|edge| worker(edge.from) != worker(edge.to))
    };
    let tightest = |left: &&Edge, right: &&Edge| {
        left.lookahead
            .cmp(&right.lookahead)
            .then(right.traffic.total_cmp(&left.traffic))
    };
    let edge = crossing()
        .min_by(tightest)
        .map(|edge| (edge.lookahead, edge.from, format!("`{}`", name(edge.to))));
    let fan = graph.fans.iter().min_by_key(|fan| fan.lookahead);
    let fan = fan.map(|fan| {
        (
            fan.lookahead,
            fan.from.start,
            format!("{} processes", fan.to.len()),
        )
    });
    if fan.is_none() && crossing().all(|edge| worker(edge.from) < worker(edge.to)) {
        return edge.map(|_| {
            "messages between workers flow one way, so no link's lookahead limits parallelism"
                .into()
        });
    }
    let (lookahead, from, to) = edge
        .into_iter()
        .chain(fan)
        .min_by_key(|&(lookahead, ..)| lookahead)?;
    let amount = match lookahead {
        Delay::ZERO => "no lookahead".into(),
        Delay::TICK => "one tick of lookahead, and whatever its sender promises".into(),
        _ => format!("a lookahead of {}", terms.delay(lookahead)),
    };
    Some(format!(
        "the link from `{}` to {to} limits parallelism, with {amount}; a longer least delay there, or more events in each such span, would help",
        name(from)
    ))
}
