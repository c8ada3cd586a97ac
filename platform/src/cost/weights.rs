//! What each event costs, where events differ: by a measured profile, and by given burdens.

use std::sync::Arc;

use causeway_kernel::{ProcessId, Time};

use super::model::{Burden, Cost, Projection};
use super::profile::CostProfile;

#[derive(Clone)]
pub(crate) struct Weights {
    event: f64,
    profile: Option<Arc<CostProfile>>,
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
        let profile = self.profile.as_ref();
        let factor = profile.map_or(1.0, |profile| profile.factor(process, time));
        let burdens = self.burdens.iter().filter(|burden| {
            burden.processes.contains(&process.number()) && burden.times.contains(&time)
        });
        burdens.fold(self.event * factor, |sum, burden| sum + burden.nanoseconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cost::profile::Sample;

    #[test]
    fn a_profile_finds_when_and_where_events_are_expensive() {
        let sample = |index: u64| {
            let (process, time) = (
                ProcessId::new(index as u32 % 2),
                Time::from_ticks(index / 2),
            );
            let is_expensive = process.number() == 1 && time.ticks() >= 200;
            Sample {
                process,
                sender: process,
                time,
                nanoseconds: if is_expensive { 5_020 } else { 1_020 },
            }
        };
        let samples: Vec<_> = (0..800).map(sample).collect();
        let profile = CostProfile::new(&samples, 2, Time::from_ticks(400), 2_000.0, 20.0);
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
