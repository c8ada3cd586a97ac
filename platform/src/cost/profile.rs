//! How the measured cost of an event varies over the processes and the time.

use causeway_kernel::{ProcessId, Time};

const MOST_GROUPS: u64 = 64;
const SLICES: u64 = 40;
/// A cell with fewer samples takes the mean of its group.
const LEAST_SAMPLES: f64 = 4.0;
/// Handlers quicker than this, in nanoseconds, are lost in the clock's own noise.
const MEASURABLE: f64 = 100.0;

/// One event, and the time that its handler took.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub process: ProcessId,
    pub sender: ProcessId,
    pub time: Time,
    pub nanoseconds: u32,
}

/// The relative cost of an event, by group of consecutive processes and slice of time.
#[derive(Debug, PartialEq)]
pub(crate) struct CostProfile {
    processes: u64,
    slice_ticks: u64,
    /// For each group, its slices and then the mean for all later times.
    factors: Vec<f64>,
}

impl CostProfile {
    /// The profile of a run that reached `end`; `None` if its handlers are too quick to tell apart.
    /// `event` is the mean nanoseconds of an event, and `overhead` what the clock adds to a sample.
    pub fn new(
        samples: &[Sample],
        processes: u32,
        end: Time,
        event: f64,
        overhead: f64,
    ) -> Option<Self> {
        // What takes this long was preempted.
        let longest = (64.0 * event).max(1e5);
        let timed = samples
            .iter()
            .map(|sample| (sample, (f64::from(sample.nanoseconds) - overhead).max(0.0)))
            .filter(|&(_, time)| time < longest);
        let count = timed.clone().count() as f64;
        let mean = timed.clone().map(|(_, time)| time).sum::<f64>() / count.max(1.0);
        if mean < MEASURABLE {
            return None;
        }
        let mut profile = Self {
            processes: processes.into(),
            slice_ticks: end.ticks().div_ceil(SLICES).max(1),
            factors: Vec::new(),
        };
        let mut cells = vec![(0.0, 0.0); (MOST_GROUPS * (SLICES + 1)) as usize];
        for (sample, time) in timed {
            for slice in [sample.time, Time::NEVER] {
                let cell = &mut cells[profile.cell(sample.process, slice)];
                *cell = (cell.0 + 1.0, cell.1 + time);
            }
        }
        let queueing = (event - mean).max(0.0);
        for group in cells.chunks(SLICES as usize + 1) {
            let mean_of =
                |&(count, sum): &(f64, f64)| (count >= LEAST_SAMPLES).then(|| sum / count);
            let of_group = group.last().and_then(mean_of).unwrap_or(mean);
            let factor = |cell| (mean_of(cell).unwrap_or(of_group) + queueing) / (mean + queueing);
            profile.factors.extend(group.iter().map(factor));
        }
        Some(profile)
    }

    /// The cost of an event at this process and time, over that of the mean event.
    pub fn factor(&self, process: ProcessId, time: Time) -> f64 {
        let factor = self.factors.get(self.cell(process, time));
        factor.copied().unwrap_or(1.0)
    }

    fn cell(&self, process: ProcessId, time: Time) -> usize {
        let group = u64::from(process.number()) * MOST_GROUPS / self.processes;
        (group * (SLICES + 1) + (time.ticks() / self.slice_ticks).min(SLICES)) as usize
    }
}
