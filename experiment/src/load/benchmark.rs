//! The built-in models that exist to exercise the engine: PHOLD, its hotspot and the butterfly.

use std::fmt::Debug;

use causeway_kernel::{Model, Resumable};
use causeway_models::internal::butterfly::Butterfly;
use causeway_models::internal::phold::{Hotspot, Phold};

use super::overrides::Overrides;
use crate::execute::{Hooks, Run, Surveyed};
use crate::failure::Failure;
use crate::header::Unit;
use crate::results::{Finished, Results};
use crate::subject::{Family, Subject};

pub(super) fn phold(name: &str, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let model = Phold::with(&overrides.parameters())?;
    let unit = Unit::of(model.ticks_per_unit());
    overrides.subject(name, model.until(), unit, Bare(model))
}

pub(super) fn hotspot(name: &str, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let model = Hotspot::with(&overrides.parameters())?;
    let unit = Unit::of(model.ticks_per_unit());
    overrides.subject(name, model.until(), unit, Bare(model))
}

pub(super) fn butterfly(name: &str, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let model = Butterfly::with(&overrides.parameters())?;
    let unit = Unit::of(model.ticks_per_unit());
    overrides.subject(name, model.until(), unit, model)
}

/// A model with no results beyond its events and digest.
#[derive(Debug)]
struct Bare<M>(M);

impl<M: Resumable<Message: Debug> + Debug + Send> Family for Bare<M> {
    fn simulate(&self, run: Run) -> Result<Finished, Failure> {
        run.simulate(&self.0, Hooks::new(&|_, _| Results::None))
    }

    fn survey(&self, run: Run) -> Result<Surveyed, Failure> {
        run.survey(&self.0)
    }
}

impl Family for Butterfly {
    fn simulate(&self, run: Run) -> Result<Finished, Failure> {
        run.simulate(
            self,
            Hooks::new(&|end, tallies| Results::Butterfly(vec![self.results(tallies, end)])),
        )
    }

    fn survey(&self, run: Run) -> Result<Surveyed, Failure> {
        run.survey(self)
    }

    fn partitionings(&self) -> &[&str] {
        Self::PARTITIONINGS
    }

    fn partitioning(&self, name: &str, count: Option<usize>, seed: u64) -> Option<Vec<u32>> {
        self.partitioning(name, count, seed)
    }
}
