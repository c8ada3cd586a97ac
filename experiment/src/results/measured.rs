//! The results of a model of any family, and of several replications together.

use causeway_models::internal::{butterfly as butterfly_model, circuit as circuit_model, queueing};
use serde_json::{Value, json};

use super::statistics::{self, Statistics};
use super::{butterfly, circuit, network};
use crate::output::number;
use crate::output::table::{Cell, Table};

/// What a model measured.
#[derive(Clone)]
pub enum Results {
    /// Nothing but its events and digest.
    None,
    /// A queueing network's estimates.
    Network(Box<queueing::Results>),
    /// A circuit's outputs.
    Circuit(circuit_model::Results),
    /// A butterfly's deliveries in each replication.
    Butterfly(Vec<butterfly_model::Results>),
    /// The statistics that a Rust model names.
    Statistics(Box<Statistics>),
}

impl Results {
    /// A queueing network's results, if these are such.
    pub fn network(&self) -> Option<&queueing::Results> {
        match self {
            Self::Network(network) => Some(network),
            _ => None,
        }
    }

    /// A Rust model's statistics, if these are such.
    pub fn statistics(&self) -> Option<&Statistics> {
        match self {
            Self::Statistics(statistics) => Some(statistics),
            _ => None,
        }
    }

    /// The time before which nothing was counted.
    pub fn warmup(&self) -> f64 {
        match self {
            Self::Network(network) => network.warmup,
            Self::Statistics(statistics) => statistics.summary.warmup,
            Self::None | Self::Circuit(_) | Self::Butterfly(_) => 0.0,
        }
    }

    /// The model's own reasons to doubt them.
    pub fn warnings(&self) -> &[String] {
        match self {
            Self::Network(network) => &network.warnings,
            Self::Statistics(statistics) => &statistics.summary.warnings,
            Self::None | Self::Circuit(_) | Self::Butterfly(_) => &[],
        }
    }

    fn precision(&self) -> Option<f64> {
        match self {
            Self::Network(network) => network.precision(),
            Self::Statistics(statistics) => statistics.summary.precision(),
            Self::None | Self::Circuit(_) | Self::Butterfly(_) => None,
        }
    }

    /// Whether the main intervals are all within this share of their means.
    pub fn is_within(&self, share: f64) -> bool {
        self.precision().is_some_and(|widest| widest <= share)
    }

    /// The warning that `--precision` gave up, `when` saying at what point.
    pub fn imprecision(&self, wanted: f64, when: &str) -> String {
        let wanted = number::short(wanted * 100.0);
        let state = match self.precision() {
            Some(widest) => {
                let widest = number::significant(widest * 100.0, 2);
                format!("the widest interval is still {widest}% of its mean")
            }
            None => "there are still too few data for some interval".to_owned(),
        };
        format!("gave up on a precision of {wanted}% {when}: {state}")
    }

    /// The `results` object of the JSON document.
    pub fn to_json(&self) -> Value {
        match self {
            Self::None => json!({}),
            Self::Network(network) => json!(network),
            Self::Circuit(circuit) => json!(circuit),
            Self::Butterfly(runs) => butterfly::to_json(runs),
            Self::Statistics(statistics) => statistics.to_json(),
        }
    }

    /// Titled tables, for people.
    pub fn tables(&self) -> Vec<(&'static str, Table)> {
        match self {
            Self::None => Vec::new(),
            Self::Network(network) => network::tables(network),
            Self::Circuit(circuit) => vec![("Cycles", circuit::table(circuit))],
            Self::Butterfly(runs) => vec![("Deliveries", butterfly::table(runs))],
            Self::Statistics(statistics) if statistics.summary.figures.is_empty() => Vec::new(),
            Self::Statistics(statistics) => vec![("Statistics", statistics.table())],
        }
    }

    /// The one table of `--format csv`; `None` where that is a row of [`measures`](Self::measures).
    pub fn csv_table(&self) -> Option<Table> {
        match self {
            Self::Network(network) => Some(network::csv_table(network)),
            Self::Circuit(circuit) => Some(circuit::csv_table(circuit)),
            Self::Statistics(statistics) => Some(statistics.csv_table()),
            Self::None | Self::Butterfly(_) => None,
        }
    }

    /// Every single figure, under its path in the `results` object.
    pub fn measures(&self) -> Vec<(String, Cell)> {
        match self {
            Self::None => Vec::new(),
            Self::Network(network) => network::measures(network),
            Self::Circuit(circuit) => vec![
                ("cycles".to_owned(), Cell::Count(circuit.cycles.into())),
                ("period".to_owned(), Cell::Count(circuit.period)),
            ],
            Self::Butterfly(runs) => butterfly::measures(runs),
            Self::Statistics(statistics) => statistics.measures(),
        }
    }
}

impl From<queueing::Estimate> for Cell {
    fn from(estimate: queueing::Estimate) -> Self {
        Self::Interval(estimate.mean, estimate.half_width)
    }
}

/// The results of independent replications of one model, added in their order.
#[derive(Default)]
pub struct Replications {
    networks: Option<Box<queueing::Replications>>,
    statistics: Option<Box<statistics::Replications>>,
    butterflies: Vec<butterfly_model::Results>,
}

impl Replications {
    /// Adds the next.
    pub fn add(&mut self, results: Results) {
        match results {
            Results::Network(run) => self.networks.get_or_insert_default().add(&run),
            Results::Butterfly(runs) => self.butterflies.extend(runs),
            Results::Statistics(run) => self.statistics.get_or_insert_default().add(&run),
            // Replications of a circuit are refused, since its outputs cannot be averaged.
            Results::None | Results::Circuit(_) => {}
        }
    }

    /// Those so far, together.
    pub fn results(&self) -> Results {
        match (&self.networks, &self.statistics) {
            (Some(networks), _) => Results::Network(Box::new(networks.results())),
            (_, Some(statistics)) => Results::Statistics(Box::new(statistics.results())),
            _ if self.butterflies.is_empty() => Results::None,
            _ => Results::Butterfly(self.butterflies.clone()),
        }
    }
}
