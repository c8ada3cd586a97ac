//! Builds the figures that a model asks for by name.

use super::{Builder, Names};
use crate::queueing::description::{Measure, Quantity, Region, Subject};
use crate::queueing::file::fields::Field;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Entry};

pub const KEYS: &[&str] = &["quantity", "node", "region", "class"];

impl Builder<'_> {
    pub(super) fn measures(&self, entries: &[Entry], regions: &[Region]) -> Checked<Vec<Measure>> {
        let regions = Names::new("region", regions.iter().map(|region| region.name.as_str()));
        let quantities = Quantity::ALL.map(|quantity| (quantity.name(), quantity));
        let mut measures = Vec::new();
        for entry in entries {
            let table = Field::from(entry).table("measure", &[KEYS])?;
            table.not_both("node", "region")?;
            let subject = match (table.get("node"), table.get("region")) {
                (Some(node), _) => Subject::Node(self.nodes.named_by(node)?),
                (_, Some(region)) => Subject::Region(regions.named_by(region)?),
                _ => Subject::System,
            };
            measures.push(Measure {
                name: entry.key.clone(),
                quantity: table.required("quantity")?.keyword(&quantities)?,
                subject,
                class: table.optional("class", |field| self.classes.named_by(field))?,
            });
        }
        measures.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(measures)
    }
}
