//! Folds observations into tallies, and holds those that are booked for a time past the run's end.

use super::{Desk, Lane, Timeline};
use crate::protocol::optimistic::Observed;
use crate::queue::Ranked;
use crate::world::Belongings;
use crate::{Host, Model, Store, Time};

impl<T: Copy> Ranked for Observed<T> {
    fn goes_before(&self, other: &Self) -> bool {
        self.time < other.time
    }
}

impl<M: Model> Desk<M> {
    // On bare metal, flash is scarcer than time.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn fold(
        &mut self,
        model: &M,
        own: &mut Belongings<'_, M>,
        time: Time,
        observation: M::Observation,
    ) {
        let process = own.id();
        model.fold(process, own.tallies(), time, observation);
        if self.outputs.is_some() {
            self.keep_output(Observed {
                time,
                process,
                observation,
            });
        }
    }

    #[cold]
    fn keep_output(&mut self, observed: Observed<M::Observation>) {
        if self
            .outputs
            .as_mut()
            .is_some_and(|outputs| outputs.push(observed).is_err())
        {
            self.run_out_of(Store::Outputs);
        }
    }

    #[cold]
    fn defer(&mut self, timeline: &mut Timeline<M>, observed: Observed<M::Observation>) {
        if timeline.booked.push(observed).is_err() {
            self.run_out_of(Store::Observations);
        }
    }

    pub fn hand_over_outputs(&mut self, host: &mut impl Host<M>) {
        if let Some(outputs) = &mut self.outputs {
            for observed in outputs.iter() {
                host.observed(observed.process, observed.time, observed.observation);
            }
            outputs.clear();
        }
    }
}

impl<M: Model> Lane<'_, M> {
    /// Takes an observation that a committed event at `now` has made.
    #[inline(always)]
    pub fn book(
        &mut self,
        own: &mut Belongings<'_, M>,
        now: Time,
        observed: Observed<M::Observation>,
    ) {
        if observed.time < self.desk.fold_before || observed.time <= now {
            // A cut must come after everything that has been counted.
            self.desk.latest = self.desk.latest.max(observed.time);
            self.desk
                .fold(self.model, own, observed.time, observed.observation);
        } else {
            self.desk.defer(self.timeline, observed);
        }
    }

    /// Folds what is booked for a time before `end`, which the run is certain to reach.
    pub fn fold_booked(&mut self, end: Time) {
        while let Some(&observed) = self.timeline.booked.first()
            && observed.time < end
        {
            self.timeline.booked.pop();
            let (_, mut own, lane) = self.open(observed.process);
            lane.desk.latest = lane.desk.latest.max(observed.time);
            lane.desk
                .fold(lane.model, &mut own, observed.time, observed.observation);
        }
    }
}
