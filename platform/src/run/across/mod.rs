//! Runs one model across the ranks of a cluster.
//!
//! Every rank works out the same partitions, keeps its own processes, and has the same epoch loop as
//! a run in one process. What they must agree on between epochs is in `all_ranks`.

mod all_ranks;
mod gather;
mod placement;

use std::time::Instant;

use causeway_kernel::internal::Part;
use causeway_kernel::{Model, Portable};

use super::epoch_loop::EpochLoop;
use super::setup::Run;
use crate::cluster::{Cluster, Words, put};
use crate::drive::{Driver, Interleaver, Shared, with_threads};
use crate::host::WorkerHost;
use crate::listeners::{Listeners, Wanted};
use crate::system::{Arena, Pinning};
use crate::wording::{Setting, Wording};
use crate::{Error, Outcome, Simulation};
use all_ranks::AllRanks;
use gather::StateCodec;
use placement::Placement;

impl<M: Model<Tally: Portable, Observation: Portable>> Simulation<'_, M> {
    /// Runs the model across the cluster. Every rank must call it, with the same model and settings.
    ///
    /// [`Settings::workers`](crate::Settings::workers) and `memory` are per rank. Only the
    /// listeners of rank 0 are called, and they hear of all processes. Every rank gets the digest,
    /// the count of events, the end, and the states and tallies of the processes that it
    /// [holds](Outcome::holds); rank 0 also gets all other tallies, and the report on all workers.
    ///
    /// # Errors
    /// On every rank alike: as for [`run`](Self::run), if the ranks differ, or if the protocol or
    /// a setting cannot work across ranks.
    pub fn run_across(self, cluster: &Cluster) -> Result<Outcome<M>, Error> {
        self.run_on(cluster, None)
    }

    /// As [`run_across`](Self::run_across), but rank 0 also gets every process's final state.
    ///
    /// # Errors
    /// As for [`run_across`](Self::run_across).
    pub fn run_across_with_states(self, cluster: &Cluster) -> Result<Outcome<M>, Error>
    where
        M::State: Portable,
    {
        let codec = StateCodec {
            pack: |state, words| put(words, state),
            unpack: |words: &mut Words<'_>| words.take(),
        };
        self.run_on(cluster, Some(codec))
    }

    fn run_on(
        self,
        cluster: &Cluster,
        states: Option<StateCodec<M::State>>,
    ) -> Result<Outcome<M>, Error> {
        cluster.compare("versions of Causeway", env!("CARGO_PKG_VERSION"))?;
        cluster.all_succeed(placement::allow(self.settings_so_far()))?;
        self.with_run(|run, listeners| {
            if cluster.ranks() == 1 {
                return run.execute(listeners);
            }
            let is_local = run.origin.is_some()
                || listeners.saver.is_some()
                || run.settings.real_time.is_some();
            let refusal = Error::usage(
                "a run across ranks cannot be saved, resumed or paced",
                Wording::naming(
                    [Setting::CHECKPOINTS, Setting::RESUME, Setting::REAL_TIME],
                    |[save, resume, pace]| {
                        format!("leave out {save}, {resume} and {pace}, or run on one machine")
                    },
                ),
            );
            cluster.all_succeed(if is_local { Err(refusal) } else { Ok(()) })?;
            cluster.compare("ways to start the run", &states.is_some())?;
            run.execute_across(cluster, listeners, states)
        })
    }
}

impl<M: Model<Tally: Portable, Observation: Portable>> Run<'_, M> {
    fn execute_across(
        &self,
        cluster: &Cluster,
        mut listeners: Listeners<'_, M>,
        states: Option<StateCodec<M::State>>,
    ) -> Result<Outcome<M>, Error> {
        if cluster.rank() != 0 {
            listeners = Listeners::default();
        }
        let heard = [
            listeners.trace.is_some(),
            listeners.output.is_some(),
            listeners.log.is_some(),
        ];
        let [traces, outputs, log] =
            cluster.poll_many(heard.map(u64::from))[0].map(|word| word != 0);
        let resources = cluster.resources(self.settings.cores.as_deref());
        let (placement, mapping) = Placement::agree(self, cluster, resources.cores.len())?;

        let arena = Arena::new(Some(self.settings.memory.unwrap_or(resources.memory)));
        let mut arena = cluster.all_succeed(arena)?;
        let memory = arena.size();
        let mut hosts = WorkerHost::for_workers(mapping.plan.workers as usize, traces);
        let part = Part {
            rank: cluster.rank() as u32,
            ranks: cluster.ranks() as u32,
            rank_of: &|process| placement.rank_of(process) as u32,
        };
        let engine = self.start(
            arena.storage(),
            Wanted { outputs, log },
            Some(part),
            &mut hosts[0],
        );
        let shared = Shared::new(cluster.all_succeed(engine)?, hosts);

        let plan = mapping.plan.clone();
        let mut epochs = EpochLoop::new(self, &shared, vec![mapping], None, listeners, memory);
        cluster.all_succeed(epochs.arrange())?;
        let all_ranks = AllRanks {
            run: self,
            cluster,
            shared: &shared,
            placement: &placement,
            plan,
            memory,
            has_listeners: traces || outputs || log,
        };
        // The first events that are for other ranks go there now.
        all_ranks.close_epoch(None, Ok(()))?;

        let mut has_started = false;
        let mut run_epochs = |driver: &mut dyn Driver| {
            has_started = true;
            cluster.all_succeed(Ok(()))?;
            let start = Instant::now();
            epochs.run(driver, &all_ranks)?;
            Ok((start.elapsed(), driver.warnings()))
        };
        // With no cores to name, the workers are not pinned and never spin.
        let has_room = resources.cores.len() >= shared.workers();
        let cores = if has_room { &resources.cores[..] } else { &[] };
        let mut ended = match self.settings.interleave {
            Some(seed) => run_epochs(&mut Interleaver::new(&shared, seed)),
            None => {
                let pinning = Pinning::new(shared.workers(), Some(cores));
                with_threads(&shared, pinning, &all_ranks.plan, &mut run_epochs)
            }
        };
        if !has_started {
            ended = cluster.all_succeed(ended);
        }
        let (took, warnings) = ended?;

        let mut execution = epochs.execution();
        execution.seconds = took.as_secs_f64();
        execution.warnings = warnings;
        placement.describe(&mut execution);
        Ok(all_ranks.outcome(execution, states))
    }
}
