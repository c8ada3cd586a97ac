//! What a run is of, and how its mappings and its engine are made.

use std::mem::MaybeUninit;

use causeway_kernel::internal::{Engine, Part, set_log};
use causeway_kernel::{Failure, Model, ProcessId, Protocol, Setup, Time};

use crate::checkpoint::Origin;
use crate::explain::{Diagnosis, explain};
use crate::host::WorkerHost;
use crate::listeners::Wanted;
use crate::mapping::Mapping;
use crate::panics::{quietly, stray_panic};
use crate::partition::{Graph, Request};
use crate::system::Arena;
use crate::{Error, Settings, Survey, advice, auto};

pub(crate) struct Run<'a, M: Model> {
    pub model: &'a M,
    pub until: Time,
    pub seed: u64,
    pub origin: Option<&'a dyn Origin<M>>,
    pub settings: &'a Settings,
}

impl<'a, M: Model> Run<'a, M> {
    pub(super) fn request(&self, graph: &'a Graph) -> Request<'a> {
        Request {
            graph,
            terms: self.model,
            settings: self.settings,
            seed: self.seed,
        }
    }

    pub(super) fn mappings(&self, request: &Request<'_>) -> Result<Vec<Mapping>, Error> {
        let workers = self.settings.most_workers();
        let is_paced = self.settings.real_time.is_some();
        let mut mapping = match self.settings.protocol {
            Protocol::Auto if !is_paced => return auto::candidates(request, workers),
            Protocol::Auto | Protocol::Sequential => Mapping::alone(Protocol::Sequential),
            protocol => Mapping::new(request, protocol, workers)?,
        };
        // Rebuilding a calendar would make some tick late.
        mapping.plan.bounded_queue = is_paced.then_some(0);
        Ok(vec![mapping])
    }

    pub(super) fn explain(
        &self,
        failure: Failure,
        engine: &mut Engine<'_, M>,
        memory: usize,
    ) -> Error {
        let diagnosis = Diagnosis::gather(&failure, engine);
        explain(failure, &diagnosis, self.model, memory)
    }

    pub(super) fn start<'b>(
        &self,
        storage: &'b mut [MaybeUninit<u8>],
        wanted: Wanted,
        part: Option<Part<'_>>,
        host: &mut WorkerHost<M>,
    ) -> Result<Engine<'b, M>, Error>
    where
        'a: 'b,
    {
        let mut setup = Setup::new(self.seed);
        setup.depth_limit = self.settings.depth_limit;
        setup.outputs = wanted.outputs;
        set_log(&mut setup, wanted.log);
        let memory = storage.len();
        quietly(|| match (self.origin, part) {
            (Some(origin), _) => origin.restore(self.model, storage, &setup),
            (None, Some(part)) => Engine::for_part(self.model, storage, &setup, part, host),
            (None, None) => Engine::new(self.model, storage, &setup, host),
        })
        .map_err(|note| stray_panic(&note))?
        .map_err(|failure| explain(failure, &Diagnosis::default(), self.model, memory))
    }

    pub fn survey(&self) -> Result<Survey, Error> {
        let graph = Graph::of(self.model);
        let request = self.request(&graph);
        let mappings = self.mappings(&request)?;
        let mapping = &mappings[1.min(mappings.len() - 1)];
        let mut arena = Arena::new(self.settings.memory)?;
        let memory = arena.size();
        let mut engine = self.start(
            arena.storage(),
            Wanted::default(),
            None,
            &mut WorkerHost::alone(),
        )?;
        if let Err(failure) =
            engine.arrange(&mapping.plan, &|process| mapping.partition_of(process))
        {
            return Err(self.explain(failure, &mut engine, memory));
        }
        let mut partitions = vec![Vec::new(); mapping.plan.partitions as usize];
        for process in (0..self.model.processes()).map(ProcessId::new) {
            partitions[mapping.partition_of(process) as usize].push(process);
        }
        Ok(Survey {
            processes: graph.processes(),
            links: graph.links,
            least_lookahead: graph.least_lookahead(),
            memory_bytes: engine.peak_memory(),
            partitions,
            congestion: advice::congestion(&request, mapping),
            advice: advice::advise(&request, mapping),
        })
    }
}
