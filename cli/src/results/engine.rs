//! How a run was executed: the one part of a result that may differ between two executions.

use causeway_platform::{Checkpoint, Counts, Execution, Projected, Protocol, WorkerLoad};
use serde_json::{Value, json};

use super::projection;
use crate::output::number;
use crate::output::table::{Cell, Table};

/// The execution of a run, or of several replications.
pub struct Engine {
    /// The protocol that ran it.
    pub protocol: Protocol,
    /// The number of threads.
    pub workers: usize,
    /// The number of ranks that they were on.
    pub ranks: usize,
    /// The wall time.
    pub seconds: f64,
    /// The arena's peak use.
    pub memory_bytes: usize,
    /// What `auto` chose, and why.
    pub choice: Option<String>,
    /// What the platform warns of.
    pub warnings: Vec<String>,
    /// The overheads, by their names in the JSON.
    pub counts: Vec<(&'static str, u64)>,
    /// How busy each worker was.
    pub loads: Vec<WorkerLoad>,
    /// What virtual workers would have taken.
    pub projected: Option<Projected>,
    /// What would make it faster.
    pub advice: Vec<String>,
}

fn named(counts: &Counts) -> Vec<(&'static str, u64)> {
    macro_rules! fields {
        ($($field:ident),*) => { vec![$((stringify!($field), counts.$field)),*] };
    }
    fields![
        null_messages,
        remote_messages,
        packets,
        deadlock_recoveries,
        false_deadlocks,
        global_computations,
        timeline_switches,
        busy_turns,
        backlog,
        rollbacks,
        events_undone,
        anti_messages,
        lazy_saved,
        relocations,
        given_back,
        migrations
    ]
}

pub(super) fn loads_to_json(loads: &[WorkerLoad]) -> Value {
    let load = |load: &WorkerLoad| {
        json!({
            "events": load.events,
            "congestion": load.congestion,
            "waiting_seconds": load.waiting_seconds,
        })
    };
    loads.iter().map(load).collect()
}

impl From<&Execution> for Engine {
    fn from(execution: &Execution) -> Self {
        let mut engine = Self {
            protocol: execution.protocol,
            workers: execution.workers,
            ranks: execution.ranks,
            seconds: execution.seconds,
            memory_bytes: execution.memory_bytes,
            choice: execution.choice.clone(),
            warnings: execution.warnings.clone(),
            counts: named(&execution.counts),
            loads: execution.loads.clone(),
            projected: execution.projected.clone(),
            advice: execution.advice.clone(),
        };
        if let Some(pacing) = execution.pacing {
            let (missed, all, worst) = (pacing.missed, pacing.deadlines, pacing.worst);
            engine.counts.extend([
                ("deadlines", all),
                ("missed_deadlines", missed),
                ("worst_lateness_microseconds", worst.as_micros() as u64),
            ]);
            let warning = format!("{missed} of {all} deadlines were missed, by up to {worst:.1?}");
            engine.warnings.extend((missed > 0).then_some(warning));
        }
        engine
    }
}

impl Engine {
    /// The overhead with this name.
    pub fn count(&self, name: &str) -> u64 {
        let found = self.counts.iter().find(|count| count.0 == name);
        found.expect("only listed overheads are asked for").1
    }

    /// Records how many of the run's events came before the checkpoint that it started from.
    pub fn resumed(mut self, origin: Option<&Checkpoint>) -> Self {
        let earlier = origin.map(|origin| ("resumed_events", origin.events()));
        self.counts.extend(earlier);
        self
    }

    /// Adds another replication.
    pub fn add(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.ranks = self.ranks.max(other.ranks);
        self.memory_bytes = self.memory_bytes.max(other.memory_bytes);
        for (ours, theirs) in self.counts.iter_mut().zip(other.counts) {
            ours.1 += theirs.1;
        }
        // One run's loads would pass for those of all.
        self.loads.clear();
    }

    /// Records that the replications ran `lanes` at a time, and took `seconds` in all.
    pub fn side_by_side(&mut self, lanes: usize, seconds: f64) {
        if lanes > 1 {
            self.workers = lanes;
            self.seconds = seconds;
            self.advice.clear();
            let choice = format!(
                "auto chose {lanes} replications at a time, each on one worker: they share nothing"
            );
            self.choice = self.choice.take().and(Some(choice));
        }
    }

    /// The `engine` object of the JSON document.
    pub fn to_json(&self) -> Value {
        let mut json = json!({
            "protocol": self.protocol.name(),
            "workers": self.workers,
            "ranks": self.ranks,
            "seconds": self.seconds,
            "memory_bytes": self.memory_bytes,
        });
        for &(name, count) in &self.counts {
            json[name] = count.into();
        }
        json["loads"] = loads_to_json(&self.loads);
        if let Some(projected) = &self.projected {
            projection::add_to_json(projected, &mut json);
        }
        json["choice"] = json!(self.choice);
        json["advice"] = json!(self.advice);
        json
    }

    /// One line on the speed of a run of so many events.
    pub fn summary(&self, events: u64) -> String {
        if let Some(projected) = &self.projected {
            return format!(
                "{} on {}: projected speedup {} and time {}{}",
                self.protocol,
                number::counted(self.workers as u64, "virtual worker"),
                number::significant(projected.speedup, 3),
                number::seconds(projected.seconds),
                projection::bound(projected),
            );
        }
        let ranks = match self.ranks {
            ..=1 => String::new(),
            ranks => format!(" of {ranks} ranks"),
        };
        let mut line = format!(
            "{} on {}{ranks} (protocol {})",
            number::seconds(self.seconds),
            number::counted(self.workers as u64, "worker"),
            self.protocol
        );
        let given = |name| Some(self.counts.iter().find(|count| count.0 == name)?.1);
        let events = events - given("resumed_events").unwrap_or(0);
        if let (Some(missed), Some(all)) = (given("missed_deadlines"), given("deadlines")) {
            line += &format!(", {missed} of {} missed", number::counted(all, "deadline"));
        } else if self.seconds > 0.0 && events > 0 {
            let millions = number::significant(events as f64 / self.seconds / 1e6, 3);
            line += &format!(", {millions} million events/s");
        }
        line + ", " + &number::bytes(self.memory_bytes)
    }

    /// A row for each worker.
    pub fn load_table(&self) -> Table {
        let (loads, [congestion, waiting]) = match &self.projected {
            Some(projected) => (
                &projected.loads,
                ["projected congestion", "projected waiting (s)"],
            ),
            None => (&self.loads, ["congestion", "waiting (s)"]),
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
}
