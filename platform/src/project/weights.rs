//! What each event costs, where events differ: by a measured profile, and by given burdens.

use std::sync::Arc;

use causeway_kernel::{ProcessId, Time};

use super::{Burden, Cost, Projection};
use crate::balance::Sample;

const MOST_GROUPS: u64 = 64;
const SLICES: u64 = 40;
/// A cell with fewer samples takes the mean of its group.
const LEAST_SAMPLES: f64 = 4.0;
/// Handlers quicker than this, in nanoseconds, are lost in the clock's own noise.
const MEASURABLE: f64 = 100.0;

/// The relative cost of an event, by group of consecutive processes and slice of time.
#[derive(Debug, PartialEq)]
pub(crate) struct Profile {
    processes: u64,
    slice_ticks: u64,
    /// For each group, its slices and then the mean for all later times.
    factors: Vec<f64>,
}

impl Profile {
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

    fn cell(&self, process: ProcessId, time: Time) -> usize {
        let group = u64::from(process.number()) * MOST_GROUPS / self.processes;
        (group * (SLICES + 1) + (time.ticks() / self.slice_ticks).min(SLICES)) as usize
    }
}

#[derive(Clone)]
pub(crate) struct Weights {
    event: f64,
    profile: Option<Arc<Profile>>,
    burdens: Vec<Burden>,
}

impl Weights {
    pub fn of(projection: &Projection) -> Self {
        Self {
            event: projection.charge(Cost::Event),
            profile: projection.profile.clone(),
            burdens: projection.burdens.clone(),
        }
    }

    /// The nanoseconds that an event takes on one worker alone.
    pub fn of_event(&self, process: ProcessId, time: Time) -> f64 {
        let factor = self.profile.as_ref().map_or(1.0, |profile| {
            let factor = profile.factors.get(profile.cell(process, time));
            factor.copied().unwrap_or(1.0)
        });
        let burdens = self.burdens.iter().filter(|burden| {
            burden.processes.contains(&process.number()) && burden.times.contains(&time)
        });
        burdens.fold(self.event * factor, |sum, burden| sum + burden.nanoseconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_profile_finds_when_and_where_events_are_dear() {
        let sample = |index: u64| {
            let (process, time) = (
                ProcessId::new(index as u32 % 2),
                Time::from_ticks(index / 2),
            );
            let is_dear = process.number() == 1 && time.ticks() >= 200;
            Sample {
                process,
                sender: process,
                time,
                nanoseconds: if is_dear { 5_020 } else { 1_020 },
            }
        };
        let samples: Vec<_> = (0..800).map(sample).collect();
        let profile = Profile::new(&samples, 2, Time::from_ticks(400), 2_000.0, 20.0);
        let weights = Weights {
            event: 2_000.0,
            profile: profile.map(Arc::new),
            burdens: Vec::new(),
        };
        let of = |process, time| weights.of_event(ProcessId::new(process), Time::from_ticks(time));
        assert_eq!([of(0, 300), of(1, 100), of(1, 300)], [1e3, 1e3, 5e3]);
        assert_eq!(of(1, 999), 3e3);
    }
}
