//! A finished run as a whole: its JSON document, and the line that introduces its tables.

use serde_json::{Value, json};

use super::engine;
use super::finished::Finished;
use crate::header::Header;
use crate::output::{number, plain};

/// The version of the JSON documents. It rises only if a key is removed or changes its meaning.
pub const FORMAT: u32 = 1;

/// A digest as it is shown.
pub fn digest(digest: u64) -> String {
    format!("{digest:016x}")
}

/// The result of `causeway run --format json`.
pub fn document(header: &Header, finished: &Finished) -> Value {
    let mut json = json!({
        "format": FORMAT,
        "model": header.name,
        "seed": header.seed,
        "until": plain(header.unit.count(finished.end)),
        "digest": digest(finished.digest),
        "events": finished.events,
    });
    if finished.replications > 1 {
        json["replications"] = finished.replications.into();
    }
    if finished.interrupted {
        json["interrupted"] = true.into();
    }
    json["results"] = finished.results.to_json();
    json["engine"] = engine::to_json(&finished.engine);
    json
}

/// What was simulated, in a line.
pub fn headline(header: &Header, finished: &Finished) -> String {
    let mut parts = Vec::new();
    if finished.replications > 1 {
        parts.push(number::counted(finished.replications as u64, "replication"));
    }
    parts.push(format!(
        "until {}",
        number::short(header.unit.count(finished.end))
    ));
    let warmup = finished.results.network().map(|network| network.warmup);
    let warmup = warmup.filter(|&warmup| warmup > 0.0);
    parts.extend(warmup.map(|warmup| format!("warm-up {}", number::trimmed(warmup, 5))));
    parts.push(format!("seed {}", header.seed));
    if finished.interrupted {
        parts.push("interrupted".to_owned());
    }
    parts.join(", ")
}
