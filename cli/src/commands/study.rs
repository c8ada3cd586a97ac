//! `causeway study`: repeats a paper's experiments.

use std::path::PathBuf;

use clap::value_parser;
use serde_json::{Value, json};

use crate::execute::interrupt;
use crate::failure::Failure;
use crate::options::projection::{self, Costs};
use crate::output::file::OutputFile;
use crate::output::table::{Cell, Table};
use crate::output::{self, Format, number};
use crate::report;
use crate::results::FORMAT;
use crate::study::{self, Finding, Findings, STUDIES, Size};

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
    #[arg(long, default_value = "table", ignore_case = true)]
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
        let page = OutputFile::create_if(self.report.as_deref())?;
        let costs = self.cost.iter().flat_map(|costs| &costs.0);
        let costs: String = costs
            .map(|(cost, value)| format!(",{cost}={value}"))
            .collect();
        let replications = self.replications.unwrap_or(size.pick(3, 10));
        let findings = study::run_study(study, &experiments, &costs, replications)?;
        let printed = match self.format {
            Format::Table => output::print(&text(&findings)),
            Format::Json => output::print_json(&to_json(&findings)),
            Format::Csv => output::print(&csv_table(&findings).to_csv()),
        };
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

fn text(findings: &Findings) -> String {
    let mut text = format!("{}\n{}\n", findings.study.paper, findings.method());
    for finding in &findings.each {
        text += &format!(
            "\n{}. {}\nThe paper: {}\n\n{}",
            finding.number,
            finding.experiment.title,
            finding.experiment.claim,
            finding.table.to_text()
        );
    }
    let runs = number::counted(findings.runs as u64, "run");
    text + &format!("\n{runs}, each with the digest of the sequential run.\n")
}

fn named(table: &Table, row: &[Cell]) -> Vec<(String, Cell)> {
    table.columns.iter().cloned().zip(row.to_vec()).collect()
}

fn csv_table(findings: &Findings) -> Table {
    Table::of_rows(findings.each.iter().flat_map(|finding| {
        let number = ("experiment".to_owned(), Cell::Count(finding.number as u64));
        let rows = finding.table.rows.iter();
        rows.map(move |row| [vec![number.clone()], named(&finding.table, row)].concat())
    }))
}

fn to_json(findings: &Findings) -> Value {
    let experiment = |finding: &Finding| {
        let row = |(row, command): (&Vec<Cell>, &String)| {
            let cells = named(&finding.table, row).into_iter();
            let mut row: Value = cells.map(|(name, cell)| (name, cell.to_json())).collect();
            row["command"] = format!("causeway run {command}").into();
            row
        };
        json!({
            "number": finding.number,
            "title": finding.experiment.title,
            "paper": finding.experiment.claim,
            "rows": finding.table.rows.iter().zip(&finding.commands).map(row).collect::<Value>(),
        })
    };
    json!({
        "format": FORMAT,
        "study": findings.study.name,
        "paper": findings.study.paper,
        "projected": true,
        "replications": findings.replications,
        "digests_checked": findings.runs,
        "experiments": findings.each.iter().map(experiment).collect::<Value>(),
    })
}
