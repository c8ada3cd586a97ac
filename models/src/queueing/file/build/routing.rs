//! Builds a node's routing from `to`, `routing` and `choices`, and shares among classes.

use std::collections::HashMap;

use super::{Builder, Layers, Names};
use crate::queueing::description::{ClassIndex, PerClass, Route, Routing, Strategy};
use crate::queueing::file::fields::{Field, normalize};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Data, Origin};

pub const ROUTING_KEYS: &[&str] = &["to", "routing", "choices"];

pub const STRATEGIES: [(&str, Strategy); 8] = [
    ("shares", Strategy::Shares),
    ("round-robin", Strategy::RoundRobin),
    ("shortest-queue", Strategy::ShortestQueue),
    ("shortest-response", Strategy::ShortestResponse),
    ("fastest-service", Strategy::FastestService),
    (
        "empty-or-shortest-response",
        Strategy::EmptyOrShortestResponse,
    ),
    ("empty-or-fastest-service", Strategy::EmptyOrFastestService),
    ("least-utilization", Strategy::LeastUtilization),
];

/// The most tasks along one route of a fork, or turns of one route in a round.
const MAX_WEIGHT: i128 = 10_000;

struct Target {
    position: usize,
    weight: f64,
    origin: Origin,
}

/// One name, a list of names, or a table of names and weights. A name listed twice weighs two.
fn targets(
    field: Field<'_>,
    names: &Names<'_>,
    weight: impl Fn(Field<'_>) -> Checked<f64>,
) -> Checked<Vec<Target>> {
    let single = |field: Field<'_>| {
        Ok(Target {
            position: names.named_by(field)?,
            weight: 1.0,
            origin: field.origin(),
        })
    };
    let mut targets: Vec<Target> = Vec::new();
    let mut places = HashMap::new();
    // A table that comes from a JMT file can repeat a name too.
    let mut add = |target: Target| {
        let place = *places.entry(target.position).or_insert(targets.len());
        match targets.get_mut(place) {
            Some(earlier) => earlier.weight += target.weight,
            None => targets.push(target),
        }
    };
    match &field.value.data {
        Data::Text(_) => add(single(field)?),
        Data::List(_) => {
            for item in field.items()? {
                add(single(item)?);
            }
        }
        Data::Table(entries) => {
            for entry in entries {
                add(Target {
                    position: names.find(&entry.key, entry.origin)?,
                    weight: weight(entry.into())?,
                    origin: entry.origin,
                });
            }
        }
        _ => {
            let help = "write \"a\", [\"a\", \"b\"] or { a = 0.7, b = 0.3 }";
            return Err(field.must_be("a name, a list or a table", help));
        }
    }
    targets.retain(|target| target.weight > 0.0);
    Ok(targets)
}

/// Targets sorted by position, with weights that add up to 1.
fn shares(field: Field<'_>, names: &Names<'_>, owner: &str, cure: &str) -> Checked<Vec<Target>> {
    let mut targets = targets(field, names, |share| share.not_negative())?;
    targets.sort_by_key(|target| target.position);
    let total: f64 = targets.iter().map(|target| target.weight).sum();
    let weights = targets.iter_mut().map(|target| &mut target.weight);
    if field.value.entries().is_some() {
        normalize(weights, field.origin(), owner, cure)?;
    } else {
        weights.for_each(|weight| *weight /= total);
    }
    if let [only] = targets.as_mut_slice() {
        only.weight = 1.0;
    }
    Ok(targets)
}

fn strategy(routing: Option<Field<'_>>, choices: Option<Field<'_>>) -> Checked<Strategy> {
    let strategy = routing
        .map(|field| field.keyword(&STRATEGIES))
        .transpose()?;
    match (strategy.unwrap_or_default(), choices) {
        (strategy, None) => Ok(strategy),
        (Strategy::ShortestQueue, Some(field)) => {
            let choices = field.count_or("all", 1)?;
            Ok(choices.map_or(Strategy::ShortestQueue, Strategy::ShortestOf))
        }
        (_, Some(field)) => {
            let help = "add routing = \"shortest-queue\", or remove it";
            Err(field.fault("is only for the shortest queue", help))
        }
    }
}

impl Builder<'_> {
    pub(super) fn class_shares(
        &self,
        owner: &str,
        field: Field<'_>,
    ) -> Checked<Vec<(ClassIndex, f64)>> {
        let shares = shares(field, &self.classes, owner, "a class")?;
        Ok(shares
            .iter()
            .map(|share| (share.position, share.weight))
            .collect())
    }

    pub(super) fn routing(
        &self,
        name: &str,
        layers: &Layers<'_>,
        forks: bool,
    ) -> Checked<PerClass<Routing>> {
        let usual = &layers.usual;
        let usual_strategy = match forks {
            true => Strategy::All,
            false => strategy(usual.get("routing"), usual.get("choices"))?,
        };
        let mut overrides = Vec::new();
        for (class, table) in &layers.classes {
            let strategy = match (table.get("routing"), table.get("choices")) {
                (None, None) if table.get("to").is_none() => continue,
                (None, None) => usual_strategy,
                (routing, choices) => strategy(routing.or(usual.get("routing")), choices)?,
            };
            if let Some(to) = table.get("to").or(usual.get("to")) {
                overrides.push((*class, self.routes(name, to, strategy)?));
            }
        }
        // With no `to` of its own, the flow check keeps other classes away from this node.
        let stand_in = || overrides.first().map(|first| first.1.clone());
        let usual = usual.optional("to", |to| self.routes(name, to, usual_strategy))?;
        let usual: Routing = usual.or_else(stand_in).unwrap_or_default();
        // A class that overrides a round robin has its own turn, even along the same routes.
        overrides.retain(|(_, own)| *own != usual || own.strategy == Strategy::RoundRobin);
        Ok(PerClass { usual, overrides })
    }

    fn routes(&self, name: &str, to: Field<'_>, strategy: Strategy) -> Checked<Routing> {
        let mut targets = match strategy {
            Strategy::Shares => shares(to, &self.nodes, name, "a route, or send it to a sink")?,
            Strategy::RoundRobin | Strategy::All => targets(to, &self.nodes, |count| {
                Ok(count.whole(0, MAX_WEIGHT)? as f64)
            })?,
            _ if to.value.entries().is_some() => {
                let help = "list the nodes, like [\"a\", \"b\"], or set routing = \"shares\"";
                return Err(to.fault("has shares, which this routing does not use", help));
            }
            _ => {
                let mut targets = targets(to, &self.nodes, |share| share.not_negative())?;
                targets.iter_mut().for_each(|target| target.weight = 1.0);
                targets
            }
        };
        if let Some(source) = targets
            .iter()
            .find(|to| self.kinds[to.position] == "source")
        {
            let target = self.nodes.sorted[source.position];
            let message = format!("`{name}` sends jobs to `{target}`, which is a source");
            let help = "send them to the node that follows the source";
            return Err(source.origin.fault(message, help));
        }
        match targets.as_slice() {
            [] => return Err(to.fault("leads nowhere", "name at least one node")),
            // With nothing to choose, this node need not look at the next one.
            [only] if strategy != Strategy::All => return Ok(Routing::to(only.position)),
            _ if strategy == Strategy::RoundRobin => {}
            _ => targets.sort_by_key(|target| target.position),
        }
        let routes = targets.iter().map(|target| Route {
            to: target.position,
            weight: target.weight,
        });
        Ok(Routing {
            strategy: match strategy {
                Strategy::ShortestOf(count) if count as usize >= targets.len() => {
                    Strategy::ShortestQueue
                }
                other => other,
            },
            routes: routes.collect(),
        })
    }
}
