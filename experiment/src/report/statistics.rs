//! The report's sections on a Rust model's statistics.

use causeway_kernel::statistics::{Figure, Kind};

use super::chart::{self, Bottom, Curve};
use super::markup;
use crate::front::Terms;
use crate::output::number;
use crate::results::statistics::Statistics;

/// With more statistics than this, none can be told to matter more than the others.
const MOST_HEADLINES: usize = 6;
const MOST_PLOTS: usize = 12;

/// The headline figures, the table and the plots.
pub fn sections(statistics: &Statistics, terms: Terms) -> String {
    let summary = &statistics.summary;
    let mut html = String::new();
    if (1..=MOST_HEADLINES).contains(&summary.figures.len()) {
        let headline = |(name, figure): (&String, &Figure)| {
            let remark = match figure.kind {
                Kind::Counter => "per unit of time",
                Kind::TimeAverage => "over time",
                _ => "",
            };
            markup::estimate(name, figure.estimate, remark)
        };
        html += &markup::figures(&Vec::from_iter(summary.figures.iter().filter_map(headline)));
    }

    let figures = || summary.figures.iter();
    let distributions = figures().map(|(name, figure)| distribution(name, figure));
    let courses = figures().map(|(name, figure)| over_time(name, figure, summary.runs));
    let mut plots = distributions.chain(courses).filter(|plot| !plot.is_empty());
    let shown: String = plots.by_ref().take(MOST_PLOTS).collect();
    let mut caption = statistics.caption();
    if plots.next().is_some() {
        caption += &format!(" Only the first {MOST_PLOTS} plots are drawn below.");
    }
    let table = markup::table(&statistics.table(), terms);
    html + &markup::section("Statistics", &caption, &table) + &markup::columns(&shown)
}

fn distribution(name: &str, figure: &Figure) -> String {
    let title = &format!("Distribution of {name}");
    let mut caption = "The percentage of the values in each range.".to_owned();
    if let Some(values) = &figure.percentiles {
        let [half, most] = [values.p50, values.p95].map(|value| number::significant(value, 3));
        caption += &format!(" Half are at most {half}, and 95% at most {most}.");
    }
    markup::section(
        title,
        &caption,
        &chart::histogram(title, name, &figure.bars()),
    )
}

fn over_time(name: &str, figure: &Figure, runs: usize) -> String {
    if figure.over_time.len() < 2 {
        return String::new();
    }
    let title = &format!("{name} over time");
    let what = match figure.kind {
        Kind::Counter => "The rate",
        _ => "The mean",
    };
    let caption = match runs {
        1 => format!("{what} in each short span."),
        _ => format!("{what} in each short span, averaged over the replications."),
    };
    let curves = [Curve::through("", &figure.over_time)];
    markup::section(
        title,
        &caption,
        &chart::lines(title, &Bottom::titled("time"), &curves),
    )
}
