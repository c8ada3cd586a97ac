//! How much work a station's servers can do after their shifts, by finishing the jobs they have.

use super::graph::Graph;
use super::mean_of;
use crate::queueing::description::{Chain, Discipline, Distribution, Kind, Servers, Shape, gaps};

/// A bound on the mean number of servers at work at a station that is never short of jobs. `None`
/// unless servers go off duty again and again, and finish their jobs when they do.
pub(super) fn most_at_work(graph: &Graph, node: usize) -> Option<f64> {
    let Kind::Station(station) = &graph.description.nodes[node].kind else {
        return None;
    };
    let (Servers::Schedule(staffing), Discipline::Line { .. }) =
        (&station.servers, station.discipline)
    else {
        return None;
    };
    let period = staffing.period?;
    let counts = staffing.steps.iter().map(|step| step.1);
    let changes = counts.clone().zip(counts.clone().cycle().skip(1));
    let shift_ends: f64 = changes
        .map(|(before, after)| f64::from(before.saturating_sub(after)))
        .sum();
    let services = graph.places_of(node).flat_map(|place| {
        let class = place % graph.classes;
        let by_load = station.service_by_load.get(class).iter();
        by_load
            .map(|step| &step.1)
            .chain([station.service.get(class)])
    });
    let overrun = services.map(overrun).fold(0.0, f64::max);
    let on_duty = mean_of(staffing, |&count| f64::from(count));
    Some((on_duty + shift_ends * overrun / period).min(counts.max()?.into()))
}

/// A bound on the mean time by which a series of services runs past any given instant.
///
/// Where a service that has begun never has more to come than a new one, that is its mean. Other
/// bounds are the most that can be still to come, or the mean square over the mean (Lorden, *On
/// Excess Over the Boundary*).
fn overrun(service: &Distribution) -> f64 {
    let unshifted = match service.shape {
        Shape::Gamma { shape, scale } if shape < 1.0 => scale,
        Shape::Weibull { shape, scale } if shape < 1.0 => {
            scale * libm::exp(libm::lgamma(1.0 + 2.0 / shape) - libm::lgamma(1.0 + 1.0 / shape))
        }
        Shape::Constant(_)
        | Shape::Exponential { .. }
        | Shape::Uniform { .. }
        | Shape::Triangular { .. }
        | Shape::Erlang { .. }
        | Shape::Gamma { .. }
        | Shape::Normal { .. }
        | Shape::Weibull { .. }
        | Shape::Geometric { .. } => return service.mean(),
        Shape::Poisson { mean } => mean + 1.0,
        Shape::Lognormal { mu, sigma } => libm::exp(mu + 1.5 * sigma * sigma),
        Shape::Pareto { shape, scale } => scale * (shape - 1.0) / (shape - 2.0).max(0.0),
        Shape::Hyperexponential(ref branches) => {
            branches.iter().fold(0.0, |most, branch| branch.1.max(most))
        }
        Shape::Coxian(ref phases) => phases.iter().map(|phase| phase.0).sum(),
        Shape::Instants(ref instants) => gaps(instants).fold(0.0, f64::max),
        Shape::Empirical { ref values, .. } | Shape::Trace(ref values) => {
            values.iter().copied().fold(0.0, f64::max)
        }
        Shape::Markovian {
            ref silent,
            ref emitting,
        } => Chain { silent, emitting }.longest_remainder(),
    };
    service.shift + unshifted
}
