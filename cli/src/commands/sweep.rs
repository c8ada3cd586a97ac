//! `causeway sweep`: a row of results for each combination of some values.

use std::path::PathBuf;

use causeway_experiment::internal::batch::Task;
use causeway_experiment::internal::load::Inputs;
use causeway_experiment::internal::output::Format;
use causeway_experiment::internal::output::paths::keep_apart;
use causeway_experiment::internal::report::SweepPage;
use causeway_experiment::internal::sweep::{Grid, Plan, Rows, Variation, variation};
use causeway_experiment::internal::{Failure, Terms};
use causeway_models::Problem;

use crate::interrupt::{self, front};
use crate::options::{EngineOptions, ModelOptions, StatisticsOptions};
use crate::{cluster, output};

#[derive(clap::Args)]
pub struct Arguments {
    /// A key as for --set, and its values: load=0.5,0.7 or servers=1..5 or load=0.5..0.9:0.1
    #[arg(long, value_name = "KEY=A,B,C", required = true, value_parser = variation)]
    vary: Vec<Variation>,

    /// A column to show, by its path in the results: stations.doctor.waiting_time
    #[arg(long, value_name = "PATH")]
    measure: Vec<String>,

    /// How to print the rows
    #[arg(long, default_value = "table", value_parser = output::formats(), ignore_case = true)]
    format: Format,

    /// Save a self-contained page with the rows and their curves
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    statistics: StatisticsOptions,

    #[command(flatten)]
    engine: EngineOptions,

    /// Under mpirun: spread the runs over the ranks
    #[arg(long = "mpi", help_heading = "Clusters")]
    _mpi: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let grid = Grid::new(&self.vary)?;
        let (source, inputs) = (self.model.source(), Inputs::default());
        let load = |index: usize| {
            let subject = source.load_with(&inputs, &grid.points[index])?;
            let settings = self.engine.settings(&subject)?;
            Ok(Task { subject, settings })
        };
        let plan = Plan::new(&grid, &load, self.statistics.effort())?;
        plan.check_measures(&self.measure, front())?;
        keep_apart(&inputs.paths(), self.report.as_deref().as_slice())?;
        plan.warnings.iter().for_each(output::warn);

        interrupt::listen();
        let page = output::create_if(self.report.as_deref())?;
        let mut rows = Rows::new(&grid.keys, &self.measure, self.format, page.is_some());
        // After an error nothing more is printed.
        let mut printed = Ok(());
        let swept = plan.run(front(), cluster::job().as_deref(), &mut |row| {
            let text = rows.add(&row);
            if printed.is_ok() {
                printed = output::print(&text);
            }
        })?;
        if swept.rows == 0 {
            return output::conclude(swept.failures);
        }

        let name = rows.name.clone();
        let (table, rest) = rows.finish();
        let printed = printed.and_then(|()| output::print(&rest));
        for warning in &swept.warnings {
            output::warn(&Problem::new(warning));
        }
        if let Some(interruption) = &swept.interruption {
            output::note("interrupted", interruption);
        }
        let saved = page.map_or(Ok(()), |page| {
            let report = SweepPage {
                name: &name,
                table: &table,
                keys: grid.keys.len(),
                warnings: &plan.all_warnings(&swept),
                runs: "",
                caption: None,
                terms: Terms::Command,
            };
            page.save(&report.to_html())
        });
        let failures = swept.failures.into_iter();
        output::conclude(failures.chain(printed.err()).chain(saved.err()))
    }
}
