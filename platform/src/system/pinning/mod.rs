//! Decides on which core each thread of a run is pinned.
//!
//! The first choice knows only the machine's topology and the core that the system gave the caller,
//! since measuring the load would take longer than a short run does. It is reviewed between epochs.

mod choice;
mod load;
#[cfg(test)]
mod tests;
mod topology;

use std::path::Path;
use std::time::{Duration, Instant};

use causeway_kernel::Stream;

use super::{allowed_cores, available_cores, current_core, thread_time};
use choice::Choice;
use load::Load;
pub(crate) use load::is_machine_busy;

/// The time until the first review, in which the system counts four ticks, and the most between two.
const FIRST_REVIEW: Duration = Duration::from_millis(40);
const RAREST_REVIEW: Duration = Duration::from_secs(1);

pub(crate) struct Pinning {
    /// The core of each thread, and for further threads the same again; empty if none is pinned.
    cores: Vec<usize>,
    /// Whether no two threads have to share a core.
    pub has_own_cores: bool,
    /// Whether the user chose the cores.
    pub is_given: bool,
    /// `None` if there is nothing to choose.
    review: Option<Review>,
}

struct Review {
    choice: Choice,
    load: Load,
    stream: Stream,
    /// How many threads the last choice was for.
    threads: usize,
    /// When the load was last measured, each thread's CPU time then, and the time until the next.
    last: Instant,
    cpu_times: Vec<Duration>,
    interval: Duration,
}

impl Pinning {
    /// For so many threads, on the `given` cores or on any that the process may use.
    pub fn new(threads: usize, given: Option<&[usize]>) -> Self {
        let fixed = |cores: &[usize], has_own_cores| Self {
            cores: cores.to_vec(),
            has_own_cores,
            is_given: given.is_some(),
            review: None,
        };
        if threads == 1 {
            // Asking the system takes longer than a short run does.
            let has_own_core = given.is_none_or(|cores| !cores.is_empty());
            return fixed(given.unwrap_or_default(), has_own_core);
        }
        let mut allowed = given.map_or_else(allowed_cores, <[usize]>::to_vec);
        allowed.sort_unstable();
        allowed.dedup();
        match given {
            Some(cores) => fixed(cores, threads <= allowed.len().min(available_cores())),
            None => Self::among(Path::new("/sys"), &allowed, available_cores(), threads),
        }
        .beside(current_core())
    }

    /// The same among the `allowed` cores of the machine that `sys` describes, of which a CPU quota
    /// may leave only `available` in use at once.
    fn among(sys: &Path, allowed: &[usize], available: usize, threads: usize) -> Self {
        let has_own_cores = threads <= allowed.len().min(available);
        let review = (has_own_cores && allowed.len() > 2).then(|| {
            let mut load = Load::new(allowed.last().map_or(0, |last| last + 1));
            load.measure(|_, _| {});
            let mut cpu_times = vec![Duration::ZERO; threads];
            cpu_times[0] = thread_time();
            Review {
                choice: Choice::new(topology::read(sys, allowed)),
                load,
                stream: Stream::new(std::process::id().into(), allowed.as_ptr().addr() as u64),
                threads: 0,
                last: Instant::now(),
                cpu_times,
                interval: FIRST_REVIEW,
            }
        });
        Self {
            // The system shares too few cores out better than a fixed assignment would.
            cores: allowed[..if has_own_cores { threads } else { 0 }].to_vec(),
            has_own_cores,
            is_given: false,
            review,
        }
    }

    /// Makes the first choice, in which the caller keeps its core if that is as good as any.
    fn beside(mut self, home: Option<usize>) -> Self {
        let threads = self.cores.len();
        if let Some(review) = &mut self.review {
            for candidate in &mut review.choice.candidates {
                candidate.is_held = Some(candidate.processor.id) == home;
            }
            let turn = review.stream.below(1 << 16) as usize;
            self.cores = review.choice.best(threads, turn).collect();
            review.threads = threads;
        } else {
            self.give_caller(home, threads);
        }
        self
    }

    /// Spares the calling thread a move, if it is on the core of one of the first `threads`.
    pub fn leave_caller_in_place(&mut self, threads: usize) {
        self.give_caller(current_core(), threads);
    }

    fn give_caller(&mut self, home: Option<usize>, threads: usize) {
        let mut cores = self.cores.iter().take(threads);
        let place = cores.position(|&core| Some(core) == home);
        if let Some(place) = place.filter(|_| !self.is_given) {
            self.cores.swap(0, place);
        }
    }

    pub fn core_of(&self, thread: usize) -> Option<usize> {
        Some(self.cores[thread.checked_rem(self.cores.len())?])
    }

    /// Keeps the cores as they are for the whole run.
    pub fn fix(&mut self) {
        self.review = None;
    }

    /// How soon so many threads want their next review; `None` if none could move them.
    pub fn interval(&self, threads: usize) -> Option<Duration> {
        let review = self.review.as_ref()?;
        (2..review.choice.candidates.len())
            .contains(&threads)
            .then_some(review.interval)
    }

    /// Before an epoch of the first `threads`, moves them if that is due and other cores are better.
    /// `cpu_time` gives what a thread has used so far. Nothing is allocated.
    pub fn review(&mut self, threads: usize, cpu_time: impl Fn(usize) -> Duration) {
        let Some(review) = self.review.as_mut().filter(|_| threads > 1) else {
            return;
        };
        let passed = review.last.elapsed();
        if passed >= review.interval {
            let candidates = &mut review.choice.candidates;
            candidates.sort_unstable_by_key(|candidate| candidate.processor.id);
            let ids = |candidate: &choice::Candidate| candidate.processor.id;
            review.load.measure(|id, load| {
                if let Ok(place) = candidates.binary_search_by_key(&id, ids) {
                    candidates[place].load = load;
                }
            });
            for (thread, before) in review.cpu_times.iter_mut().enumerate() {
                let now = cpu_time(thread);
                let used = now.saturating_sub(std::mem::replace(before, now));
                // The calling thread is not pinned while it works alone.
                let core = current_core().filter(|_| thread == 0);
                let core = core.unwrap_or(self.cores[thread]);
                if let Ok(place) = candidates.binary_search_by_key(&core, ids) {
                    candidates[place].load -= used.div_duration_f32(passed);
                }
            }
            review.last = Instant::now();
            // Two runs that share a core must not both leave it at the same moment.
            let growth = 1.5 + review.stream.unit();
            review.interval = review.interval.min(RAREST_REVIEW / 2).mul_f64(growth);
        } else if threads == review.threads {
            return;
        }
        self.choose_again(threads);
    }

    /// A thread whose core is chosen again stays there.
    fn choose_again(&mut self, threads: usize) {
        let Some(review) = &mut self.review else {
            return;
        };
        let before = std::mem::replace(&mut review.threads, threads);
        let (cores, held) = (&mut self.cores[..threads], before.min(threads));
        for candidate in &mut review.choice.candidates {
            candidate.is_held = cores[..held].contains(&candidate.processor.id);
        }
        let best = (review.choice).best(threads, review.stream.below(1 << 16) as usize);
        for (thread, core) in cores.iter_mut().enumerate() {
            if thread >= held || !best.clone().any(|id| id == *core) {
                *core = usize::MAX;
            }
        }
        for id in best {
            if !cores.contains(&id) {
                let free = cores.iter_mut().find(|core| **core == usize::MAX);
                *free.expect("there are as many threads as chosen cores") = id;
            }
        }
    }
}
