//! The longest chain of events that depend on each other, which no number of workers shortens.
//!
//! An event follows the one before it at its process, and the one that sent it. Where the sender is
//! in doubt, because its process had several events in one tick or the table has forgotten it, an
//! earlier one stands in. That only shortens the path, so the bound on speedup stays true.

use causeway_kernel::{Committed, ProcessId, Time};

use crate::cost::Weights;

#[derive(Clone, Copy, Default)]
struct Cause {
    time: Time,
    process: u32,
    /// The depth of the events that it sends without delay; 0 if it stands for all its other sends.
    next_depth: u32,
    finish: f64,
}

pub(crate) struct CriticalPath {
    weights: Weights,
    /// When each process's latest event would finish, given a worker for each.
    finishes: Vec<f64>,
    /// The time and depth of that event.
    latest: Vec<Option<(Time, u16)>>,
    causes: Vec<Cause>,
    work: f64,
}

impl CriticalPath {
    pub fn new(weights: Weights, processes: u32) -> Self {
        let places = (processes as usize)
            .saturating_mul(32)
            .clamp(1 << 18, 1 << 22);
        Self {
            weights,
            finishes: vec![0.0; processes as usize],
            latest: vec![None; processes as usize],
            causes: vec![Cause::default(); places.next_power_of_two()],
            work: 0.0,
        }
    }

    /// The place of a cause, and its finish if it is there.
    fn find(&self, process: ProcessId, time: Time, next_depth: u32) -> (usize, Option<f64>) {
        const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
        let who = u64::from(process.number()) << 32 | u64::from(next_depth);
        let mixed = (time.ticks().wrapping_mul(ODD).rotate_left(29) ^ who).wrapping_mul(ODD);
        let place = (mixed >> (64 - self.causes.len().ilog2())) as usize;
        let cause = &self.causes[place];
        let is_there = cause.finish > 0.0
            && (cause.time, cause.process, cause.next_depth)
                == (time, process.number(), next_depth);
        (place, is_there.then_some(cause.finish))
    }

    /// Takes the next committed event in key order.
    pub fn add<T>(&mut self, event: &Committed<T>) {
        // What a process sends from its start has no event for a cause.
        let may_be_first = event.sent == Time::ZERO && event.depth == 0;
        let (_, sent) = self.find(event.sender, event.sent, event.depth.into());
        let sent = sent.filter(|_| !may_be_first).unwrap_or(0.0);
        let cost = self.weights.of_event(event.target, event.time);
        let finish = self.finishes[event.target.index()].max(sent) + cost;
        self.finishes[event.target.index()] = finish;
        self.work += cost;
        for next_depth in [0, u32::from(event.depth) + 1] {
            if self.is_first(event, next_depth) {
                let (place, _) = self.find(event.target, event.time, next_depth);
                self.causes[place] = Cause {
                    time: event.time,
                    process: event.target.number(),
                    next_depth,
                    finish,
                };
            }
        }
        self.latest[event.target.index()] = Some((event.time, event.depth));
    }

    /// Whether no earlier event of the process could have made the same sends.
    fn is_first<T>(&self, event: &Committed<T>, next_depth: u32) -> bool {
        self.latest[event.target.index()].is_none_or(|(time, depth)| {
            time != event.time || (next_depth > 0 && depth != event.depth)
        })
    }

    /// All the work over that on the path; `None` if there was no event.
    pub fn bound(&self) -> Option<f64> {
        let length = self.finishes.iter().copied().fold(0.0, f64::max);
        (length > 0.0).then(|| self.work / length)
    }
}
