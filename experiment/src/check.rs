//! What can be said of a model without running it.

use causeway_kernel::Time;
use causeway_models::internal::queueing::Outline;
use causeway_platform::Settings;
use serde_json::{Value, json};

use crate::execute::{Run, Surveyed};
use crate::failure::Failure;
use crate::front::Front;
use crate::output::table::{Cell, Table};
use crate::output::{Format, json_text, number, plain, printable};
use crate::results::FORMAT;
use crate::subject::Subject;

/// The subject's topology, loads, lookahead and memory.
pub fn check(
    subject: &Subject,
    settings: Settings,
    front: Front,
    format: Format,
) -> Result<String, Failure> {
    let surveyed = subject.family.survey(Run::new(subject, settings, front))?;
    Ok(match format {
        Format::Table => text(subject, &surveyed),
        Format::Json => json_text(&to_json(subject, &surveyed)),
        Format::Csv => {
            let table = match subject.family.outline() {
                Some(outline) => node_table(outline, usize::MAX),
                None => partition_table(&surveyed, usize::MAX),
            };
            table.to_csv()
        }
    })
}

/// The least lookahead of any link, in the model's unit.
fn lookahead(subject: &Subject, surveyed: &Surveyed) -> Option<f64> {
    let least = surveyed.survey.least_lookahead?;
    Some(subject.unit.count(Time::ZERO.after(least)))
}

fn text(subject: &Subject, surveyed: &Surveyed) -> String {
    /// The names shown of a long list.
    const MOST_NAMES: usize = 6;
    let survey = &surveyed.survey;
    let mut text = format!(
        "{} is valid: until {}, seed {}\n\n",
        printable(&subject.name),
        number::short(subject.unit.count(subject.until)),
        subject.seed
    );
    if let Some(outline) = subject.family.outline() {
        text += &(node_table(outline, MOST_NAMES)
            .without_empty_columns()
            .to_text()
            + "\n");
    }
    text += &(partition_table(surveyed, MOST_NAMES).to_text() + "\n");
    if survey.congestion.len() > 1 {
        let each = survey.congestion.iter().map(|it| format!("{it:.2}"));
        let each = first_of(&each.collect::<Vec<_>>(), 4 * MOST_NAMES);
        text += &format!("expected congestion of each worker, where the busiest has 1: {each}\n");
    }
    text += &format!(
        "{} and {}",
        number::counted(survey.processes as u64, "process"),
        number::counted(survey.links as u64, "link")
    );
    let least = lookahead(subject, surveyed).map(number::short);
    text.extend(least.map(|least| format!("; the least lookahead is {least}")));
    text += &format!(
        "\n{} of memory at the start\n",
        number::bytes(survey.memory_bytes)
    );
    for advice in &survey.advice {
        text += &format!("advice: {}\n", printable(advice));
    }
    text
}

fn node_table(outline: &Outline, most_names: usize) -> Table {
    let mut routes = vec![Vec::new(); outline.nodes.len()];
    for edge in &outline.edges {
        let name = &outline.nodes[edge.to].name;
        routes[edge.from].push(match (edge.share * 1e3).round() / 10.0 {
            100.0 => name.clone(),
            percent => format!("{name} {}%", number::short(percent)),
        });
    }
    let columns = [
        "node",
        "kind",
        "servers",
        "arrival_rate",
        "load",
        "lookahead",
        "to",
    ];
    let mut table = Table::new(columns);
    for (node, routes) in outline.nodes.iter().zip(&routes) {
        let is_station = node.kind == "station";
        table.push([
            Cell::text(&node.name),
            Cell::text(node.kind),
            match node.servers {
                Some(servers) => Cell::Given(servers),
                None if is_station => Cell::Given(f64::INFINITY),
                None => Cell::Empty,
            },
            node.arrival_rate.into(),
            node.load.into(),
            if routes.is_empty() {
                Cell::Empty
            } else {
                Cell::Given(node.lookahead)
            },
            Cell::Text(first_of(routes, most_names)),
        ]);
    }
    table
}

fn partition_table(surveyed: &Surveyed, most_names: usize) -> Table {
    let mut table = Table::new(["partition", "processes", "holds"]);
    for (partition, names) in (0..).zip(&surveyed.partitions) {
        let (size, names) = (names.len() as u64, first_of(names, most_names));
        table.push([Cell::Count(partition), Cell::Count(size), Cell::Text(names)]);
    }
    table
}

fn first_of(names: &[String], most: usize) -> String {
    if names.len() <= most {
        return names.join(", ");
    }
    let rest = number::count((names.len() - most + 1) as u64);
    format!("{} and {rest} more", names[..most - 1].join(", "))
}

fn to_json(subject: &Subject, surveyed: &Surveyed) -> Value {
    let survey = &surveyed.survey;
    let warnings = subject.warnings.iter().map(|warning| warning.message());
    json!({
        "format": FORMAT,
        "model": subject.name,
        "seed": subject.seed,
        "until": plain(subject.unit.count(subject.until)),
        "processes": survey.processes,
        "links": survey.links,
        "least_lookahead": lookahead(subject, surveyed),
        "memory_bytes": survey.memory_bytes,
        "network": subject.family.outline(),
        "partitions": surveyed.partitions,
        "congestion": survey.congestion,
        "warnings": warnings.collect::<Value>(),
        "advice": survey.advice,
    })
}
