//! How a run was executed: the one part of a result that may differ between two executions.

use causeway_platform::Execution;
use serde_json::{Value, json};

use super::loads::loads_to_json;
use super::projection;
use crate::output::number;
use crate::output::table::{Cell, Table};

/// The overheads, by their names in the JSON.
pub fn counts(engine: &Execution) -> Vec<(&'static str, u64)> {
    macro_rules! fields {
        ($($field:ident),*) => { vec![$((stringify!($field), engine.counts.$field)),*] };
    }
    let mut counts = fields![
        null_messages,
        remote_messages,
        packets,
        deadlock_recoveries,
        false_deadlocks,
        global_computations,
        timeline_switches,
        rollbacks,
        events_undone,
        anti_messages,
        lazy_saved,
        relocations,
        given_back,
        migrations
    ];
    if let Some(pacing) = engine.pacing {
        counts.extend([
            ("deadlines", pacing.deadlines),
            ("missed_deadlines", pacing.missed),
            (
                "worst_lateness_microseconds",
                pacing.worst.as_micros() as u64,
            ),
        ]);
    }
    counts.extend(
        engine
            .resumed_events
            .map(|events| ("resumed_events", events)),
    );
    counts
}

/// The overhead with this name.
pub fn count(engine: &Execution, name: &str) -> u64 {
    let found = counts(engine).into_iter().find(|count| count.0 == name);
    found.expect("only listed overheads are asked for").1
}

/// Adds another replication's costs, but for its time: the batch measures that as a whole.
pub fn add(engine: &mut Execution, other: &Execution) {
    engine.ranks = engine.ranks.max(other.ranks);
    engine.memory_bytes = engine.memory_bytes.max(other.memory_bytes);
    engine.counts += other.counts;
    // One run's loads would pass for those of all.
    engine.loads.clear();
}

/// Records that the replications ran `threads` at a time.
pub fn side_by_side(engine: &mut Execution, threads: usize) {
    if threads > 1 {
        engine.workers = threads;
        engine.advice.clear();
        let choice = format!(
            "auto chose {threads} replications at a time, each on one worker: they share nothing"
        );
        engine.choice = engine.choice.take().and(Some(choice));
    }
}

/// The `engine` object of the JSON document.
pub fn to_json(engine: &Execution) -> Value {
    let mut json = json!({
        "protocol": engine.protocol.name(),
        "workers": engine.workers,
        "ranks": engine.ranks,
        "seconds": engine.seconds,
        "memory_bytes": engine.memory_bytes,
    });
    for (name, count) in counts(engine) {
        json[name] = count.into();
    }
    json["loads"] = loads_to_json(&engine.loads);
    if let Some(projected) = &engine.projected {
        projection::add_to_json(projected, &mut json);
    }
    json["choice"] = json!(engine.choice);
    json["advice"] = json!(engine.advice);
    json
}

/// One line on the speed of a run of so many events.
pub fn summary(engine: &Execution, events: u64) -> String {
    if let Some(projected) = &engine.projected {
        return format!(
            "{} on {}: projected speedup {} and time {}{}",
            engine.protocol,
            number::counted(engine.workers as u64, "virtual worker"),
            number::significant(projected.speedup, 3),
            number::seconds(projected.seconds),
            projection::bound(projected),
        );
    }
    let ranks = match engine.ranks {
        ..=1 => String::new(),
        ranks => format!(" of {ranks} ranks"),
    };
    let mut line = format!(
        "{} on {}{ranks} (protocol {})",
        number::seconds(engine.seconds),
        number::counted(engine.workers as u64, "worker"),
        engine.protocol
    );
    let events = events - engine.resumed_events.unwrap_or(0);
    if let Some(pacing) = engine.pacing {
        let (missed, all) = (pacing.missed, pacing.deadlines);
        line += &format!(", {missed} of {} missed", number::counted(all, "deadline"));
    } else if engine.seconds > 0.0 && events > 0 {
        let millions = number::significant(events as f64 / engine.seconds / 1e6, 3);
        line += &format!(", {millions} million events/s");
    }
    line + ", " + &number::bytes(engine.memory_bytes)
}

/// A row for each worker.
pub fn load_table(engine: &Execution) -> Table {
    let (loads, [congestion, waiting]) = match &engine.projected {
        Some(projected) => (
            &projected.loads,
            ["projected congestion", "projected waiting (s)"],
        ),
        None => (&engine.loads, ["congestion", "waiting (s)"]),
    };
    let mut table = Table::new(["worker", "events", congestion, waiting]);
    for (worker, load) in (0..).zip(loads) {
        table.push([
            Cell::text(format!("worker {worker}")),
            Cell::Count(load.events),
            Some(load.congestion).into(),
            Some(load.waiting_seconds).into(),
        ]);
    }
    table
}
