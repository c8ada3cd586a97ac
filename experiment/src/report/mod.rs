//! `--report`: one HTML page that needs no script, no font and no network.

mod axis;
mod chart;
mod diagram;
mod layers;
mod markup;
mod network;
#[cfg(feature = "load")]
mod study;
mod sweep;

#[cfg(feature = "load")]
pub use study::study;
pub use sweep::sweep;

use causeway_platform::Execution;

use crate::output::number;
use crate::results::Finished;
use crate::results::{self, engine};
use crate::subject::Subject;

/// The page of one run, or of its replications together.
pub fn run(subject: &Subject, finished: &Finished) -> String {
    let before = subject.warnings.iter().map(|it| it.message().to_owned());
    let warnings: Vec<String> = before.chain(finished.warnings()).collect();
    let mut body = markup::remarks("warnings", &warnings);
    if let Some((outline, results)) = subject.family.outline().zip(finished.results.network()) {
        body += &network::sections(outline, results);
    } else {
        let engine = &finished.engine;
        // Virtual workers all run on one.
        let threads = engine.projected.as_ref().map_or(engine.workers, |_| 1);
        let workers = number::counted(threads as u64, "worker");
        body += &markup::figures(&[
            [
                "Events".to_owned(),
                number::count(finished.events),
                "committed".to_owned(),
            ],
            [
                "Wall time".to_owned(),
                number::seconds(engine.seconds),
                format!("on {workers}"),
            ],
            [
                "Memory".to_owned(),
                number::bytes(engine.memory_bytes),
                "at the peak".to_owned(),
            ],
        ]);
        for (title, table) in finished.results.tables() {
            body += &markup::section(title, "", &markup::table(&table));
        }
    }
    let caption = format!(
        "{}, digest {}; {}.",
        number::counted(finished.events, "event"),
        results::digest(finished.digest),
        engine::summary(&finished.engine, finished.events)
    );
    body += &markup::section("Execution", &caption, &execution(&finished.engine));
    markup::page(
        &subject.name,
        &results::headline(&subject.into(), finished),
        &body,
    )
}

/// Each worker's load, the protocol's overheads, and what would help.
fn execution(engine: &Execution) -> String {
    let mut html = markup::table(&engine::load_table(engine));
    if !html.is_empty() {
        html += &markup::caption(
            "Congestion is the rate at which events reach a worker, over the rate at which it can serve them.",
        );
    }
    let overheads = engine::counts(engine)
        .into_iter()
        .filter(|count| count.1 > 0);
    let overheads = overheads
        .map(|(name, count)| format!("{} {}", name.replace('_', " "), number::count(count)));
    let overheads = overheads.collect::<Vec<_>>().join("; ");
    if !overheads.is_empty() {
        html += &markup::caption(&format!("Overheads: {overheads}."));
    }
    let advice = engine.choice.iter().chain(&engine.advice).cloned();
    let promise = "the results are the same under every protocol and number of workers".to_owned();
    html + &markup::remarks("advice", &advice.chain([promise]).collect::<Vec<_>>())
}
