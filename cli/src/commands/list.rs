//! `causeway list`: what can be run by name.

use causeway_experiment::internal::Failure;
use causeway_experiment::internal::load::catalogue::{self, Entry};
use causeway_experiment::internal::output::table::{Cell, Table};
use causeway_experiment::internal::output::{Format, json_text};
use causeway_experiment::internal::results::FORMAT;
use causeway_experiment::internal::study::{STUDIES, Study};
use causeway_models::internal::parameters::Parameter;
use serde_json::{Value, json};

use crate::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// Show only this one
    name: Option<String>,

    /// How to print the list
    #[arg(long, default_value = "table", value_parser = output::formats(), ignore_case = true)]
    format: Format,
}

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        let mut entries = catalogue::entries();
        let mut studies = STUDIES.to_vec();
        if let Some(wanted) = &self.name {
            let names: Vec<&str> = entries
                .iter()
                .map(|entry| entry.name)
                .chain(STUDIES.map(|study| study.name))
                .collect();
            studies.retain(|study| study.name.eq_ignore_ascii_case(wanted));
            entries.retain(|entry| entry.name.eq_ignore_ascii_case(wanted));
            if entries.is_empty() && studies.is_empty() {
                let failure = Failure::usage(format!("nothing is listed as `{wanted}`"));
                return Err(failure.suggest(wanted, names, "`causeway list` shows every name"));
            }
        }
        let (examples, models): (Vec<_>, Vec<_>) = entries.iter().partition(|it| it.is_example);
        match self.format {
            Format::Table => {
                let groups = [
                    text(
                        "Built-in models (causeway run NAME --set KEY=VALUE)",
                        &models,
                    ),
                    text("Examples (causeway new NAME > NAME.toml)", &examples),
                    studies_text(&studies),
                ];
                output::print(groups.concat().trim_start())
            }
            Format::Json => output::print(&json_text(&json!({
                "format": FORMAT,
                "models": to_json(&models),
                "examples": to_json(&examples),
                "studies": studies.iter().map(|it| json!({"name": it.name, "summary": it.summary})).collect::<Value>(),
            }))),
            Format::Csv => output::print(&table(&entries, &studies).to_csv()),
        }
    }
}

fn text(heading: &str, entries: &[&Entry]) -> String {
    let Some(width) = entries.iter().map(|entry| entry.name.len()).max() else {
        return String::new();
    };
    let mut text = format!("\n{heading}\n");
    for entry in entries {
        text += &format!("  {:width$}  {}\n", entry.name, entry.summary);
        for parameter in entry.parameters {
            let setting = format!("{}={}", parameter.name, parameter.default);
            text += &format!("  {:width$}    {setting:20}  {}\n", "", parameter.meaning);
        }
    }
    text
}

fn studies_text(studies: &[Study]) -> String {
    let heading = studies
        .first()
        .map(|_| "\nStudies (causeway study NAME --quick)\n".to_owned());
    let lines = studies
        .iter()
        .map(|it| format!("  {:8}  {}\n", it.name, it.summary));
    heading.into_iter().chain(lines).collect()
}

fn to_json(entries: &[&Entry]) -> Value {
    let parameter =
        |it: &Parameter| json!({"name": it.name, "default": it.default, "meaning": it.meaning});
    let entry = |entry: &&Entry| {
        let parameters: Value = entry.parameters.iter().map(parameter).collect();
        json!({"name": entry.name, "summary": entry.summary, "parameters": parameters})
    };
    entries.iter().map(entry).collect()
}

fn table(entries: &[Entry], studies: &[Study]) -> Table {
    let mut table = Table::new(["kind", "name", "parameter", "default", "meaning"]);
    for entry in entries {
        let kind = if entry.is_example { "example" } else { "model" };
        table.push([kind, entry.name, "", "", entry.summary].map(Cell::text));
        for it in entry.parameters {
            table.push(["parameter", entry.name, it.name, it.default, it.meaning].map(Cell::text));
        }
    }
    for study in studies {
        table.push(["study", study.name, "", "", study.summary].map(Cell::text));
    }
    table
}
