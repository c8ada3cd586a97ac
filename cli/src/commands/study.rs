//! `causeway study`: repeats a paper's experiments.

use std::path::PathBuf;

use causeway_experiment::internal::batch::Task;
use causeway_experiment::internal::load::Source;
use causeway_experiment::internal::output::Format;
use causeway_experiment::internal::study::{STUDIES, Size, run_study};
use causeway_experiment::internal::{Failure, report};
use clap::{Parser, value_parser};

use crate::interrupt::{self, front};
use crate::options::projection::{self, Costs};
use crate::options::{EngineOptions, ModelOptions, ProjectionOptions};
use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// reed, bagrodia, ma or shanker
    name: String,

    /// Fewer and shorter runs, which end within a minute
    #[arg(long)]
    quick: bool,

    /// Independent runs for each figure [default: 10, or 3 with --quick]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1_000))]
    replications: Option<u32>,

    /// Run only the experiment with this number; may be repeated
    #[arg(long, value_name = "N")]
    only: Vec<usize>,

    /// Costs in nanoseconds in place of the study's, such as event=20,null=80
    #[arg(long, value_name = "NAME=NS", value_parser = projection::costs)]
    cost: Vec<Costs>,

    /// How to print the tables
    #[arg(long, default_value = "table", value_parser = output::formats(), ignore_case = true)]
    format: Format,

    /// Save a self-contained page with the tables and their curves
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let mut studies = STUDIES.iter();
        let Some(study) = studies.find(|study| study.name.eq_ignore_ascii_case(&self.name)) else {
            let names = STUDIES.map(|study| study.name);
            let help = format!("the studies are: {}", names.join(", "));
            let failure = Failure::usage(format!("there is no study `{}`", self.name));
            return Err(failure.suggest(&self.name, names, help));
        };
        let size = if self.quick { Size::Quick } else { Size::Full };
        let mut experiments: Vec<_> = (1..).zip((study.experiments)(size)).collect();
        let count = experiments.len();
        if let Some(number) = self
            .only
            .iter()
            .find(|number| !(1..=count).contains(number))
        {
            let failure = Failure::usage(format!("`{}` has no experiment {number}", study.name));
            return Err(failure.help(format!("give --only a number from 1 to {count}")));
        }
        experiments.retain(|(number, _)| self.only.is_empty() || self.only.contains(number));

        interrupt::listen();
        let page = output::create_if(self.report.as_deref())?;
        let costs = self.cost.iter().flat_map(|costs| &costs.0);
        let costs: String = costs
            .map(|(cost, value)| format!(",{cost}={value}"))
            .collect();
        let replications = self.replications.unwrap_or(size.pick(3, 10));
        let findings = run_study(
            study,
            &experiments,
            &costs,
            replications,
            read_line,
            front(),
        )?;
        let printed = output::print(&findings.render(self.format));
        if findings.each.len() < experiments.len() {
            output::note(
                "interrupted",
                "these are the experiments that were finished",
            );
        }
        let saved = page.map_or(Ok(()), |page| page.save(&report::study(&findings)));
        output::conclude([printed.err(), saved.err()].into_iter().flatten())
    }
}

#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true)]
struct Line {
    #[command(flatten)]
    model: ModelOptions,
    #[command(flatten)]
    engine: EngineOptions,
    #[command(flatten)]
    projection: ProjectionOptions,
}

/// Splits a line at its spaces, except between single quotes.
fn words(line: &str) -> Vec<&str> {
    let pieces = line.split('\'').enumerate();
    let words = pieces.flat_map(|(index, piece)| match index % 2 {
        0 => piece.split_whitespace().collect(),
        _ => vec![piece],
    });
    words.collect()
}

fn read_line(command: &str) -> Result<(Source, Task<'static>), Failure> {
    let line = Line::try_parse_from(words(command));
    let line = line.map_err(|error| Failure::run(error.to_string()))?;
    let source = line.model.source();
    let subject = source.load()?;
    let settings = line.engine.settings(&subject)?;
    let settings = line.projection.apply(settings, &subject)?;
    Ok((source, Task { subject, settings }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_of_every_full_study_is_a_projection_that_run_accepts() {
        let experiments = STUDIES
            .iter()
            .flat_map(|study| (study.experiments)(Size::Full));
        for experiment in experiments {
            for line in experiment.lines() {
                let parsed = Line::try_parse_from(words(line)).unwrap();
                assert!(parsed.projection.virtual_workers.is_some(), "{line}");
                let subject = parsed.model.source().load().unwrap();
                parsed.engine.settings(&subject).unwrap();
            }
        }
    }
}
