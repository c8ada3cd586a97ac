//! Translates finite capacity regions.
//!
//! JMT has two budgets, one of weight and one of memory, each for the region and for each class.
//! They are folded into one budget for the region and a number of jobs for each class.

use super::xml::Element;
use super::{Model, keyed, whole};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::Checked;

const ELEMENTS: [&str; 13] = [
    "regionNode",
    "globalConstraint",
    "globalMemoryConstraint",
    "classConstraint",
    "classMemoryConstraint",
    "dropRules",
    "classWeight",
    "classSize",
    "classSoftDeadline",
    "classDueDate",
    "groupConstraint",
    "groupMemoryConstraint",
    "groupClassList",
];

/// A limit, and how much of it a job of each class takes.
#[derive(Clone)]
struct Budget {
    limit: Option<i64>,
    class_limits: Vec<Option<i64>>,
    costs: Vec<i64>,
}

impl Budget {
    /// How many jobs fit, if all classes cost the same.
    fn jobs(&self) -> Option<i64> {
        let alike = self.costs.iter().all(|&cost| cost == self.costs[0]);
        self.limit?.checked_div(self.costs[0]).filter(|_| alike)
    }

    fn jobs_of(&self, class: usize) -> Option<i64> {
        self.class_limits[class]?.checked_div(self.costs[class])
    }
}

/// A limit, of which a negative one is none.
fn limit(element: Element<'_>, attribute: &str) -> Checked<Option<i64>> {
    Ok(element
        .whole_attribute(attribute)?
        .filter(|&limit| limit >= 0))
}

impl<'a> Model<'a> {
    pub(super) fn region(&mut self, region: Element<'a>) -> Checked<()> {
        region.only(&ELEMENTS)?;
        for group in region
            .all("groupConstraint")
            .chain(region.all("groupMemoryConstraint"))
        {
            if limit(group, "maxJobsPerGroup")?
                .or(limit(group, "maxMemoryPerGroup")?)
                .is_some()
            {
                return Err(group.unsupported("a limit on a group of classes"));
            }
        }
        let origin = region.origin();
        let mut draft = self.draft(region);
        let mut members = Vec::new();
        for member in region.all("regionNode") {
            members.push(self.node_named(member, "nodeName")?);
        }
        members.sort_unstable();
        let is_inside = |name| members.binary_search(&name).is_ok();
        let inner = self
            .waypoints
            .iter()
            .filter(|it| is_inside(it.from) && is_inside(it.to));
        let mut names: Vec<&str> = inner.map(|waypoint| waypoint.name.as_str()).collect();
        names.extend(&members);
        names.sort_unstable();
        names.dedup();
        draft.put(
            "nodes",
            origin.list(names.into_iter().map(|name| origin.value(name))),
        );

        let weight = self.budget(
            region,
            ["globalConstraint", "classConstraint", "classWeight"],
            ["maxJobs", "maxJobsPerClass", "weight"],
        )?;
        let memory = self.budget(
            region,
            [
                "globalMemoryConstraint",
                "classMemoryConstraint",
                "classSize",
            ],
            ["maxMemory", "maxMemoryPerClass", "size"],
        )?;
        let binding = match (weight.limit, memory.limit, weight.jobs().zip(memory.jobs())) {
            (_, None, _) => &weight,
            (None, ..) => &memory,
            (.., Some((by_weight, by_memory))) if by_weight <= by_memory => &weight,
            (.., Some(_)) => &memory,
            _ if weight.costs != memory.costs => {
                return Err(region.unsupported("limits on both weight and memory"));
            }
            (by_weight, by_memory, _) if by_weight <= by_memory => &weight,
            _ => &memory,
        };
        if let Some(limit) = binding.limit {
            draft.put("capacity", whole(origin, limit));
            let costs = binding.costs.iter().map(|&cost| Some(whole(origin, cost)));
            draft.put_each("weight", costs.collect());
        }
        let class_limits = (0..self.classes.len()).map(|class| {
            let jobs = weight
                .jobs_of(class)
                .into_iter()
                .chain(memory.jobs_of(class))
                .min();
            jobs.map(|jobs| whole(origin, jobs))
        });
        draft.put_apart(keyed("capacity", class_limits.collect()));
        let mut rules = vec![Some(origin.value("wait")); self.classes.len()];
        for rule in region
            .all("dropRules")
            .filter(|rule| rule.flag("dropThisClass"))
        {
            rules[self.class_of(rule)?] = Some(origin.value("drop"));
        }
        draft.put_each("full", rules);
        self.add("region", region.required("name")?, draft);
        Ok(())
    }

    fn class_of(&self, element: Element<'a>) -> Checked<usize> {
        self.class_named(element.required("jobClass")?, element.origin())
    }

    /// Reads the limit, the limits per class and the costs from these elements and attributes.
    fn budget(
        &self,
        region: Element<'a>,
        tags: [&'static str; 3],
        attributes: [&str; 3],
    ) -> Checked<Budget> {
        let mut budget = Budget {
            limit: None,
            class_limits: vec![None; self.classes.len()],
            costs: vec![1; self.classes.len()],
        };
        for element in region.all(tags[0]) {
            budget.limit = limit(element, attributes[0])?;
        }
        for element in region.all(tags[1]) {
            budget.class_limits[self.class_of(element)?] = limit(element, attributes[1])?;
        }
        for element in region.all(tags[2]) {
            budget.costs[self.class_of(element)?] = limit(element, attributes[2])?.unwrap_or(1);
        }
        Ok(budget)
    }
}
