//! Translates the performance indices that a JMT file asks for.

use std::collections::HashMap;

use super::Model;
use super::xml::Element;
use crate::queueing::description::Quantity;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Value};

/// JMT's names, old and new, without a leading "System".
const QUANTITIES: [(&str, Quantity); 17] = [
    ("number of customers", Quantity::MeanJobs),
    ("customer number", Quantity::MeanJobs),
    ("queue length", Quantity::MeanJobs),
    ("queue time", Quantity::WaitingTime),
    ("response time", Quantity::ResponseTime),
    ("response time per sink", Quantity::ResponseTime),
    ("fork join number of customers", Quantity::MeanJobs),
    ("fork join response time", Quantity::ResponseTime),
    ("residence time", Quantity::ResidenceTime),
    ("utilization", Quantity::Utilization),
    ("throughput", Quantity::Throughput),
    ("throughput per sink", Quantity::Throughput),
    ("arrival rate", Quantity::ArrivalRate),
    ("drop rate", Quantity::DropRate),
    ("balking rate", Quantity::BaulkRate),
    ("reneging rate", Quantity::RenegeRate),
    ("power", Quantity::Power),
];

impl<'a> Model<'a> {
    pub(super) fn measures(&mut self, sim: Element<'a>) -> Checked<()> {
        let mut named: HashMap<&str, Value> = HashMap::new();
        for (position, measure) in sim.all("measure").enumerate() {
            let kind = measure.required("type")?;
            let name = measure.attribute("name").unwrap_or(kind);
            let Some(table) = self.measure(sim, measure)? else {
                self.warnings.push(measure.origin().fault(
                    format!("`{name}` is not reported: Causeway has no such `{kind}`"),
                    "the simulation and the other measures are unaffected",
                ));
                continue;
            };
            let name = match named.get(name) {
                Some(earlier) if *earlier == table => continue,
                Some(_) => format!("{name} ({})", position + 1),
                None => {
                    named.insert(name, table.clone());
                    name.to_string()
                }
            };
            self.tables.push(("measure", name, table));
        }
        Ok(())
    }

    fn measure(&self, sim: Element<'a>, measure: Element<'a>) -> Checked<Option<Value>> {
        let origin = measure.origin();
        let kind = measure.required("type")?.to_lowercase();
        let of_system = kind.strip_prefix("system ");
        let kind = of_system.unwrap_or(&kind);
        let known = QUANTITIES.iter().find(|quantity| quantity.0 == kind);
        let mut quantity = known.map(|quantity| quantity.1);
        let mut keys = Vec::new();
        let place = measure
            .attribute("referenceNode")
            .filter(|_| of_system.is_none());
        let is_region = measure
            .attribute("nodeType")
            .is_some_and(|it| it.eq_ignore_ascii_case("region"));
        match place {
            None => {}
            Some(name) if is_region => {
                let region = sim
                    .all("blockingRegion")
                    .find(|region| region.name() == name);
                let cost = match kind {
                    "fcr total weight" | "fcr capacity" => Some(("classWeight", "weight")),
                    "fcr memory occupation" | "fcr memory" => Some(("classSize", "size")),
                    _ => None,
                };
                // Where every job costs 1 and none waits outside, the cost is the number of jobs.
                if let (Some(region), Some((tag, attribute))) = (region, cost)
                    && region
                        .all(tag)
                        .all(|it| matches!(it.whole_attribute(attribute), Ok(Some(1))))
                    && region
                        .all("dropRules")
                        .all(|rule| rule.flag("dropThisClass"))
                {
                    quantity = Some(Quantity::MeanJobs);
                }
                quantity = quantity.filter(|&it| it != Quantity::Utilization);
                keys.push(("region", origin.value(name)));
            }
            Some(_) => {
                let name = self.node_named(measure, "referenceNode")?;
                let has = |classes: &[&str]| self.nodes[name].section(classes).is_some();
                quantity = match quantity {
                    // With no number of servers to divide by, JMT reports the busy ones.
                    Some(Quantity::Utilization) if has(&["Delay"]) => Some(Quantity::MeanJobs),
                    Some(Quantity::Throughput | Quantity::ArrivalRate | Quantity::DropRate) => {
                        quantity
                    }
                    // Our fork keeps a job until it is joined; JMT's only until it is split.
                    Some(_) if kind.starts_with("fork join") => quantity,
                    Some(Quantity::ResponseTime | Quantity::WaitingTime) if has(&["Fork"]) => {
                        Some(Quantity::WaitingTime)
                    }
                    // JMT's join counts tasks, and ours jobs.
                    Some(_) if has(&["Fork", "Join"]) => None,
                    other => other,
                };
                keys.push(("node", origin.value(name)));
            }
        }
        let Some(quantity) = quantity else {
            return Ok(None);
        };
        keys.push(("quantity", origin.value(quantity.name())));
        let class = measure.attribute("referenceUserClass");
        keys.extend(class.map(|class| ("class", origin.value(class))));
        Ok(Some(origin.table(keys)))
    }
}
