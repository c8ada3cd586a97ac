//! `causeway run`: simulates a model and prints the results.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use causeway_models::Problem;

use crate::batch::{Task, Tasks, batch};
use crate::execute::{Progress, Role, Run, SavingOptions, interrupt};
use crate::failure::Failure;
use crate::options::{
    EngineOptions, ModelOptions, ProjectionOptions, RealTimeOptions, StatisticsOptions,
};
use crate::output::file::OutputFile;
use crate::output::paths::keep_apart;
use crate::output::table::{Cell, Table};
use crate::output::{self, Format, number, printable};
use crate::results::{Finished, engine};
use crate::subject::{Inputs, Subject};
use crate::{report, results};

#[derive(clap::Args)]
pub struct Arguments {
    /// How to print the results
    #[arg(long, default_value = "table", ignore_case = true)]
    format: Format,

    /// Save a self-contained page with the network, tables and plots
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Save the committed events in order
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,

    #[command(flatten)]
    model: ModelOptions,

    /// Save a circuit's waveforms
    #[arg(long, value_name = "FILE", help_heading = "Circuits")]
    vcd: Option<PathBuf>,

    #[command(flatten)]
    statistics: StatisticsOptions,

    #[command(flatten)]
    engine: EngineOptions,

    #[command(flatten)]
    saving: SavingOptions,

    #[command(flatten)]
    real_time: RealTimeOptions,

    #[command(flatten)]
    projection: ProjectionOptions,

    /// Under mpirun: run the model across the ranks, or spread its replications over them
    #[arg(long, help_heading = "Clusters")]
    mpi: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let (subject, inputs) = self.load()?;
        let mut settings = self.engine.settings(&subject)?;
        settings.real_time = self.real_time.settings();
        let settings = self.projection.apply(settings, &subject)?;
        let task = Arc::new(Task { subject, settings });
        self.allow(&task)?;
        keep_apart(&inputs, &self.outputs())?;
        task.subject.warnings.iter().for_each(output::warn);

        interrupt::listen();
        let page = OutputFile::create_if(self.report.as_deref())?;
        let finished = self.simulate(&task, &inputs)?;
        let Some(finished) = finished.filter(|_| !output::is_silent()) else {
            return Ok(());
        };

        let subject = &task.subject;
        if let Some(choice) = &finished.engine.choice {
            output::note("note", choice);
        }
        if let Some(projected) = &finished.engine.projected {
            output::note(
                "projected with --cost",
                &results::projection::costs(projected),
            );
        }
        let printed = match self.format {
            Format::Table => output::print(&text(subject, &finished)),
            Format::Json => output::print_json(&results::document(&subject.into(), &finished)),
            Format::Csv => output::print(&csv_table(subject, &finished).to_csv()),
        };
        for warning in finished.warnings() {
            output::warn(&Problem::new(warning));
        }
        if finished.interrupted {
            output::note("interrupted", "these are the results so far");
        }
        let saved = page.map_or(Ok(()), |page| page.save(&report::run(subject, &finished)));
        let failures = [printed.err(), saved.err()].into_iter().flatten();
        output::conclude(failures.chain(finished.unsaved))
    }

    /// The subject, and the files that it was read from.
    fn load(&self) -> Result<(Subject, Vec<PathBuf>), Failure> {
        let inputs = Inputs::default();
        let subject = Subject::load_with(&inputs, &self.model, &[])?;
        Ok((subject, inputs.paths()))
    }

    fn allow(&self, task: &Task) -> Result<(), Failure> {
        task.allow(self.statistics)?;
        if task.settings.projection.is_some() && self.statistics.replications > 1 {
            let failure = Failure::usage("a projection is of one run, not of several replications");
            return Err(failure.help("leave out --virtual-workers or --replications"));
        }
        if self.vcd.is_some() {
            task.subject.must_be_circuit("--vcd")?;
        }
        if self.trace.is_some() && self.statistics.replications > 1 {
            let failure = Failure::usage("a trace is of one run, not of several replications");
            return Err(failure.help("leave out --trace or --replications"));
        }
        let is_single = self.saving.is_used() || task.settings.real_time.is_some();
        if is_single && self.statistics.replications > 1 {
            let message = "--checkpoint, --resume and --real-time are for one run, not for several";
            return Err(Failure::usage(message).help("leave them out, or --replications"));
        }
        if self.vcd.is_some() && self.saving.resumes() {
            let failure = Failure::usage("waveforms can only be recorded from the start");
            return Err(failure.help("leave out --vcd or --resume"));
        }
        Ok(())
    }

    fn outputs(&self) -> Vec<&Path> {
        let outputs = [&self.report, &self.trace, &self.vcd];
        outputs.into_iter().flat_map(Option::as_deref).collect()
    }

    /// `None` if Ctrl-C came before anything was simulated.
    fn simulate(&self, task: &Arc<Task>, inputs: &[PathBuf]) -> Result<Option<Finished>, Failure> {
        if self.statistics.replications > 1 {
            let load = &|_| Ok(Arc::clone(task));
            let mut combined = None;
            let keep = &mut |_, end| combined = Some(end);
            batch(Tasks { count: 1, load }, self.statistics, keep)?;
            return combined.transpose();
        }
        let progress = Progress::new(1);
        let mut run = Run::new(&task.subject, task.settings.clone());
        run.precision = self.statistics.precision;
        run.saving = self.saving.open(inputs, &self.outputs())?;
        run.trace = OutputFile::create_if(self.trace.as_deref())?;
        run.waveforms = OutputFile::create_if(self.vcd.as_deref())?;
        run.progress = Some(progress.share());
        if self.mpi {
            run.role = Role::Across(task.subject.fingerprint());
        }
        task.subject.family.simulate(run).map(Some)
    }
}

fn text(subject: &Subject, finished: &Finished) -> String {
    let name = printable(&subject.name);
    let mut text = format!(
        "{name}: {}\n\n",
        results::headline(&subject.into(), finished)
    );
    for (_, table) in finished.results.tables() {
        text += &table.to_text();
        text.push('\n');
    }
    if let Some(network) = finished.results.network() {
        text += &results::network::verdict(network);
        text += "Intervals are at 95% confidence.\n";
    }
    text + &format!(
        "{}, digest {}\n{}\n",
        number::counted(finished.events, "event"),
        results::digest(finished.digest),
        engine::summary(&finished.engine, finished.events)
    )
}

fn csv_table(subject: &Subject, finished: &Finished) -> Table {
    finished.results.csv_table().unwrap_or_else(|| {
        let run = [
            ("model", Cell::text(&subject.name)),
            ("seed", Cell::Count(subject.seed)),
            ("until", Cell::Given(subject.unit.count(finished.end))),
            ("digest", Cell::text(results::digest(finished.digest))),
            ("events", Cell::Count(finished.events)),
        ];
        let run = run.map(|(name, cell)| (name.to_owned(), cell));
        Table::of_rows([run.into_iter().chain(finished.results.measures())])
    })
}
