//! How a projection is shown. Each of its figures is called projected wherever it appears.

use causeway_platform::Projected;
use serde_json::{Value, json};

use super::loads::loads_to_json;
use crate::output::number;

/// Adds the projection's keys to the `engine` object.
pub(super) fn add_to_json(projected: &Projected, engine: &mut Value) {
    engine["projected_speedup"] = projected.speedup.into();
    engine["projected_seconds"] = projected.seconds.into();
    engine["critical_path_bound"] = json!(projected.critical_path_bound);
    engine["projected_lock_seconds"] = projected.lock_seconds.into();
    engine["projected_queue_length"] = projected.queue_length.into();
    engine["projected_crowd"] = projected.crowd.into();
    engine["projected_loads"] = loads_to_json(&projected.loads);
    let costs = projected.basis.costs.iter();
    engine["projection_costs"] = costs.map(|(cost, value)| (cost.name(), *value)).collect();
}

/// The bound, as the end of a sentence.
pub fn bound(projected: &Projected) -> String {
    projected
        .critical_path_bound
        .map_or_else(String::new, |bound| {
            format!(
                "; the critical path allows {}",
                number::significant(bound, 3)
            )
        })
}

/// The costs as `--cost` takes them.
pub fn costs(projected: &Projected) -> String {
    let cost = |cost: &causeway_platform::Cost| {
        let nanoseconds = projected.basis.cost(*cost).unwrap_or(0.0);
        format!("{cost}={}", (nanoseconds * 100.0).round() / 100.0)
    };
    let costs: Vec<_> = causeway_platform::Cost::ALL.iter().map(cost).collect();
    costs.join(",")
}
