//! Logic circuits: `.bench` netlists and the built-in adder.

use std::path::Path;

use causeway_models::internal::circuit::{Netlist, Stimulus, Testbench, Vcd, Vectors};
use causeway_models::internal::text::Problem;

use super::overrides::Overrides;
use crate::execute::{Hooks, ReadResults, Run, Surveyed};
use crate::failure::Failure;
use crate::header::Unit;
use crate::results::{Finished, Results};
use crate::subject::{Family, Subject};

pub(super) fn from_file(path: &Path, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    let text = overrides.inputs.text(path)?;
    let testbench = Testbench::new(&Netlist::read(&text)?, &overrides.parameters())?;
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let mut subject = drive(&name, testbench, overrides)?;
    subject.warnings.extend(text.encoding_warning());
    Ok(subject)
}

pub(super) fn adder(name: &str, overrides: &Overrides) -> Result<Subject<'static>, Failure> {
    drive(name, Testbench::adder(&overrides.parameters())?, overrides)
}

fn drive(
    name: &str,
    mut testbench: Testbench,
    overrides: &Overrides,
) -> Result<Subject<'static>, Failure> {
    if let Some(path) = &overrides.source.vectors {
        let vectors = Vectors::read(&*overrides.inputs.text(path)?, &testbench)?;
        testbench.drive(Stimulus::Vectors(vectors))?;
    } else if let Some(cycles) = overrides.source.cycles {
        testbench.drive(Stimulus::Random { cycles })?;
    }
    let (last, mut warnings) = (testbench.until(), testbench.warnings());
    let mut subject = overrides.subject(name, last, Unit::of(1.0), testbench)?;
    if subject.until > last {
        let last = last.ticks();
        warnings.push(format!(
            "the last cycle ends at {last}; --cycles asks for more"
        ));
    }
    subject
        .warnings
        .extend(warnings.into_iter().map(Problem::new));
    Ok(subject)
}

impl Family for Testbench {
    fn simulate(&self, mut run: Run) -> Result<Finished, Failure> {
        let results: ReadResults<u64> =
            &|end, tallies| Results::Circuit(self.results(tallies, end));
        let Some(mut file) = run.waveforms.take() else {
            return run.simulate(&self.model(), Hooks::new(results));
        };
        let failure = file.failure();
        let mut vcd = Vcd::new(self, &mut file).map_err(failure)?;
        let mut record = |process, time, level| vcd.record(process, time, level);
        let hooks = Hooks {
            output: Some(&mut record),
            ..Hooks::new(results)
        };
        let mut finished = run.simulate(&self.model().recording(), hooks)?;
        let written = vcd.finish(finished.end);
        finished.unsaved.extend(file.finish(written).err());
        Ok(finished)
    }

    fn survey(&self, run: Run) -> Result<Surveyed, Failure> {
        run.survey(&self.model())
    }

    fn partitionings(&self) -> &[&str] {
        self.partitionings()
    }

    fn partitioning(&self, name: &str, count: Option<usize>, _seed: u64) -> Option<Vec<u32>> {
        self.partitioning(name, count)
    }

    fn is_circuit(&self) -> bool {
        true
    }
}
