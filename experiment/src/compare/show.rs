//! A comparison as tables, JSON or CSV.

use causeway_platform::Protocol;
use serde_json::{Value, json};

use super::attempt::{Attempt, seconds};
use crate::output::table::{Cell, Table};
use crate::output::{self, Format, json_text, number, printable};
use crate::results::{self, FORMAT, engine};
use crate::subject::Subject;

/// The columns of the terminal's first table.
const SPEED: [(&str, &str); 7] = [
    ("protocol", "protocol"),
    ("workers", "workers"),
    ("seconds", "seconds"),
    ("speedup", "speedup"),
    ("efficiency", "efficiency"),
    ("digest", "digest"),
    ("note", "note"),
];

/// The same for virtual workers.
const PROJECTED_SPEED: [(&str, &str); 7] = [
    ("protocol", "protocol"),
    ("workers", "virtual workers"),
    ("projected_seconds", "projected seconds"),
    ("projected_speedup", "projected speedup"),
    ("projected_efficiency", "efficiency"),
    ("digest", "digest"),
    ("note", "note"),
];

/// The columns of its second.
const OVERHEADS: [(&str, &str); 11] = [
    ("protocol", "protocol"),
    ("nulls_per_event", "nulls/event"),
    ("recoveries_per_event", "recoveries/event"),
    ("global_computations", "globals"),
    ("window", "window"),
    ("timeline_switches", "switches"),
    ("rollbacks", "rollbacks"),
    ("events_undone", "undone"),
    ("anti_messages", "anti"),
    ("lazy_saved", "saved"),
    ("relocations", "relocations"),
];

type Row = Vec<(&'static str, Cell)>;

pub(super) fn render(subject: &Subject, attempts: &[Attempt], format: Format) -> String {
    let rows = attempts
        .iter()
        .map(|attempt| row(subject, attempt, attempts));
    let rows: Vec<Row> = rows.collect();
    match format {
        Format::Table => text(subject, attempts, &rows),
        Format::Json => json_text(&to_json(subject, attempts, &rows)),
        Format::Csv => Table::of_rows(rows).to_csv(),
    }
}

fn row(subject: &Subject, attempt: &Attempt, all: &[Attempt]) -> Row {
    let mut row = vec![
        ("protocol", Cell::text(attempt.protocol.name())),
        ("workers", Cell::Count(attempt.workers as u64)),
    ];
    let finished = match &attempt.end {
        Ok(finished) => finished,
        Err(failure) => {
            let verb = if failure.is_usage() {
                "refused"
            } else {
                "failed"
            };
            row.push(("note", Cell::Text(format!("{verb}: {}", failure.message()))));
            return row;
        }
    };
    let engine = &finished.engine;
    let own = seconds(attempt).unwrap_or_default();
    let [time, speedup, efficiency] = match engine.projected {
        Some(_) => [
            "projected_seconds",
            "projected_speedup",
            "projected_efficiency",
        ],
        None => ["seconds", "speedup", "efficiency"],
    };
    let fastest = |test: fn(&&Attempt) -> bool| {
        let times = all.iter().filter(test).flat_map(seconds);
        Cell::from(times.reduce(f64::min).map(|best| best / own))
    };
    let per_event = |name| {
        Cell::from(Some(
            engine::count(engine, name) as f64 / finished.events as f64,
        ))
    };
    let window =
        subject.unit.count(finished.end) / engine::count(engine, "global_computations") as f64;
    let is_as_wide = all.iter().all(|other| other.workers <= attempt.workers);
    let note = match attempt.protocol {
        Protocol::Auto => {
            let workers = number::counted(engine.workers as u64, "worker");
            format!("chose {} on {workers}", engine.protocol)
        }
        _ => String::new(),
    };
    row.extend([
        (time, Cell::Number(own)),
        match &engine.projected {
            Some(projected) => (speedup, Cell::Number(projected.speedup)),
            None => (speedup, fastest(|other| other.workers == 1)),
        },
        match is_as_wide {
            true => (
                efficiency,
                fastest(|other| other.protocol == Protocol::Ideal),
            ),
            false => (efficiency, Cell::Empty),
        },
        ("digest", Cell::Text(results::digest(finished.digest))),
        ("events", Cell::Count(finished.events)),
        ("memory_bytes", Cell::Count(engine.memory_bytes as u64)),
        ("nulls_per_event", per_event("null_messages")),
        ("recoveries_per_event", per_event("deadlock_recoveries")),
        ("window", Some(window).into()),
    ]);
    row.extend(
        engine::counts(engine)
            .into_iter()
            .map(|(name, count)| (name, Cell::Count(count))),
    );
    row.push(("note", Cell::Text(note)));
    row
}

fn text(subject: &Subject, attempts: &[Attempt], rows: &[Row]) -> String {
    let Some(Ok(oracle)) = attempts.first().map(|attempt| &attempt.end) else {
        return String::new();
    };
    let table = |columns: &[(&str, &str)], rows: &mut dyn Iterator<Item = &Row>| {
        let mut table = Table::new(columns.iter().map(|column| column.1));
        for row in rows {
            let cell = |key: &str| row.iter().find(|cell| cell.0 == key).map(|it| it.1.clone());
            table.push(
                columns
                    .iter()
                    .map(|(key, _)| cell(key).unwrap_or(Cell::Empty)),
            );
        }
        table.to_text()
    };
    // The first two rows are the one-worker baselines, which have no overheads.
    let parallel = rows.iter().zip(attempts).skip(2);
    let mut parallel = parallel
        .filter(|(_, attempt)| attempt.end.is_ok())
        .map(|pair| pair.0);
    let (speed, base) = match &oracle.engine.projected {
        Some(projected) => (
            &PROJECTED_SPEED,
            format!(
                "the events' cost alone{}",
                results::projection::bound(projected)
            ),
        ),
        None => (&SPEED, "the fastest one-worker run".to_owned()),
    };
    format!(
        "{}: {}, {}\n\n{}\n{}\n\
         Speedup is over {base}; efficiency is the time of ideal over the row's.\n",
        printable(&subject.name),
        results::headline(&subject.into(), oracle),
        number::counted(oracle.events, "event"),
        table(speed, &mut rows.iter()),
        table(&OVERHEADS, &mut parallel),
    )
}

fn to_json(subject: &Subject, attempts: &[Attempt], rows: &[Row]) -> Value {
    let object = |row: &Row| -> Value {
        row.iter()
            .map(|(name, cell)| (*name, cell.to_json()))
            .collect()
    };
    let oracle = attempts
        .first()
        .and_then(|attempt| attempt.end.as_ref().ok());
    let mut json = json!({
        "format": FORMAT,
        "model": subject.name,
        "seed": subject.seed,
        "until": output::plain(subject.unit.count(subject.until)),
        "digest": oracle.map(|oracle| results::digest(oracle.digest)),
        "events": oracle.map(|oracle| oracle.events),
        "runs": rows.iter().map(object).collect::<Value>(),
    });
    if let Some(projected) = oracle.and_then(|oracle| oracle.engine.projected.as_ref()) {
        json["critical_path_bound"] = json!(projected.critical_path_bound);
    }
    json
}
