//! A butterfly's results: one run's counts, or their means over replications.

use causeway_models::Estimate;
use causeway_models::internal::butterfly::Results;
use serde_json::{Value, json};

use crate::output::table::{Cell, Table};

fn figures(run: &Results) -> [(&'static str, Cell); 5] {
    [
        ("delivered", Cell::Count(run.delivered)),
        ("throughput", Cell::Number(run.throughput)),
        ("mean_transit_time", run.mean_transit_time.into()),
        (
            "longest_transit_time",
            Cell::Count(run.longest_transit_time),
        ),
        ("conflicts", Cell::Count(run.conflicts)),
    ]
}

fn estimates(runs: &[Results]) -> Vec<(&'static str, Estimate)> {
    let all: Vec<_> = runs.iter().map(figures).collect();
    let estimate = |index: usize| Estimate::across(all.iter().flat_map(|run| run[index].1.value()));
    let names = all.iter().take(1).flatten().map(|figure| figure.0);
    names
        .enumerate()
        .map(|(index, name)| (name, estimate(index)))
        .collect()
}

pub(super) fn measures(runs: &[Results]) -> Vec<(String, Cell)> {
    match runs {
        [run] => figures(run)
            .map(|(name, cell)| (name.to_owned(), cell))
            .to_vec(),
        _ => {
            let estimates = estimates(runs).into_iter();
            estimates
                .map(|(name, estimate)| (name.to_owned(), estimate.into()))
                .collect()
        }
    }
}

pub(super) fn table(runs: &[Results]) -> Table {
    let measures = measures(runs).into_iter();
    Table::of_rows([measures.map(|(name, cell)| (name.replace('_', " "), cell))])
}

/// Replications keep the shape of one run, with means for values, and add `half_widths`.
pub(super) fn to_json(runs: &[Results]) -> Value {
    let mut json = json!(runs.first());
    if let [first, _, ..] = runs {
        for (name, estimate) in estimates(runs) {
            json[name] = json!(estimate.mean);
            json["half_widths"][name] = json!(estimate.half_width);
        }
        let mean = |probe: usize| {
            let counts = runs.iter().map(|run| run.delivered_by_probe[probe]);
            counts.sum::<u64>() as f64 / runs.len() as f64
        };
        json["delivered_by_probe"] = (0..first.delivered_by_probe.len()).map(mean).collect();
    }
    json
}
