//! Queueing networks: model files, JMT files, the examples and the built-in networks.

use std::path::Path;

use causeway_kernel::Model;
use causeway_models::Problem;
use causeway_models::internal::queueing::description::{Description, Warmup};
use causeway_models::internal::queueing::{self, Compiled, Options, Outline, file};

use super::overrides::Overrides;
use crate::execute::{Hooks, Run, Surveyed};
use crate::failure::Failure;
use crate::header::Unit;
use crate::output::number;
use crate::results::{Finished, Results};
use crate::subject::{Family, Subject};

pub(super) fn from_file(path: &Path, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let loaded = file::read_with(overrides.inputs, path, &overrides.pairs)?;
    compile(&loaded.description, &Options::default(), loaded.warnings)
}

/// The text of the example with this name.
pub fn example_text(name: &str) -> Result<&'static str, Failure> {
    let stem = name.strip_suffix(".toml").unwrap_or(name);
    let mut examples = file::EXAMPLES.iter();
    let found = examples.find(|example| example.name.eq_ignore_ascii_case(stem));
    found.map(|example| example.text).ok_or_else(|| {
        let names: Vec<&str> = file::EXAMPLES.iter().map(|example| example.name).collect();
        let all = format!("the examples are: {}", names.join(", "));
        Failure::usage(format!("there is no example `{name}`")).suggest(stem, names, all)
    })
}

pub(super) fn example(name: &str, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let text = example_text(name)?.as_bytes();
    let loaded = file::read_bytes(&format!("{name}.toml"), text, None, &overrides.pairs)?;
    compile(&loaded.description, &Options::default(), loaded.warnings)
}

pub(super) fn builtin(name: &str, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let (mut description, options) = queueing::builtin::build(name, &overrides.parameters())?;
    let run = &mut description.run;
    let until = overrides.until()?.unwrap_or(run.until);
    let is_too_long = |warmup| matches!(warmup, Warmup::Time(time) if time >= until);
    run.warmup = match (overrides.warmup()?, run.warmup) {
        (Some(warmup), _) if is_too_long(warmup) => {
            let message = format!("the warm-up takes up the whole run, which ends at {until}");
            return Err(Failure::usage(message).help("shorten --warmup, or lengthen --until"));
        }
        (Some(warmup), _) => warmup,
        // A short run keeps the share of warm-up that the model has by default.
        (None, Warmup::Time(time)) if time >= until => Warmup::Time(time / run.until * until),
        (None, own) => own,
    };
    run.until = until;
    run.seed = overrides.seed()?.unwrap_or(run.seed);
    compile(&description, &options, Vec::new())
}

fn compile(
    description: &Description,
    options: &Options,
    mut warnings: Vec<Problem>,
) -> Result<Subject<'static>, Failure> {
    let compiled = queueing::compile(description, options)?;
    warnings.extend(compiled.outline().warnings.iter().map(Problem::new));
    let unit = Unit::of(compiled.model().ticks_per_unit());
    Ok(Subject {
        name: description.name.clone(),
        seed: description.run.seed,
        until: unit.horizon(description.run.until)?,
        unit,
        warnings,
        family: Box::new(compiled),
    })
}

/// Refuses first jobs that cannot fit in the arena, before any is made.
fn check_room(compiled: &Compiled, run: &Run) -> Result<(), Failure> {
    let Some((name, jobs, bytes)) = compiled.largest_start() else {
        return Ok(());
    };
    // So few jobs fail soon enough by themselves.
    let Some(arena) = run.memory_at_start().filter(|_| bytes >= 16 << 20) else {
        return Ok(());
    };
    let needed = usize::try_from(bytes).unwrap_or(usize::MAX);
    if needed <= arena {
        return Ok(());
    }
    let message = format!(
        "`{name}` starts with {} jobs, which take at least {}, over the limit of {} for the arena",
        number::count(jobs),
        number::bytes(needed),
        number::bytes(arena)
    );
    Err(Failure::run(message).help("start with fewer `jobs`, or allow more with --memory"))
}

impl Family for Compiled {
    fn simulate(&self, run: Run) -> Result<Finished, Failure> {
        check_room(self, &run)?;
        let hooks = Hooks {
            results: &|end, tallies| Results::Network(Box::new(self.results(end, tallies))),
            message_columns: &["node", "class", "event"],
            message_fields: &|job, field| {
                let (node, class, event) = self.describe(job);
                [node, class, event].into_iter().for_each(field);
            },
            output: None,
        };
        run.simulate(&self.model(), hooks)
    }

    fn survey(&self, run: Run) -> Result<Surveyed, Failure> {
        check_room(self, &run)?;
        run.survey(&self.model())
    }

    fn outline(&self) -> Option<&Outline> {
        Some(self.outline())
    }
}
