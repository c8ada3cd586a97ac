//! A finished run as a whole: its JSON document, its tables with the lines around them, and its CSV.

use serde_json::{Value, json};

use super::finished::Finished;
use super::{engine, network};
use crate::header::Header;
use crate::output::table::{Cell, Table};
use crate::output::{Format, json_text, number, plain, printable};

/// The version of the JSON documents. It rises only if a key is removed or changes its meaning.
pub const FORMAT: u32 = 1;

/// A digest as it is shown.
pub fn digest(digest: u64) -> String {
    format!("{digest:016x}")
}

/// What `causeway run` prints.
pub fn render(header: &Header, finished: &Finished, format: Format) -> String {
    match format {
        Format::Table => text(header, finished),
        Format::Json => json_text(&document(header, finished)),
        Format::Csv => csv_table(header, finished).to_csv(),
    }
}

/// The result of `causeway run --format json`.
pub fn document(header: &Header, finished: &Finished) -> Value {
    let mut json = json!({
        "format": FORMAT,
        "model": header.name,
        "seed": header.seed,
        "until": header.end(finished.end).map(plain),
        "digest": digest(finished.digest),
        "events": finished.events,
    });
    if finished.replications > 1 {
        json["replications"] = finished.replications.into();
    }
    if finished.interrupted.is_some() {
        json["interrupted"] = true.into();
    }
    json["results"] = finished.results.to_json();
    json["engine"] = engine::to_json(&finished.engine);
    json
}

/// What was simulated, in a line.
pub fn headline(header: &Header, finished: &Finished) -> String {
    headline_parts(header, finished).join(", ")
}

/// The same as its phrases.
pub(crate) fn headline_parts(header: &Header, finished: &Finished) -> Vec<String> {
    let mut parts = Vec::new();
    if finished.replications > 1 {
        parts.push(number::counted(finished.replications as u64, "replication"));
    }
    parts.push(match header.end(finished.end) {
        Some(end) => format!("until {}", number::short(end)),
        None => "until no event was left".to_owned(),
    });
    let warmup = finished.results.warmup();
    if warmup > 0.0 {
        parts.push(format!("warm-up {}", number::trimmed(warmup, 5)));
    }
    parts.push(format!("seed {}", header.seed));
    if finished.interrupted.is_some() {
        parts.push("interrupted".to_owned());
    }
    parts
}

fn text(header: &Header, finished: &Finished) -> String {
    let name = printable(&header.name);
    let mut text = format!("{name}: {}\n\n", headline(header, finished));
    for (_, table) in finished.results.tables() {
        text += &table.to_text();
        text.push('\n');
    }
    if let Some(results) = finished.results.network() {
        text += &network::verdict(results);
        text += "Intervals are at 95% confidence.\n";
    }
    text.extend(finished.results.statistics().map(|it| it.caption() + "\n"));
    text + &format!(
        "{}, digest {}\n{}\n",
        number::counted(finished.events, "event"),
        digest(finished.digest),
        engine::summary(&finished.engine, finished.events)
    )
}

fn csv_table(header: &Header, finished: &Finished) -> Table {
    finished.results.csv_table().unwrap_or_else(|| {
        let run = [
            ("model", Cell::text(&header.name)),
            ("seed", Cell::Count(header.seed)),
            ("until", Cell::Given(header.unit.count(finished.end))),
            ("digest", Cell::text(digest(finished.digest))),
            ("events", Cell::Count(finished.events)),
        ];
        let run = run.map(|(name, cell)| (name.to_owned(), cell));
        Table::of_rows([run.into_iter().chain(finished.results.measures())])
    })
}
