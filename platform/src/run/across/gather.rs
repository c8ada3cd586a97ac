//! Brings what the ranks hold together on rank 0, in the order of the processes.

use causeway_kernel::internal::{Inspect, combine_digests};
use causeway_kernel::{Model, Portable, ProcessId, View};

use super::all_ranks::AllRanks;
use crate::cluster::{Words, put};
use crate::host::{Line, Output};
use crate::outcome::Tallies;
use crate::{Execution, Outcome};

/// A state's encoding, where it has one.
pub(super) struct StateCodec<S> {
    pub pack: fn(&S, &mut Vec<u64>),
    pub unpack: fn(&mut Words<'_>) -> S,
}

impl<M: Model<Tally: Portable, Observation: Portable>> AllRanks<'_, '_, M> {
    fn processes(&self) -> impl Iterator<Item = ProcessId> + use<M> {
        (0..self.run.model.processes()).map(ProcessId::new)
    }

    /// Has the other ranks `pack` each of their processes. Then every rank visits all processes,
    /// and rank 0 gets the words of those that it does not hold.
    fn visit(
        &self,
        view: &View<'_, M>,
        pack: impl Fn(ProcessId, &mut Vec<u64>),
        mut each: impl FnMut(ProcessId, Option<&mut Words<'_>>),
    ) {
        let mut words = Vec::new();
        if self.cluster.rank() != 0 {
            let own = self.processes().filter(|&process| view.holds(process));
            own.for_each(|process| pack(process, &mut words));
        }
        let all = self.cluster.gather(words);
        let mut all: Vec<_> = all.iter().map(|words| Words::new(words)).collect();
        for process in self.processes() {
            let words = all.get_mut(self.placement.rank_of(process));
            each(process, words.filter(|_| !view.holds(process)));
        }
    }

    /// On rank 0, a word for each process.
    pub fn gather_words(&self, word: impl Fn(&View<'_, M>, ProcessId) -> u64) -> Vec<u64> {
        let mut engine = self.shared.engine();
        let (view, mut all) = (engine.view(), Vec::new());
        let pack = |process, words: &mut Vec<u64>| words.push(word(&view, process));
        self.visit(&view, pack, |process, words| match words {
            Some(words) => all.push(words.take()),
            None if self.cluster.rank() == 0 => all.push(word(&view, process)),
            None => {}
        });
        all
    }

    /// All tallies on rank 0, and its own on any other.
    pub fn gather_tallies(&self, view: &View<'_, M>) -> Tallies<M::Tally> {
        let mut all = Tallies::default();
        let pack = |process, words: &mut Vec<u64>| Tallies::pack_one(view.tallies(process), words);
        self.visit(view, pack, |process, words| match words {
            Some(words) => all.unpack_one(words),
            None => all.push(view.tallies(process).iter().cloned()),
        });
        all
    }

    /// Moves the epoch's events, output and log to the first host of rank 0.
    pub fn gather_output(&self) {
        let (mut events, mut outputs, mut log) = (Vec::new(), Vec::new(), Vec::new());
        for worker in (0..self.shared.workers()).filter(|_| self.cluster.rank() != 0) {
            let host = &mut *self.shared.host(worker);
            for event in host.trace.iter_mut().flat_map(|trace| trace.drain(..)) {
                put(&mut events, &event);
            }
            for line in host.log.drain(..) {
                put(
                    &mut log,
                    &(
                        (line.time, line.depth, line.process, line.number),
                        line.text,
                    ),
                );
            }
            for output in host.outputs.drain(..) {
                put(&mut outputs, &(output.time, output.process, output.number));
                put(&mut outputs, &output.observation);
            }
        }
        let host = &mut *self.shared.host(0);
        for words in self.cluster.gather(events) {
            let mut words = Words::new(&words);
            while let Some(trace) = host.trace.as_mut().filter(|_| !words.is_empty()) {
                trace.push(words.take());
            }
        }
        for words in self.cluster.gather(log) {
            let mut words = Words::new(&words);
            while !words.is_empty() {
                let ((time, depth, process, number), text) = words.take();
                host.log.push(Line {
                    time,
                    depth,
                    process,
                    number,
                    text,
                });
            }
        }
        for words in self.cluster.gather(outputs) {
            let mut words = Words::new(&words);
            while !words.is_empty() {
                let (time, process, number) = words.take();
                host.outputs.push(Output {
                    time,
                    process,
                    number,
                    observation: words.take(),
                });
            }
        }
    }

    /// On rank 0, adds the other ranks' reports to its own.
    fn merge_reports(&self, execution: &mut Execution) {
        let mut words = Vec::new();
        execution.ranks = self.cluster.ranks();
        execution.pack(&mut words);
        for words in self.cluster.gather(words).iter().skip(1) {
            let other = Execution::unpack(&mut Words::new(words));
            execution.workers += other.workers;
            execution.memory_bytes = execution.memory_bytes.max(other.memory_bytes);
            execution.counts += other.counts;
            execution.loads.extend(other.loads);
            for warning in other.warnings {
                if !execution.warnings.contains(&warning) {
                    execution.warnings.push(warning);
                }
            }
        }
    }

    pub fn outcome(
        &self,
        mut execution: Execution,
        codec: Option<StateCodec<M::State>>,
    ) -> Outcome<M> {
        let events = self.cluster.poll(execution.counts.events).into_iter().sum();
        self.merge_reports(&mut execution);
        let digests = self.gather_words(|view, process| view.process_digest(process));
        let digest = self.cluster.poll(combine_digests(digests.into_iter()))[0];

        let mut engine = self.shared.engine();
        let (end, view) = (engine.now(), engine.view());
        let tallies = self.gather_tallies(&view);
        let (mut held, mut states) = (Vec::new(), Vec::new());
        let pack = |process, words: &mut Vec<u64>| {
            if let Some(codec) = &codec {
                (codec.pack)(view.state(process), words);
            }
        };
        self.visit(&view, pack, |process, words| {
            let state = match words.zip(codec.as_ref()) {
                Some((words, codec)) => (codec.unpack)(words),
                None if view.holds(process) => view.state(process).clone(),
                None => return,
            };
            held.push(process);
            states.push(state);
        });
        let mut outcome = Outcome::of_parts(digest, end, execution, (Some(held), states), tallies);
        outcome.events = events;
        outcome
    }
}
