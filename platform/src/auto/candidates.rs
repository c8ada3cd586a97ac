//! The mappings that are worth a trial, and the best that each could do.

use causeway_kernel::{Grain, ProcessId, Protocol};

use super::MARGIN;
use crate::mapping::Mapping;
use crate::partition::Request;
use crate::system::default_memory;
use crate::{Error, advice};

/// The least seconds that Time Warp adds to an event, and that a timeline for each process does.
const SAVING: f64 = 60e-9;
const TURN: f64 = 300e-9;
/// The least seconds in which a worker posts a message to a waiting one and has its answer.
const ROUND_TRIP: f64 = 1e-6;
/// Process grain is tried on up to this many processes and links. It needs this many bytes of the
/// arena for each, which is eight times what `docs/correctness.md` allows them.
const FINE_PROCESSES: (usize, usize) = (1 << 12, 512 << 10);
const FINE_LINKS: (usize, usize) = (1 << 16, 8 << 10);

/// What the model's declarations say of a mapping's speed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outlook {
    /// The speedup that the expected loads allow.
    pub speedup: f64,
    /// The seconds that it adds to each event.
    pub overhead: f64,
    /// For each event, the messages that go to another worker and come back.
    pub round_trips: f64,
}

impl Outlook {
    fn of(request: &Request<'_>, mapping: &Mapping) -> Self {
        let worker = |process| mapping.worker_of(ProcessId::new(process));
        let (mut forward, mut backward) = (0.0, 0.0_f64);
        for edge in &request.graph.edges {
            let (from, to) = (worker(edge.from), worker(edge.to));
            forward += edge.traffic * f64::from(from < to);
            backward += edge.traffic * f64::from(from > to);
        }
        let plan = &mapping.plan;
        Self {
            speedup: advice::congestion(request, mapping).iter().sum(),
            overhead: SAVING * f64::from(plan.protocol == Protocol::Optimistic)
                + TURN * f64::from(plan.grain == Grain::Process),
            round_trips: backward.min(forward) / request.graph.loads.iter().sum::<f64>(),
        }
    }

    /// The most events a second, if one worker takes `event` seconds for each. Round trips overlap
    /// only as far as there are `pending` events to make them.
    pub(super) fn best_rate(&self, event: f64, pending: f64) -> f64 {
        1.0 / ((event + self.overhead) / self.speedup + ROUND_TRIP * self.round_trips / pending)
    }
}

/// The mappings worth trying, in the order of their trials. The first is one worker alone.
pub(crate) fn candidates(request: &Request<'_>, workers: usize) -> Result<Vec<Mapping>, Error> {
    let workers = workers.min(request.graph.processes().max(1));
    let mut mappings = vec![Mapping::alone(Protocol::Null)];
    if workers == 1 {
        // Lists of names are checked even where they are not needed.
        return crate::partition::divide(request, Protocol::Optimistic, 1).map(|_| mappings);
    }
    let counts = std::iter::successors(Some(workers), |&count| {
        (count > 2).then_some((count / 4).max(2))
    });
    // What null messages cannot run is left to Time Warp, which reports any other fault.
    let conservative = counts.filter_map(|count| Mapping::new(request, Protocol::Null, count).ok());
    let mut parallel: Vec<_> = conservative.collect();
    let widest = parallel.first().filter(|_| suits_process_grain(request));
    parallel.extend(widest.and_then(|widest| widest.by_process(request)));
    parallel.push(Mapping::new(request, Protocol::Optimistic, workers)?);
    for mut mapping in parallel {
        mapping.outlook = Outlook::of(request, &mapping);
        if mapping.outlook.speedup > MARGIN {
            mappings.push(mapping);
        }
    }
    Ok(mappings)
}

fn suits_process_grain(request: &Request<'_>) -> bool {
    let (graph, settings) = (request.graph, request.settings);
    let memory = settings.memory.unwrap_or_else(default_memory);
    let fits = |count: usize, (most, bytes): (usize, usize)| count <= most.min(memory / bytes);
    settings.grain == Grain::Partition
        && graph.fans.is_empty()
        && graph.processes() > settings.most_workers()
        && fits(graph.processes(), FINE_PROCESSES)
        && fits(graph.edges.len(), FINE_LINKS)
}
