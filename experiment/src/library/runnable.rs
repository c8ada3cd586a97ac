//! Makes a subject of a user's Rust model. Its engine is compiled in the user's crate.

use std::any::type_name;
use std::fmt;

use causeway_kernel::Time;
use causeway_kernel::statistics::{Measured, Summary};
use causeway_platform::internal::catching_panics;

use super::options::Options;
use crate::batch::Task;
use crate::execute::{Hooks, Run, Surveyed};
use crate::failure::Failure;
use crate::front::Terms;
use crate::header::Unit;
use crate::results::statistics::Statistics;
use crate::results::{Finished, Results};
use crate::subject::{Family, Subject};

/// What an [`Experiment`](crate::Experiment) can run: any [`Measured`] model that is `Send`, and
/// with the feature `load` a `ModelFile`. It cannot be implemented for anything else.
#[diagnostic::on_unimplemented(
    message = "an experiment cannot run `{Self}`",
    note = "make it of components, or implement `Model` for it and `Measured` to name its statistics"
)]
pub trait Runnable: Load {}

/// The private part of [`Runnable`].
pub trait Load: Send {
    fn load<'m>(self, options: &Options) -> Result<Subject<'m>, Failure>
    where
        Self: 'm;
}

/// The task for the model that `make` gives. Both that and the model's own methods may panic.
pub(super) fn task<'m, M: Runnable + 'm>(
    make: impl FnOnce() -> M,
    options: &Options,
) -> Result<Task<'m>, Failure> {
    let loaded = catching_panics(|| make().load(options));
    let mut subject = loaded.map_err(|error| Terms::Rust.failure(&error))??;
    if let Some(name) = &options.name {
        subject.name.clone_from(name);
    }
    let settings = options.settings.clone();
    Ok(Task { subject, settings })
}

impl<M: Measured + Send> Runnable for M {}

impl<M: Measured + Send> Load for M {
    fn load<'m>(self, options: &Options) -> Result<Subject<'m>, Failure>
    where
        M: 'm,
    {
        let ticks = self.ticks_per_unit();
        subject(Box::new(Own(self)), type_name::<M>(), ticks, options)
    }
}

fn subject<'m>(
    family: Box<dyn Family + 'm>,
    type_name: &str,
    ticks_per_unit: f64,
    options: &Options,
) -> Result<Subject<'m>, Failure> {
    if !(ticks_per_unit.is_finite() && ticks_per_unit > 0.0) {
        let message = format!("`Model::ticks_per_unit` cannot be {ticks_per_unit}");
        return Err(Failure::usage(message).help("return a finite number above 0"));
    }
    let effort = options.effort;
    if options.until.is_none() && effort.precision.is_some() && effort.replications == 1 {
        let failure = Failure::usage("a precision lengthens a single run, and this one has no end");
        return Err(failure.help("set `Experiment::until`, or ask for two replications or more"));
    }
    let unit = Unit::of(ticks_per_unit);
    Ok(Subject {
        name: short_name(type_name).to_owned(),
        seed: options.seed.unwrap_or(1),
        until: options
            .until
            .map_or(Ok(Time::NEVER), |units| unit.horizon(units))?,
        unit,
        warnings: Vec::new(),
        family,
    })
}

/// A type's name without its path and arguments, and without the kernel's wrappers around it.
fn short_name(type_name: &str) -> &str {
    let mut paths = type_name.split(['<', '>', ',']);
    let own = paths.find(|path| !path.starts_with("causeway_kernel::"));
    let path = own.unwrap_or(type_name);
    path.rsplit("::").next().unwrap_or(path)
}

/// A user's own model.
struct Own<M>(M);

/// Only ranks compare subjects by this, and an experiment has none.
impl<M> fmt::Debug for Own<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(type_name::<M>())
    }
}

impl<M: Measured + Send> Family for Own<M> {
    fn simulate(&self, run: Run) -> Result<Finished, Failure> {
        let hooks = Hooks {
            results: &|end, tallies| {
                let summary = Summary::new(&self.0, end, tallies);
                Results::Statistics(Box::new(Statistics::of_run(summary)))
            },
            message_columns: &[],
            message_fields: &|_, _| {},
            output: None,
        };
        run.simulate_here(&self.0, hooks)
    }

    fn survey(&self, run: Run) -> Result<Surveyed, Failure> {
        run.survey(&self.0)
    }

    fn has_intervals(&self) -> bool {
        true
    }
}
