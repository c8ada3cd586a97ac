//! Promises from the shortest paths of lookahead inside a timeline.
//!
//! A process's next event is either pending, or sent by another process of the timeline, or comes
//! from outside. So nothing leaves on a link before the least, over the pending events and the
//! *entries* where messages come in, of their time and the lookaheads on a path from there. An arc's
//! arrival never falls as its departure rises, so Dijkstra's method finds that least time, with
//! the promises that the processes have made.

use core::ops::Range;

use crate::base::{Delay, ProcessId, Time};
use crate::execute::Executor;
use crate::memory::{Buffer, Full};
use crate::model::Model;
use crate::process::span;
use crate::queue::{Heap, Ranked};

/// The steps of a search that each occasion for one pays for, and each event.
const STEPS_PER_OCCASION: u64 = 1024;
const STEPS_PER_EVENT: u64 = 4;
/// Searches that gain nothing become rarer, down to one in `1 << MOST_MISSES` occasions.
const MOST_MISSES: u32 = 7;

#[derive(Clone)]
pub(super) struct Node {
    pub process: ProcessId,
    /// Whether a message can reach it other than by an arc.
    pub is_entry: bool,
    pub arcs: Range<u32>,
}

/// One or more links of a process, to another that is no entry or to another timeline.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    /// A node, or past the nodes one of the timeline's links.
    pub to: u32,
    /// The route, if it is adjustable.
    pub adjustable: Option<u32>,
    pub lookahead: Delay,
}

#[derive(Clone, Copy)]
pub(super) struct Label {
    time: Time,
    node: u32,
}

impl Ranked for Label {
    fn goes_before(&self, other: &Self) -> bool {
        self.time < other.time
    }
}

/// The links inside a timeline and out of it.
pub(super) struct Graph {
    pub nodes: Buffer<Node>,
    pub arcs: Buffer<Arc>,
    /// Each process's node, by its id less the timeline's first.
    pub places: Buffer<u16>,
    /// The nodes that no cycle leads to, each after all that have an arc to it; then the rest.
    pub order: Buffer<u16>,
    pub acyclic: usize,
    pub links: usize,
}

pub(crate) struct Paths {
    graph: Graph,
    /// The earliest event at each node, and then the earliest arrival on each link.
    times: Buffer<Time>,
    labels: Heap<Label>,
    /// The steps that occasions have paid for since the last search, and the timeline's events then.
    credit: u64,
    events: u64,
    /// The searches in a row that have gained nothing, and the occasions still to let pass.
    misses: u32,
    pause: u32,
}

impl Paths {
    pub(super) fn new(graph: Graph) -> Result<Self, Full> {
        let pool = graph.nodes.pool();
        let mut labels = Heap::new(pool);
        if graph.acyclic < graph.nodes.len() {
            labels.reserve(graph.nodes.len() + graph.arcs.len())?;
        }
        Ok(Self {
            times: Buffer::filled(pool, graph.nodes.len() + graph.links, Time::ZERO)?,
            labels,
            credit: 0,
            events: 0,
            misses: 0,
            pause: 0,
            graph,
        })
    }

    /// Finds the earliest arrival on each link, if nothing comes from outside before `progress`,
    /// which is no later than the first pending event. Returns whether that was worth its cost.
    pub fn search<M: Model>(&mut self, progress: Time, executor: &mut Executor<'_, M>) -> bool {
        let timeline = &*executor.timeline;
        let steps = (self.times.len() + self.graph.arcs.len() + timeline.queue.len()) as u64;
        self.credit += STEPS_PER_OCCASION;
        self.pause = self.pause.saturating_sub(1);
        if self.pause > 0 || self.credit + STEPS_PER_EVENT * (timeline.events - self.events) < steps
        {
            return false;
        }
        (self.credit, self.events) = (0, timeline.events);
        (self.pause, self.misses) = (1 << self.misses, MOST_MISSES.min(self.misses + 1));
        executor.scratch.counts.path_steps += steps;
        self.find_times(progress, executor).is_ok()
    }

    /// The promise on the timeline's link with this index, given the `plain` one that holds if any
    /// process may have an event at `progress`. Call it only after a [search](Self::search).
    pub fn tighten(&mut self, link: usize, progress: Time, plain: Time) -> Time {
        let Some(&time) = self.times.get(self.graph.nodes.len() + link) else {
            return plain;
        };
        if time.since(plain).ticks() > plain.since(progress).ticks() / 2 {
            (self.misses, self.pause) = (0, 0);
        }
        time
    }

    fn find_times<M: Model>(
        &mut self,
        progress: Time,
        executor: &mut Executor<'_, M>,
    ) -> Result<(), Full> {
        let (graph, times, labels) = (&self.graph, &mut *self.times, &mut self.labels);
        times.fill(Time::NEVER);
        let first = executor.timeline.ids.start;
        executor.timeline.queue.for_each(|event| {
            let node = usize::from(graph.places[(event.target.number() - first) as usize]);
            times[node] = times[node].min(event.time);
        });

        let (acyclic, rest) = graph.order.split_at(graph.acyclic);
        for &node in acyclic {
            let node = usize::from(node);
            if graph.nodes[node].is_entry {
                times[node] = progress;
            }
            graph.follow_arcs(node, times, executor, |_| Ok(()))?;
        }
        for &node in rest {
            let (time, node) = (times[usize::from(node)], node.into());
            labels.push(Label { time, node })?;
        }
        while let Some(Label { time, node }) = labels.pop() {
            if time == times[node as usize] {
                graph.follow_arcs(node as usize, times, executor, |label| labels.push(label))?;
            }
        }
        Ok(())
    }
}

impl Graph {
    /// Lowers the times at the ends of a node's arcs, and shows each node whose time has fallen.
    #[inline(always)]
    fn follow_arcs<M: Model>(
        &self,
        node: usize,
        times: &mut [Time],
        executor: &mut Executor<'_, M>,
        mut lowered: impl FnMut(Label) -> Result<(), Full>,
    ) -> Result<(), Full> {
        let (sent, node) = (times[node], &self.nodes[node]);
        let (process, storage, _) = executor.open(node.process);
        let promised = process.header.promise.earliest_arrival(sent);
        for arc in &self.arcs[span(&node.arcs)] {
            let time = promised.max(match arc.adjustable {
                Some(route) => storage.earliest_arrival(&storage.routes()[route as usize], sent),
                None => sent.after(arc.lookahead),
            });
            if time < times[arc.to as usize] {
                times[arc.to as usize] = time;
                if (arc.to as usize) < self.nodes.len() {
                    lowered(Label { time, node: arc.to })?;
                }
            }
        }
        Ok(())
    }
}
