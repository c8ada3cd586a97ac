//! Each worker's load as JSON, whether it was measured or projected.

use causeway_platform::WorkerLoad;
use serde_json::{Value, json};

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
