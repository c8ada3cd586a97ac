//! An assembly as an ordinary model, with a process for each component.

use core::fmt;

use super::wiring::{Member, each_group, member};
use super::{Assembly, Kinds, Message, links};
use crate::base::{Delay, Portable, ProcessId, Stream, Time};
use crate::checkpoint::Resumable;
use crate::component::part::checksum;
use crate::component::units::TICKS_PER_UNIT;
use crate::execute::Context;
use crate::model::{Links, Model, Needs, Site};
use crate::statistics::{Measured, Names, Sample, Warmup};
use crate::storage::Storage;

#[diagnostic::do_not_recommend]
impl<A: Assembly> Model for A {
    type State = <A::Kinds as Kinds>::State;
    type Message = Message<<A::Kinds as Kinds>::Mail>;
    type Observation = Sample;
    type Tally = u64;

    fn processes(&self) -> u32 {
        let mut end = 0;
        each_group(self, |group| end = group.processes().end);
        end
    }

    fn state(&self, process: ProcessId, seed: u64) -> Self::State {
        let Member { state, place, .. } = member(self, process, seed);
        // It would draw the same numbers in every run, and nothing else would show that.
        let [unseeded, _] = Stream::default().to_words();
        state.encode(&mut |word| {
            assert!(
                word != unseeded,
                "`{place}` has a stream that it cannot find to seed; put `#[derive(Part)]` on the \
                 struct that it lies in"
            );
        });
        state
    }

    fn start(&self, state: &mut Self::State, cx: &mut Context<Self>) {
        let reply_delay = member(self, cx.id(), 0).place.about.reply_delay;
        A::Kinds::begin(state, reply_delay, cx);
    }

    #[inline(always)]
    fn handle(&self, state: &mut Self::State, message: Self::Message, cx: &mut Context<Self>) {
        A::Kinds::run(state, message, cx);
    }

    fn links(&self, from: ProcessId, links: &mut Links) {
        links::declare(self, from, links);
    }

    fn needs(&self, process: ProcessId) -> Needs {
        let member = member(self, process, 0);
        let mut needs = Needs::NOTHING
            .timers(member.place.about.timers)
            .statistics(self, process);
        needs.storage = member.storage;
        needs
    }

    #[inline(always)]
    fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
        sample.fold(self.__warmup(), tallies, time);
    }

    fn stop_delay(&self) -> Option<Delay> {
        Assembly::stop_delay(self)
    }

    fn name(&self, process: ProcessId, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", member(self, process, 0).place)
    }

    fn ticks_per_unit(&self) -> f64 {
        TICKS_PER_UNIT
    }

    fn __waiting(state: &Self::State, storage: &Storage<'_>, each: &mut dyn FnMut(&'static Site)) {
        A::Kinds::each_site(state, storage, each);
    }
}

#[diagnostic::do_not_recommend]
impl<A: Assembly> Measured for A {
    fn statistics(&self, process: ProcessId, names: &mut Names<'_>) {
        let mut member = member(self, process, 0);
        let (place, state) = (member.place, &mut member.state);
        let visit = |names: &mut Names<'_>| A::Kinds::visit_parts(state, names);
        match place.about.is_apart {
            true => names.within(place, visit),
            false => names.within(place.group_name(), visit),
        }
    }

    #[inline(always)]
    fn warmup(&self) -> Warmup {
        self.__warmup()
    }
}

/// All the parameters that matter are in the components as they are built.
#[diagnostic::do_not_recommend]
impl<A: Assembly> Resumable for A {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        self.__warmup().encode(put);
        Assembly::stop_delay(self).encode(put);
        for process in (0..self.processes()).map(ProcessId::new) {
            let member = member(self, process, 0);
            put(checksum(member.place.about.code, member.place.group_name()));
            member.place.about.reply_delay.encode(put);
            member.state.encode(put);
        }
    }
}
