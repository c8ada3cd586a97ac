//! The corrections of `docs/compatibility.md`: which models each may concern, and what it may change.

use crate::record::Record;

/// A generated network that has any of these has no other kind of time, and so no ties.
const CONTINUOUS: [&str; 10] = [
    "exponential",
    "uniform",
    "triangular",
    "erlang",
    "gamma",
    "weibull",
    "pareto",
    "normal",
    "coxian",
    "markovian",
];

/// `before`, with all that a correction may change taken from `after`; `None` if the correction
/// does not concern the model.
fn apply(correction: &str, model: &str, before: &Record, after: &Record) -> Option<Record> {
    let has = |word| model.contains(word);
    match correction {
        "shifts" => {
            let may_tie = !CONTINUOUS.into_iter().any(has);
            let is_concerned = may_tie || has("preemptive") || has("srpt") || after.has_failed();
            (has("servers = { schedule") && is_concerned).then(|| after.clone())
        }
        "region-times" => has("region.").then(|| Record {
            region_times: after.region_times.clone(),
            ..before.clone()
        }),
        "tasks" => has("join.").then(|| Record {
            population: after.population.clone(),
            ..before.clone()
        }),
        _ => panic!("there is no correction `{correction}`"),
    }
}

/// The corrections that a change from `before` to `after` needs; `None` if none accounts for it.
pub fn needed(model: &str, before: &Record, after: &Record) -> Option<Vec<&'static str>> {
    let mut record = before.clone();
    let mut used = Vec::new();
    for correction in ["region-times", "tasks", "shifts"] {
        if let Some(next) = apply(correction, model, &record, after)
            && next != record
        {
            record = next;
            used.push(correction);
        }
    }
    if used.contains(&"shifts") {
        used = vec!["shifts"];
    }
    (record == *after).then_some(used)
}
