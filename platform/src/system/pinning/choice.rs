//! Chooses processors for some threads: idle, fast, on separate cores, and near each other.
//!
//! Each processor gets a penalty, which is about the share of a worker that it would waste. The
//! choice is the cheapest set around any one cache. Nothing here allocates after [`Choice::new`].

use super::topology::Processor;

/// What is left of a core for a second thread of ours, and what another program's takes from ours.
const SECOND_THREAD: f32 = 0.3;
const BUSY_SIBLING: f32 = 0.35;
/// The penalties for another cache, and on top of that for another socket.
const OTHER_CACHE: f32 = 0.1;
const OTHER_SOCKET: f32 = 0.2;
/// Of equal choices, the one on the fewest caches wins, and then the one around a thread's own.
const TIE: f32 = 0.005;
/// A thread does not leave its processor for one that is better by less than this.
const STAYING: f32 = 0.08;
/// Less load than this is taken for noise.
const QUIET: f32 = 0.3;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub processor: Processor,
    /// The share of the time that other programs use it.
    pub load: f32,
    /// Whether one of the threads is on it now.
    pub is_held: bool,
    /// Wherever the other threads are.
    penalty: f32,
}

pub(super) struct Choice {
    pub candidates: Vec<Candidate>,
    /// One processor of each cache.
    anchors: Vec<Processor>,
}

impl Choice {
    pub fn new(processors: Vec<Processor>) -> Self {
        let candidate = |&processor| Candidate {
            processor,
            load: 0.0,
            is_held: false,
            penalty: 0.0,
        };
        let candidates = processors.iter().map(candidate).collect();
        let mut anchors = processors;
        anchors.sort_unstable_by_key(|processor| processor.cache);
        anchors.dedup_by_key(|processor| processor.cache);
        Self {
            candidates,
            anchors,
        }
    }

    /// The ids of the best processors for so many threads, the very best first. Among equals, those
    /// from `turn` on come first, so that two runs that choose at once seldom agree.
    pub fn best(&mut self, threads: usize, turn: usize) -> impl Iterator<Item = usize> + Clone {
        self.set_penalties();
        let (count, mut best) = (self.anchors.len(), (f32::INFINITY, 0));
        for anchor in (0..count).map(|index| (index + turn) % count) {
            let penalty = self.sort_around(self.anchors[anchor], threads, turn);
            if penalty < best.0 - 1e-3 {
                best = (penalty, anchor);
            }
        }
        self.sort_around(self.anchors[best.1], threads, turn);
        let chosen = self.candidates[..threads].iter();
        chosen.map(|candidate| candidate.processor.id)
    }

    fn set_penalties(&mut self) {
        let load = |it: &Candidate| it.load.min(1.0) * f32::from(it.load >= QUIET);
        let staying = |it: &Candidate| STAYING * f32::from(it.is_held);
        self.candidates.sort_unstable_by(|left, right| {
            let key = |it: &Candidate| (it.processor.core, load(it) - staying(it), it.processor.id);
            key(left)
                .partial_cmp(&key(right))
                .expect("loads are finite")
        });
        let share_a_core =
            |left: &Candidate, right: &Candidate| left.processor.core == right.processor.core;
        for core in self.candidates.chunk_by_mut(share_a_core) {
            let siblings_load = core[1..].iter().map(load).fold(0.0, f32::max);
            let mut share = 1.0 - BUSY_SIBLING * siblings_load;
            for it in core {
                it.penalty = 1.0 - it.processor.speed * share * (1.0 - load(it)) - staying(it);
                share = SECOND_THREAD;
            }
        }
    }

    /// Puts the best first, and returns their penalty.
    fn sort_around(&mut self, anchor: Processor, threads: usize, turn: usize) -> f32 {
        let penalty = |it: &Candidate| {
            it.penalty
                + OTHER_CACHE * f32::from(it.processor.cache != anchor.cache)
                + OTHER_SOCKET * f32::from(it.processor.socket != anchor.socket)
        };
        let ids = self.candidates.iter().map(|it| it.processor.id + 1).max();
        let first = turn % ids.unwrap_or(1);
        self.candidates.sort_unstable_by(|left, right| {
            // Processors that must lie on other caches lie on as few as can be.
            let place = |it: &Candidate| {
                [it.processor.cache, it.processor.id].map(|id| id.wrapping_sub(first))
            };
            (penalty(left).total_cmp(&penalty(right))).then(place(left).cmp(&place(right)))
        });
        let chosen = &self.candidates[..threads];
        let caches = chosen.chunk_by(|left, right| left.processor.cache == right.processor.cache);
        let is_home = |it: &Candidate| it.is_held && it.processor.cache == anchor.cache;
        let ties = 2 * caches.count() + usize::from(!chosen.iter().any(is_home));
        chosen.iter().map(penalty).sum::<f32>() + TIE * ties as f32
    }
}
