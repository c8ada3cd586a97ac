//! Builds regions of limited capacity.

use super::Builder;
use crate::queueing::description::{Kind, Node, Region};
use crate::queueing::file::fields::Field;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Entry};

pub const KEYS: &[&str] = &["nodes", "class"];
pub const CLASS_KEYS: &[&str] = &["capacity", "full", "weight"];
/// Whether a job that does not fit is lost.
pub const WHEN_FULL: [(&str, bool); 3] = [("drop", true), ("wait", false), ("block", false)];

impl<'a> Builder<'a> {
    pub(super) fn regions(&self, entries: &'a [Entry], nodes: &[Node]) -> Checked<Vec<Region>> {
        let mut owners = vec![None; nodes.len()];
        let mut regions = Vec::new();
        for entry in entries {
            let region = self.region(entry, &mut owners)?;
            if !holds_first_jobs(&region, nodes, self.classes.sorted.len()) {
                let message = format!("`{}` starts with more jobs than it holds", entry.key);
                let help = "raise its `capacity`, or start some of the jobs outside it";
                return Err(entry.origin.fault(message, help));
            }
            regions.push(region);
        }
        regions.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(regions)
    }

    fn region(&self, entry: &'a Entry, owners: &mut [Option<&'a str>]) -> Checked<Region> {
        let name = entry.key.as_str();
        if self.nodes.positions.contains_key(name) {
            let message = format!("`{name}` names both a node and a region");
            return Err(entry.origin.fault(message, "rename one of them"));
        }
        let table = Field::from(entry).table("region", &[KEYS, CLASS_KEYS])?;
        let layers = self.layers(table, &[CLASS_KEYS])?;
        let mut nodes = Vec::new();
        for item in layers.usual.required("nodes")?.items()? {
            let node = self.nodes.named_by(item)?;
            let (node_name, kind) = (self.nodes.sorted[node], self.kinds[node]);
            if matches!(kind, "source" | "sink") {
                let message = format!("the {kind} `{node_name}` cannot be in a region");
                return Err(item.origin().fault(message, "take it out of the region"));
            }
            if let Some(owner) = owners[node].replace(name) {
                let message = format!("`{node_name}` is already in the region `{owner}`");
                return Err(item.origin().fault(message, "regions cannot overlap"));
            }
            nodes.push(node);
        }
        nodes.sort_unstable();
        let capacity = |field: Field<'_>| field.count_or("infinite", 0);
        let mut region = Region {
            name: name.to_string(),
            nodes,
            capacity: layers.usual.optional("capacity", capacity)?.flatten(),
            class_capacity: Default::default(),
            weight: layers.read("weight", 1, |field| field.count(0))?,
            drops: layers.read("full", true, |field| field.keyword(&WHEN_FULL))?,
        };
        for (class, table) in &layers.classes {
            if let Some(limit) = table.optional("capacity", capacity)?.flatten() {
                region.class_capacity.overrides.push((*class, Some(limit)));
            }
        }
        Ok(region)
    }
}

fn holds_first_jobs(region: &Region, nodes: &[Node], classes: usize) -> bool {
    let mut jobs = vec![0_u128; classes];
    for &node in &region.nodes {
        if let Kind::Station(station) = &nodes[node].kind {
            for &(class, count) in &station.jobs {
                jobs[class] += u128::from(count);
            }
        }
    }
    let fits = |count, limit: Option<u32>| limit.is_none_or(|limit| count <= u128::from(limit));
    let weighed = |class| jobs[class] * u128::from(*region.weight.get(class));
    fits((0..classes).map(weighed).sum(), region.capacity)
        && (0..classes).all(|class| fits(jobs[class], *region.class_capacity.get(class)))
}
