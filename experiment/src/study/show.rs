//! A study's findings as tables, JSON or CSV.

use serde_json::{Value, json};

use super::runner::{Finding, Findings};
use crate::output::table::{Cell, Table};
use crate::output::{Format, json_text, number};
use crate::results::FORMAT;

impl Findings<'_> {
    /// What `causeway study` prints.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Table => text(self),
            Format::Json => json_text(&to_json(self)),
            Format::Csv => csv_table(self).to_csv(),
        }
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
