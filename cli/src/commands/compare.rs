//! `causeway compare`: one model under every protocol.
//!
//! Efficiency and window size are those of Bagrodia, Takai and Jha, *Performance Evaluation of
//! Conservative Algorithms in Parallel Simulation Languages*.

use causeway_platform::Protocol;
use clap::value_parser;
use serde_json::{Value, json};

use super::lineup::lineup;
use crate::execute::{Finished, Progress, Run, interrupt};
use crate::failure::Failure;
use crate::options::{EngineOptions, ModelOptions, ProjectionOptions};
use crate::output::table::{Cell, Table};
use crate::output::{self, Format, number, printable};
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

#[derive(clap::Args)]
#[command(mut_arg("protocol", |protocol| protocol.hide(true)))]
pub struct Arguments {
    /// How to print the comparison
    #[arg(long, default_value = "table", ignore_case = true)]
    format: Format,

    /// Run each protocol this many times, and keep its fastest
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    repeats: u16,

    #[command(flatten)]
    model: ModelOptions,

    #[command(flatten)]
    engine: EngineOptions,

    #[command(flatten)]
    projection: ProjectionOptions,
}

/// One protocol's attempt.
struct Attempt {
    protocol: Protocol,
    workers: usize,
    end: Result<Finished, Failure>,
}

type Row = Vec<(&'static str, Cell)>;

impl Arguments {
    pub fn execute(self) -> Result<(), Failure> {
        if self.engine.protocol.is_some() {
            let failure = Failure::usage("`compare` runs every protocol");
            return Err(failure.help("leave out --protocol, or use `causeway run`"));
        }
        let subject = Subject::load(&self.model, &[])?;
        subject.warnings.iter().for_each(output::warn);
        interrupt::listen();
        let attempts = self.attempt_all(&subject)?;
        let rows = attempts
            .iter()
            .map(|attempt| row(&subject, attempt, &attempts));
        let rows: Vec<Row> = rows.collect();
        match self.format {
            Format::Table => output::print(&text(&subject, &attempts, &rows))?,
            Format::Json => output::print_json(&to_json(&subject, &attempts, &rows))?,
            Format::Csv => output::print(&Table::of_rows(rows).to_csv())?,
        }
        output::conclude(
            attempts
                .iter()
                .filter_map(|attempt| fault(attempt, &attempts[0])),
        )
    }

    /// The attempts, `sequential` first. Those that Ctrl-C cut short or prevented are left out.
    fn attempt_all(&self, subject: &Subject) -> Result<Vec<Attempt>, Failure> {
        let given = self.engine.settings(subject)?;
        let given = self.projection.apply(given, subject)?;
        let (lineup, mut projection) = (lineup(&given), given.projection);
        let progress = Progress::new(lineup.len() * usize::from(self.repeats));
        let mut attempts: Vec<Attempt> = Vec::new();
        // Repeats take turns, so that a slow spell of the machine is not one protocol's alone.
        for (index, settings) in (0..self.repeats).flat_map(|_| lineup.iter().enumerate()) {
            let mut run = Run::new(subject, settings.clone());
            run.settings.projection = projection.clone();
            run.progress = Some(progress.share());
            let end = match run.start() {
                Ok(finished) if finished.interrupted => break,
                // What the oracle cannot run is the model's fault, and leaves nothing to compare.
                Err(failure) if index == 0 => return Err(failure),
                end => end,
            };
            if let Some(projected) = end
                .as_ref()
                .ok()
                .and_then(|it| it.engine.projected.as_ref())
            {
                // One calibration and one critical path do for every row.
                projection.insert(projected.basis.clone()).critical_path = false;
            }
            let attempt = Attempt {
                protocol: settings.protocol,
                workers: settings.workers.unwrap_or(1),
                end,
            };
            match attempts.get(index) {
                None => attempts.push(attempt),
                Some(kept) if replaces(&attempt, kept, &attempts[0]) => attempts[index] = attempt,
                Some(_) => {}
            }
            if interrupt::requested() {
                break;
            }
        }
        Ok(attempts)
    }
}

/// Whether a repeat is the one to show: the faster, unless one of the two went wrong.
fn replaces(repeat: &Attempt, kept: &Attempt, oracle: &Attempt) -> bool {
    let is_faster = seconds(repeat) < seconds(kept);
    fault(kept, oracle).is_none() && (fault(repeat, oracle).is_some() || is_faster)
}

fn seconds(attempt: &Attempt) -> Option<f64> {
    let engine = &attempt.end.as_ref().ok()?.engine;
    Some(
        engine
            .projected
            .as_ref()
            .map_or(engine.seconds, |it| it.seconds),
    )
}

/// What is wrong with an attempt. To refuse the model is no fault.
fn fault(attempt: &Attempt, oracle: &Attempt) -> Option<Failure> {
    let protocol = attempt.protocol;
    match (&attempt.end, &oracle.end) {
        (Err(failure), _) if !failure.is_usage() => Some(failure.clone().within(protocol.name())),
        (Ok(ours), Ok(oracle)) if (ours.digest, ours.events) != (oracle.digest, oracle.events) => {
            let [ours, oracle] = [ours.digest, oracle.digest].map(results::digest);
            let message = format!("the digest of `{protocol}` is {ours}, not {oracle}");
            let help = "this is a defect of Causeway: please report it with this command";
            Some(Failure::run(message).help(help))
        }
        _ => None,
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
        results::headline(subject, oracle),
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

#[cfg(test)]
mod tests {
    use causeway_kernel::Time;
    use causeway_platform::Execution;

    use super::*;
    use crate::results::Results;

    fn attempt(protocol: Protocol, digest: u64, seconds: f64) -> Attempt {
        let mut engine = Execution::default();
        (engine.protocol, engine.workers, engine.seconds) = (protocol, 1, seconds);
        let end = Ok(Finished {
            end: Time::ZERO,
            digest,
            events: 1,
            replications: 1,
            interrupted: false,
            results: Results::None,
            doubts: Vec::new(),
            engine,
            unsaved: Vec::new(),
        });
        Attempt {
            protocol,
            workers: 1,
            end,
        }
    }

    #[test]
    fn a_digest_that_differs_fails_and_no_faster_repeat_hides_it() {
        let oracle = attempt(Protocol::Sequential, 7, 1.0);
        let (right, wrong) = (
            attempt(Protocol::Null, 7, 1.0),
            attempt(Protocol::Null, 8, 2.0),
        );
        assert!(fault(&right, &oracle).is_none());
        assert_eq!(fault(&wrong, &oracle).map(|fault| fault.status()), Some(1));
        assert!(replaces(&wrong, &right, &oracle));
        assert!(!replaces(&right, &wrong, &oracle));
    }
}
