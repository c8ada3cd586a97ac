//! Folds observations into tallies, and holds those that are booked for a time past the run's end.

use super::{Executor, Host, Scratch, Timeline};
use crate::base::{Key, Moment, Observed, Store, Time, on_unwind};
use crate::model::Model;
use crate::process::ProcessStorage;

impl<M: Model> Scratch<M> {
    // On bare metal, flash is scarcer than time.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn fold(
        &mut self,
        model: &M,
        storage: &mut ProcessStorage<'_, M>,
        time: Time,
        observation: M::Observation,
    ) {
        let process = storage.id();
        self.fold_unheard(model, storage, time, observation);
        if self.outputs.is_some() {
            self.keep_output(Observed {
                time,
                process,
                observation,
            });
        }
    }

    /// Folds without keeping the observation for the host.
    #[inline(always)]
    pub(super) fn fold_unheard(
        &mut self,
        model: &M,
        storage: &mut ProcessStorage<'_, M>,
        time: Time,
        observation: M::Observation,
    ) {
        on_unwind(
            || self.fold_panicked = true,
            #[inline(always)]
            || model.fold(storage.id(), storage.tallies(), time, observation),
        );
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

    pub fn deliver_outputs(&mut self, host: &mut impl Host<M>) {
        if let Some(outputs) = &mut self.outputs {
            for observed in outputs.iter() {
                host.observed(observed.process, observed.time, observed.observation);
            }
            outputs.clear();
        }
    }
}

impl<M: Model> Executor<'_, M, ()> {
    /// Takes an observation that a committed event at `now` has made.
    #[inline(always)]
    pub fn book(
        &mut self,
        storage: &mut ProcessStorage<'_, M>,
        now: Time,
        observed: Observed<M::Observation>,
    ) {
        if observed.time < self.scratch.fold_before || observed.time <= now {
            // A cut must come after everything that has been counted.
            self.scratch.latest = self.scratch.latest.max(observed.time);
            self.scratch
                .fold(self.model, storage, observed.time, observed.observation);
        } else {
            self.scratch.defer(self.timeline, observed);
        }
    }
}

impl<M: Model> Executor<'_, M> {
    /// Takes an observation after its handler has returned. A panic is the failure at `key`.
    #[inline]
    pub fn book_late(
        &mut self,
        key: Key,
        observed: Observed<M::Observation>,
        host: &mut impl Host<M>,
    ) {
        let (_, mut storage, mut executor) = self.open(observed.process);
        if !host.guard(|_| executor.book(&mut storage, key.moment.time, observed)) {
            self.scratch.fail_by_panic(host.panic_note());
            self.scratch.end_early(key, observed.process);
        }
    }

    pub(super) fn fold_first(&mut self, host: &mut impl Host<M>) {
        if let Some(first) = self.timeline.booked.pop() {
            self.book_late(Key::first_at(Moment::start_of(first.time)), first, host);
        }
    }

    /// Folds what is booked for a time before `end`, which the run is certain to reach.
    pub fn fold_booked(&mut self, end: Time, host: &mut impl Host<M>) {
        while (self.timeline.booked.first()).is_some_and(|first| first.time < end) {
            self.fold_first(host);
        }
    }
}
