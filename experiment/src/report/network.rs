//! The report's sections on a queueing network.

use std::collections::VecDeque;

use causeway_models::internal::queueing::{Estimate, Measures, Outline, Results};

use super::chart::{self, Bar, Bottom, Curve};
use super::{diagram, markup};
use crate::front::Terms;
use crate::output::number;
use crate::results::network::{Constraint, main_table, percentile_table, requested_table};

const MOST_BARS: usize = 12;
const MOST_NODES: usize = 250;

/// The headline figures, the drawing, the plots and the tables.
pub fn sections(outline: &Outline, results: &Results, terms: Terms) -> String {
    let is_open = outline.nodes.iter().any(|node| node.kind == "source");
    let journey = if is_open { "end to end" } else { "per cycle" };
    let plots = [
        utilization(outline, results),
        response_by_station(results),
        jobs_over_time(results),
        response_distribution(&results.system, journey),
    ];
    let tables = [
        (
            "Stations",
            "Utilization is per server. Jobs and response times include service, and are per visit.",
            main_table(results),
        ),
        (
            "Percentiles",
            "The time within which so many in a hundred visits were over, or began service.",
            percentile_table(results),
        ),
        ("Requested measures", "", requested_table(results)),
    ];
    let mut html =
        headline(results, journey) + &drawing(outline, results) + &markup::columns(&plots.concat());
    for (title, caption, table) in tables.iter().filter(|it| it.2.columns.len() > 1) {
        html += &markup::section(title, caption, &markup::table(table, terms));
    }
    html
}

fn percent(share: f64) -> String {
    format!("{:.0}%", share * 100.0)
}

fn headline(results: &Results, journey: &str) -> String {
    let system = &results.system;
    let figure = markup::estimate;
    let bottleneck = results.bottleneck.as_ref().and_then(|name| {
        let busy = percent(results.stations.get(name)?.utilization.mean?);
        Some([
            "Bottleneck".to_owned(),
            name.clone(),
            format!("{busy} busy"),
        ])
    });
    let constraint = Constraint::of(results).map(|it| {
        let in_use = format!(
            "{} of this {}'s {} in use",
            percent(it.share),
            it.kind,
            it.key
        );
        ["Constraint".to_owned(), it.name.to_owned(), in_use]
    });
    let loss = |label, rate: Estimate| {
        figure(label, rate, "per unit of time").filter(|_| rate.mean > Some(0.0))
    };
    let figures = [
        constraint.or(bottleneck),
        figure("Throughput", system.throughput, "per unit of time"),
        figure("Response time", system.response_time, journey),
        figure("Jobs in the system", system.mean_jobs, "on average"),
        loss("Dropped", system.drop_rate),
        loss("Abandoned", system.abandon_rate),
    ];
    markup::figures(&figures.into_iter().flatten().collect::<Vec<_>>())
}

/// Whether this is the constraint, which is the bottleneck unless some other limit is fuller.
fn is_constraint(results: &Results, name: &str) -> bool {
    results.constraint.as_deref() == Some(name)
}

fn drawing(outline: &Outline, results: &Results) -> String {
    let shown = shown_nodes(outline, results);
    let node = |&index: &usize| {
        let node = &outline.nodes[index];
        let station = results
            .stations
            .get(&node.name)
            .filter(|_| node.kind == "station");
        let utilization = node.servers.and(station).and_then(|it| it.utilization.mean);
        let detail = match (station, node.servers) {
            (None, _) => node.kind.to_owned(),
            (Some(_), None) => "delay".to_owned(),
            (Some(_), Some(servers)) => {
                let noun = if servers == 1.0 { "server" } else { "servers" };
                let busy = utilization.map_or_else(String::new, |it| format!(", {}", percent(it)));
                format!(
                    "{} {noun}{busy}",
                    number::short((servers * 10.0).round() / 10.0)
                )
            }
        };
        diagram::Node {
            name: node.name.clone(),
            detail,
            utilization,
            is_station: station.is_some(),
            hot: is_constraint(results, &node.name),
        }
    };
    let nodes: Vec<_> = shown.iter().map(node).collect();
    let routes = outline.edges.iter().filter_map(|edge| {
        Some(diagram::Route {
            from: shown.binary_search(&edge.from).ok()?,
            to: shown.binary_search(&edge.to).ok()?,
            share: edge.share,
        })
    });
    let routes: Vec<_> = routes.collect();
    let drawing = diagram::draw(&nodes, &routes);
    let mut caption = "A station's bar shows how busy it is.".to_owned();
    if let Some(Constraint {
        kind: "region",
        name,
        ..
    }) = Constraint::of(results)
    {
        caption += &format!(" The constraint is the region {name}, which is not drawn.");
    }
    if drawing.contains("class=\"route back\"") {
        caption += " Dashed routes lead back.";
    }
    if outline.nodes.len() > MOST_NODES {
        let all = number::count(outline.nodes.len() as u64);
        caption += &format!(
            " Of {all} nodes, the {} nearest the bottleneck are drawn.",
            shown.len()
        );
    }
    markup::section("Network", &caption, &drawing)
}

/// The sorted positions of the nodes to draw: all, or those nearest the bottleneck.
fn shown_nodes(outline: &Outline, results: &Results) -> Vec<usize> {
    let nodes = &outline.nodes;
    if nodes.len() <= MOST_NODES {
        return (0..nodes.len())
            .filter(|&node| nodes[node].kind != "region")
            .collect();
    }
    let mut neighbours = vec![Vec::new(); nodes.len()];
    for edge in &outline.edges {
        neighbours[edge.from].push(edge.to);
        neighbours[edge.to].push(edge.from);
    }
    let start = nodes
        .iter()
        .position(|node| results.bottleneck.as_ref() == Some(&node.name));
    let mut waiting = VecDeque::from([start.unwrap_or(0)]);
    let mut shown = Vec::new();
    while let Some(node) = waiting.pop_front().filter(|_| shown.len() < MOST_NODES / 2) {
        if let Err(position) = shown.binary_search(&node) {
            shown.insert(position, node);
            waiting.extend(&neighbours[node]);
        }
    }
    shown
}

/// The stations with the highest means of a measure, and a sentence on those left out.
fn highest<'a>(
    stations: impl IntoIterator<Item = (&'a String, &'a Measures)>,
    measure: fn(&Measures) -> Estimate,
    most: usize,
) -> (Vec<(&'a String, &'a Measures)>, String) {
    let mut stations: Vec<_> = stations.into_iter().collect();
    stations.retain(|station| measure(station.1).mean.is_some());
    let mean = |station: &(_, &Measures)| measure(station.1).mean.unwrap_or(0.0);
    stations.sort_by(|left, right| mean(right).total_cmp(&mean(left)));
    let remark = match stations.len() {
        all if all > most => format!(
            " The highest {most} of {} stations.",
            number::count(all as u64)
        ),
        _ => String::new(),
    };
    stations.truncate(most);
    (stations, remark)
}

fn bar(results: &Results, name: &str, estimate: Estimate) -> Bar {
    Bar {
        name: name.to_owned(),
        value: estimate.mean.unwrap_or(0.0),
        half_width: estimate.half_width,
        reach: None,
        hot: is_constraint(results, name),
    }
}

fn utilization(outline: &Outline, results: &Results) -> String {
    // A pure delay has no servers to be a share of.
    let limited = outline.nodes.iter().filter(|node| node.servers.is_some());
    let limited = limited.flat_map(|node| results.stations.get_key_value(&node.name));
    let (stations, remark) = highest(limited, |it| it.utilization, MOST_BARS);
    let bars = stations
        .iter()
        .map(|(name, it)| bar(results, name, it.utilization));
    let chart = chart::bars("Utilization", &bars.collect::<Vec<_>>(), 1.0);
    let caption = format!("The share of the time that a server is busy.{remark}");
    markup::section("Utilization", &caption, &chart)
}

fn response_by_station(results: &Results) -> String {
    let (stations, remark) = highest(&results.stations, |it| it.response_time, MOST_BARS);
    let bars = stations.iter().map(|(name, it)| Bar {
        reach: it
            .response_percentiles
            .as_ref()
            .map(|percentiles| percentiles.p95),
        ..bar(results, name, it.response_time)
    });
    let chart = chart::bars("Response time", &bars.collect::<Vec<_>>(), 0.0);
    let caption = format!("The mean per visit; pale, the 95th percentile.{remark}");
    markup::section("Response time by station", &caption, &chart)
}

fn jobs_over_time(results: &Results) -> String {
    let (stations, remark) = highest(&results.stations, |it| it.mean_jobs, 4);
    let curve = |(name, it): &(&String, &Measures)| Curve::through(name, &it.jobs_over_time);
    let curves: Vec<Curve> = stations.iter().map(curve).collect();
    let title = "Queue length over time";
    let caption = format!("Jobs waiting or in service, averaged over short spans.{remark}");
    markup::section(
        title,
        &caption,
        &chart::lines(title, &Bottom::titled("time"), &curves),
    )
}

fn response_distribution(system: &Measures, journey: &str) -> String {
    let title = &format!("Response time, {journey}");
    let chart = chart::histogram(title, "response time", &system.response_histogram);
    let mut caption = "The percentage of jobs by their time.".to_owned();
    if let Some(times) = &system.response_percentiles {
        let [half, most] = [times.p50, times.p95].map(|time| number::significant(time, 3));
        caption += &format!(" Half are done in {half}, and 95% in {most}.");
    }
    markup::section(title, &caption, &chart)
}
