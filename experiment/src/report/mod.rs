//! `--report`: one HTML page that needs no script, no font and no network.

mod axis;
mod chart;
mod diagram;
mod layers;
mod markup;
mod network;
mod statistics;
#[cfg(feature = "load")]
mod study;
mod sweep;

#[cfg(feature = "load")]
pub use study::study;
pub use sweep::SweepPage;

use causeway_models::internal::queueing::Outline;
use causeway_platform::Execution;

use crate::front::Terms;
use crate::header::Header;
use crate::output::number;
use crate::results::Finished;
use crate::results::{self, engine};
use crate::subject::Subject;

/// The page of one run, or of its replications together.
pub fn run(subject: &Subject, finished: &Finished) -> String {
    let before = subject.warnings.iter().map(|it| it.message().to_owned());
    let warnings: Vec<String> = before.chain(finished.warnings()).collect();
    let outline = subject.family.outline();
    page(
        &subject.into(),
        outline,
        finished,
        &warnings,
        Terms::Command,
    )
}

/// The same from what is left of a subject once its model is gone.
pub(crate) fn page(
    header: &Header,
    outline: Option<&Outline>,
    finished: &Finished,
    warnings: &[String],
    terms: Terms,
) -> String {
    let mut body = markup::remarks("warnings", warnings);
    if let Some((outline, results)) = outline.zip(finished.results.network()) {
        body += &network::sections(outline, results, terms);
    } else if let Some(statistics) = finished.results.statistics() {
        body += &statistics::sections(statistics, terms);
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
            body += &markup::section(title, "", &markup::table(&table, terms));
        }
    }
    let caption = format!(
        "{}, digest {}; {}.",
        number::counted(finished.events, "event"),
        results::digest(finished.digest),
        engine::summary(&finished.engine, finished.events)
    );
    body += &markup::section("Execution", &caption, &execution(&finished.engine, terms));
    let style = finished
        .results
        .statistics()
        .map_or("", |_| markup::PHONE_STYLE);
    markup::page(
        &header.name,
        &results::headline(header, finished),
        &body,
        style,
    )
}

/// Each worker's load, the protocol's overheads, and what would help.
fn execution(engine: &Execution, terms: Terms) -> String {
    let mut html = markup::table(&engine::load_table(engine), terms);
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
