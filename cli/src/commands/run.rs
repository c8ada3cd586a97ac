//! `causeway run`: simulates a model and prints the results.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use causeway_experiment::internal::batch::{Task, replicate};
use causeway_experiment::internal::execute::{Meter, Role, Run};
use causeway_experiment::internal::load::Inputs;
use causeway_experiment::internal::output::Format;
use causeway_experiment::internal::output::paths::keep_apart;
use causeway_experiment::internal::results::{self, Finished};
use causeway_experiment::internal::subject::Subject;
use causeway_experiment::internal::{Failure, report};
use causeway_models::Problem;

use crate::interrupt::{self, front};
use crate::options::{
    EngineOptions, ModelOptions, ProjectionOptions, RealTimeOptions, SavingOptions,
    StatisticsOptions,
};
use crate::{cluster, output};

#[derive(clap::Args)]
pub struct Arguments {
    /// How to print the results
    #[arg(long, default_value = "table", value_parser = output::formats(), ignore_case = true)]
    format: Format,

    /// Save a self-contained page with the network, tables and plots
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Save the committed events in order
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,

    /// Save what each worker did and when, for Perfetto
    #[arg(long, value_name = "FILE.json")]
    profile: Option<PathBuf>,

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
    #[arg(long = "mpi", help_heading = "Clusters")]
    _mpi: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let (subject, inputs) = self.load()?;
        let mut settings = self.engine.settings(&subject)?;
        settings.real_time = self.real_time.settings();
        settings.profile = self.profile.is_some();
        let settings = self.projection.apply(settings, &subject)?;
        let task = Arc::new(Task { subject, settings });
        self.allow(&task)?;
        keep_apart(&inputs, &self.outputs())?;
        task.subject.warnings.iter().for_each(output::warn);

        interrupt::listen();
        let page = output::create_if(self.report.as_deref())?;
        let profile = output::create_if(self.profile.as_deref())?;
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
        let printed = output::print(&results::render(&subject.into(), &finished, self.format));
        for warning in finished.warnings() {
            output::warn(&Problem::new(warning));
        }
        if finished.interrupted.is_some() {
            output::note("interrupted", "these are the results so far");
        }
        let saved = page.map_or(Ok(()), |page| page.save(&report::run(subject, &finished)));
        let profiled =
            profile
                .zip(finished.engine.profile)
                .map_or(Ok(()), |(mut file, profile)| {
                    let written = profile.write(&mut file);
                    file.finish(written)
                });
        let failures = [printed, saved, profiled]
            .into_iter()
            .filter_map(Result::err);
        output::conclude(failures.chain(finished.unsaved))
    }

    /// The subject, and the files that it was read from.
    fn load(&self) -> Result<(Subject<'static>, Vec<PathBuf>), Failure> {
        let inputs = Inputs::default();
        let subject = self.model.source().load_with(&inputs, &[])?;
        Ok((subject, inputs.paths()))
    }

    fn allow(&self, task: &Task) -> Result<(), Failure> {
        let effort = self.statistics.effort();
        task.allow(effort)?;
        if task.settings.projection.is_some() && effort.replications > 1 {
            let failure = Failure::usage("a projection is of one run, not of several replications");
            return Err(failure.help("leave out --virtual-workers or --replications"));
        }
        if self.vcd.is_some() {
            task.subject.must_be_circuit("--vcd")?;
        }
        if self.trace.is_some() && effort.replications > 1 {
            let failure = Failure::usage("a trace is of one run, not of several replications");
            return Err(failure.help("leave out --trace or --replications"));
        }
        if self.profile.is_some() && effort.replications > 1 {
            let failure = Failure::usage("a profile is of one run, not of several replications");
            return Err(failure.help("leave out --profile or --replications"));
        }
        let is_single = self.saving.is_used() || task.settings.real_time.is_some();
        if is_single && effort.replications > 1 {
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
        let outputs = [&self.report, &self.trace, &self.profile, &self.vcd];
        outputs.into_iter().flat_map(Option::as_deref).collect()
    }

    /// `None` if Ctrl-C came before anything was simulated.
    fn simulate(&self, task: &Arc<Task>, inputs: &[PathBuf]) -> Result<Option<Finished>, Failure> {
        let (effort, job) = (self.statistics.effort(), cluster::job());
        let job = job.as_deref();
        if effort.replications > 1 {
            return replicate(task, effort, front(), job);
        }
        let meter = Meter::new(1, front());
        let mut run = Run::new(&task.subject, task.settings.clone(), front());
        run.precision = effort.precision;
        run.saving = self.saving.open(inputs, &self.outputs())?;
        run.trace = output::create_if(self.trace.as_deref())?;
        run.waveforms = output::create_if(self.vcd.as_deref())?;
        run.progress = Some(meter.share());
        if let Some(job) = job {
            run.role = Role::Across(job, task.subject.fingerprint());
        }
        task.subject.family.simulate(run).map(Some)
    }
}
