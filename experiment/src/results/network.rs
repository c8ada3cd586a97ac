//! A queueing network's results as tables.

use causeway_models::internal::queueing::capacity_in_use;
use causeway_models::{Measures, Percentiles, Results};

use crate::output::printable;
use crate::output::table::{Cell, Table};

/// The measures that tables for people show, and their headings. The rest are in JSON and CSV.
const SHOWN: [(&str, &str); 7] = [
    ("utilization", "utilization"),
    ("throughput", "throughput"),
    ("mean_jobs", "mean jobs"),
    ("response_time", "response time"),
    ("waiting_time", "waiting time"),
    ("drop_rate", "drop rate"),
    ("abandon_rate", "abandon rate"),
];

pub(super) const PERCENTILES: [&str; 4] = ["p50", "p90", "p95", "p99"];

/// A station, another node or the system, for all classes or for one.
struct Row<'a> {
    /// The key of its group in the JSON.
    group: &'static str,
    name: &'a str,
    class: Option<&'a str>,
    measures: &'a Measures,
}

fn rows(results: &Results) -> Vec<Row<'_>> {
    let groups = [
        ("stations", &results.stations),
        ("regions", &results.regions),
        ("nodes", &results.nodes),
    ];
    let places = groups
        .into_iter()
        .flat_map(|(group, members)| members.iter().map(move |(name, it)| (group, &**name, it)));
    let mut rows = Vec::new();
    for (group, name, all) in places.chain([("system", "", &results.system)]) {
        let classes = all.classes.iter().map(|(class, it)| (Some(&**class), it));
        for (class, measures) in [(None, all)].into_iter().chain(classes) {
            rows.push(Row {
                group,
                name,
                class,
                measures,
            });
        }
    }
    rows
}

pub(super) fn percentiles(percentiles: Option<&Percentiles>) -> [Cell; 4] {
    let values = percentiles.map(|it| [it.p50, it.p90, it.p95, it.p99]);
    std::array::from_fn(|index| values.map(|values| values[index]).into())
}

/// Every figure of one row, under its path from there in the JSON.
fn figures(measures: &Measures) -> Vec<(String, Cell)> {
    let named = measures
        .named()
        .into_iter()
        .map(|(name, estimate)| (name.to_owned(), estimate.into()));
    let mut figures = Vec::from_iter(named);
    for (group, values) in [
        ("response_percentiles", &measures.response_percentiles),
        ("waiting_percentiles", &measures.waiting_percentiles),
    ] {
        let names = PERCENTILES.map(|name| format!("{group}.{name}"));
        figures.extend(names.into_iter().zip(percentiles(values.as_ref())));
    }
    figures
}

/// The stations, regions and system, each followed by its classes if the model has several.
fn shown_rows(results: &Results) -> impl Iterator<Item = (Cell, &Measures)> {
    let has_classes = results.system.classes.len() > 1
        || results
            .stations
            .values()
            .any(|station| station.classes.len() > 1);
    rows(results).into_iter().filter_map(move |row| {
        let label = match (row.group, row.class) {
            ("nodes", _) => return None,
            (_, Some(class)) => has_classes.then(|| format!("  {class}"))?,
            ("system", None) => "whole system".to_owned(),
            ("regions", None) => format!("region {}", row.name),
            (_, None) => row.name.to_owned(),
        };
        Some((Cell::Text(label), row.measures))
    })
}

/// The main measures, without the losses where nothing is lost.
pub fn main_table(results: &Results) -> Table {
    let estimate = |measures: &Measures, key: &str| {
        let mut named = measures.named().into_iter();
        named.find_map(|(name, estimate)| (name == key).then_some(estimate))
    };
    let happens = |key: &str| {
        let mut means = shown_rows(results).flat_map(|row| estimate(row.1, key)?.mean);
        means.any(|mean| mean > 0.0)
    };
    let mut shown = SHOWN.to_vec();
    shown.retain(|(key, _)| !key.ends_with("_rate") || happens(key));
    let mut table = Table::new(["station"].into_iter().chain(shown.iter().map(|it| it.1)));
    for (label, measures) in shown_rows(results) {
        let cells = shown.iter().flat_map(|(key, _)| estimate(measures, key));
        table.push([label].into_iter().chain(cells.map(Cell::from)));
    }
    table
}

/// The percentiles of the response and waiting times.
pub fn percentile_table(results: &Results) -> Table {
    let headings = ["response", "waiting"].map(|time| PERCENTILES.map(|p| format!("{time} {p}")));
    let mut table = Table::new(["station".to_owned()].into_iter().chain(headings.concat()));
    for (label, measures) in shown_rows(results) {
        let response = percentiles(measures.response_percentiles.as_ref());
        let waiting = percentiles(measures.waiting_percentiles.as_ref());
        table.push([label].into_iter().chain(response).chain(waiting));
    }
    table.without_empty_columns()
}

/// The figures that the model asks for by name.
pub fn requested_table(results: &Results) -> Table {
    let mut table = Table::new(["measure", "value"]);
    for (name, &estimate) in &results.measures {
        table.push([Cell::text(name), estimate.into()]);
    }
    table
}

/// A constraint that is some other limit than a station's servers.
pub struct Constraint<'a> {
    /// `station`, `region` or `fork`.
    pub kind: &'static str,
    /// The model's key for its limit.
    pub key: &'static str,
    /// Its name.
    pub name: &'a str,
    /// The mean share of the limit in use.
    pub share: f64,
}

impl<'a> Constraint<'a> {
    /// `None` if the network is held back by its bottleneck's servers, or by nothing.
    pub fn of(results: &'a Results) -> Option<Self> {
        let name = results.constraint.as_deref()?;
        let groups = [
            ("station", "capacity", &results.stations),
            ("region", "capacity", &results.regions),
            ("fork", "limit", &results.nodes),
        ];
        groups.into_iter().find_map(|(kind, key, members)| {
            let share = capacity_in_use(members.get(name)?)?;
            Some(Self {
                kind,
                key,
                name,
                share,
            })
        })
    }
}

/// The sentence that says what holds the network back, with a space after it.
pub fn verdict(results: &Results) -> String {
    match (Constraint::of(results), &results.bottleneck) {
        (
            Some(Constraint {
                kind,
                key,
                name,
                share,
            }),
            _,
        ) => format!(
            "The constraint is the {key} of {kind} {}, {:.0}% in use. ",
            printable(name),
            100.0 * share
        ),
        (None, Some(name)) => format!("The bottleneck is {}. ", printable(name)),
        (None, None) => String::new(),
    }
}

pub(super) fn tables(results: &Results) -> Vec<(&'static str, Table)> {
    let mut tables = vec![
        ("Stations", main_table(results)),
        ("Requested measures", requested_table(results)),
    ];
    tables.retain(|(_, table)| !table.rows.is_empty());
    tables
}

pub(super) fn csv_table(results: &Results) -> Table {
    let names = figures(&results.system).into_iter().map(|figure| figure.0);
    let labels = ["kind", "name", "class"].map(str::to_owned);
    let mut table = Table::new(labels.into_iter().chain(names));
    for row in rows(results) {
        let labels = [
            row.group.trim_end_matches('s'),
            row.name,
            row.class.unwrap_or(""),
        ];
        let cells = figures(row.measures).into_iter().map(|figure| figure.1);
        table.push(labels.map(Cell::text).into_iter().chain(cells));
    }
    let usual_columns = table.columns.len();
    if !results.measures.is_empty() {
        table.columns.push("value".to_owned());
        table.rows.iter_mut().for_each(|row| row.push(Cell::Empty));
    }
    for (name, &estimate) in &results.measures {
        let mut cells = vec![Cell::text("measure"), Cell::text(name)];
        cells.resize(usual_columns, Cell::Empty);
        table.push(cells.into_iter().chain([estimate.into()]));
    }
    table
}

pub(super) fn measures(results: &Results) -> Vec<(String, Cell)> {
    let mut measures = Vec::new();
    let mut rows = rows(results);
    rows.sort_by_key(|row| row.group != "system");
    for row in rows {
        let mut path = row.group.to_owned();
        if row.group != "system" {
            path += &format!(".{}", row.name);
        }
        path.extend(row.class.map(|class| format!(".classes.{class}")));
        let figures = figures(row.measures).into_iter();
        measures.extend(figures.map(|(name, cell)| (format!("{path}.{name}"), cell)));
    }
    for (name, &estimate) in &results.measures {
        measures.push((format!("measures.{name}"), estimate.into()));
    }
    measures
}
