//! Checks the tree of a model and builds its description.

mod distribution;
mod doubts;
mod effort;
mod flow;
mod horizon;
mod measure;
mod moves;
mod node;
mod region;
mod routing;
mod run;
#[cfg(test)]
mod schema_tests;
pub mod size;
mod source;
mod station;

use std::collections::HashMap;

use self::distribution::Distributions;
use self::size::MAX_CLASSES;
use super::fields::{Field, Table};
use super::inputs::Folder;
use super::prelude::*;
use super::tree::{Checked, Data, Entry, Fault, Origin, Value};
use crate::queueing::description::{Class, ClassIndex, Description, Kind, PerClass};

pub use node::KINDS;
pub use routing::STRATEGIES;
pub use station::{DISCIPLINES, ORDERS};

/// The headings of a model file. Those of nodes are in `node::KINDS` too.
pub const SECTIONS: [&str; 11] = [
    "run", "class", "source", "station", "router", "merge", "fork", "join", "sink", "region",
    "measure",
];
const CLASS_KEYS: &[&str] = &["priority", "reference"];

const MAX_NAME_LENGTH: usize = 500;

/// Builds a description. If the model does not say how long to run, the run is at most `longest`.
pub(super) fn describe(
    name: &str,
    tree: &Value,
    folder: Option<Folder<'_>>,
    longest: Option<f64>,
    warnings: &mut Vec<Fault>,
) -> Checked<Description> {
    let model = Field {
        key: name,
        value: tree,
    };
    let model = model.table("model", &[&SECTIONS])?;
    let declared = node::declarations(&model)?;
    let class_entries = section(&model, "class")?;
    let mut builder = Builder {
        nodes: Names::new("node", declared.iter().map(|node| node.entry.key.as_str())),
        kinds: declared.iter().map(|node| node.kind).collect(),
        classes: class_names(class_entries, &declared)?,
        distributions: Distributions::new(folder),
    };
    let region_entries = section(&model, "region")?;
    size::check_places(
        declared.len() + region_entries.len(),
        builder.classes.sorted.len(),
        class_entries.last().map_or(tree.origin, |last| last.origin),
    )?;
    let mut nodes = Vec::with_capacity(declared.len());
    let mut sites = Vec::with_capacity(declared.len());
    for declaration in &declared {
        let (node, site) = builder.node(declaration)?;
        nodes.push(node);
        sites.push(site);
    }
    let classes = builder.class_list(class_entries)?;
    let regions = builder.regions(region_entries, &nodes)?;
    let measures = builder.measures(section(&model, "measure")?, &regions)?;
    let starts = |kind: &Kind| match kind {
        Kind::Station(station) => !station.jobs.is_empty(),
        other => matches!(other, Kind::Source(_)),
    };
    if !nodes.iter().any(|node| starts(&node.kind)) {
        return Err(sites.first().map_or(tree.origin, |site| site.origin).fault(
            "the model has no jobs",
            "add a [source.NAME], or put `jobs = 10` on a station; `causeway new clinic` prints a model to start from",
        ));
    }
    size::check_routes(&nodes, classes.len(), &sites)?;
    let flow = flow::Flow::explore(&nodes, &classes, &sites)?;
    warnings.append(&mut builder.distributions.warnings);
    let times = &builder.distributions.extremes;
    let run = run::read(model.get("run"), times, &flow, longest, warnings)?;
    flow.refuse_instant_loops(run.resolution)?;
    doubts::dead_ends(&flow, warnings);
    doubts::idle_joins(&flow, warnings);
    doubts::misfits(&flow, &regions, region_entries, warnings);
    doubts::extreme_weights(&flow, warnings);
    Ok(Description {
        name: name.to_string(),
        run,
        classes,
        nodes,
        regions,
        measures,
    })
}

/// The named tables under one heading, with their names checked.
fn section<'a>(model: &Table<'a>, heading: &str) -> Checked<&'a [Entry]> {
    let Some(field) = model.get(heading) else {
        return Ok(&[]);
    };
    let example = format!("[{heading}.NAME]");
    let entries = field.entries(&example)?;
    for Entry { key, origin, value } in entries {
        if value.entries().is_none() {
            let message = format!("`{key}` is not under the heading of any one {heading}");
            return Err(origin.fault(message, format!("write the heading as {example}")));
        }
        if key.trim().is_empty() || key.contains(char::is_control) {
            let message = "a name cannot be blank or hold control characters";
            return Err(origin.fault(message, "give it a name that can be printed"));
        }
        if key.chars().count() > MAX_NAME_LENGTH {
            let message = format!("this name is over the limit of {MAX_NAME_LENGTH} characters");
            return Err(origin.fault(message, "shorten it"));
        }
    }
    Ok(entries)
}

fn class_names<'a>(entries: &'a [Entry], nodes: &[node::Declaration<'a>]) -> Checked<Names<'a>> {
    if let Some(extra) = entries.get(MAX_CLASSES) {
        return Err(size::too_many_classes(extra.origin));
    }
    let makes_unclassed_jobs = |node: &node::Declaration<'_>| {
        let table = &node.entry.value;
        match node.kind {
            "source" => source::is_unclassed(table),
            _ => table
                .get("jobs")
                .is_some_and(|n| n.data != Data::Integer(0)),
        }
    };
    let mut names: Vec<&str> = entries.iter().map(|entry| entry.key.as_str()).collect();
    if names.is_empty() || nodes.iter().any(makes_unclassed_jobs) {
        names.push(Class::DEFAULT_NAME);
    }
    names.sort_unstable();
    names.dedup();
    Ok(Names::new("class", names.into_iter()))
}

/// Sorted names of one sort, and their positions.
struct Names<'a> {
    sort: &'static str,
    sorted: Vec<&'a str>,
    positions: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    fn new(sort: &'static str, sorted: impl Iterator<Item = &'a str>) -> Self {
        let sorted: Vec<&str> = sorted.collect();
        Self {
            sort,
            positions: sorted.iter().copied().zip(0..).collect(),
            sorted,
        }
    }

    fn find(&self, name: &str, origin: Origin) -> Checked<usize> {
        self.positions.get(name).copied().ok_or_else(|| {
            let message = format!("there is no {} named `{name}`", self.sort);
            if self.sort == "class" && self.sorted == [Class::DEFAULT_NAME] {
                return origin.fault(message, format!("declare it with a line [class.{name}]"));
            }
            origin.unknown(message, name, self.sorted.iter().copied())
        })
    }

    fn named_by(&self, field: Field<'_>) -> Checked<usize> {
        self.find(field.text()?, field.origin())
    }
}

/// What building one part of a model needs to know of the rest.
struct Builder<'a> {
    nodes: Names<'a>,
    /// The heading of each node.
    kinds: Vec<&'static str>,
    classes: Names<'a>,
    distributions: Distributions<'a>,
}

impl<'a> Builder<'a> {
    fn class_list(&self, entries: &[Entry]) -> Checked<Vec<Class>> {
        let names = self.classes.sorted.iter().copied();
        let mut classes: Vec<Class> = names.map(Class::named).collect();
        for entry in entries {
            let table = Field::from(entry).table("class", &[CLASS_KEYS])?;
            let class = &mut classes[self.classes.find(&entry.key, entry.origin)?];
            if let Some(field) = table.get("priority") {
                class.priority = field.whole(i32::MIN.into(), i32::MAX.into())? as i32;
            }
            if let Some(field) = table.get("reference") {
                let node = self.nodes.named_by(field)?;
                if self.kinds[node] != "station" {
                    let help = "name the station at which a job's cycle ends";
                    return Err(field.fault(&format!("names a {}", self.kinds[node]), help));
                }
                class.reference = Some(node);
            }
        }
        Ok(classes)
    }

    /// A table, and the tables under its `class` key, which may have the keys `per_class`.
    fn layers(&self, usual: Table<'a>, per_class: &[&[&'static str]]) -> Checked<Layers<'a>> {
        let mut classes = Vec::new();
        if let Some(field) = usual.get("class") {
            for entry in field.entries("[station.doctor.class.urgent]")? {
                let class = self.classes.find(&entry.key, entry.origin)?;
                classes.push((class, Field::from(entry).table("class", per_class)?));
            }
        }
        classes.sort_by_key(|class| class.0);
        Ok(Layers { usual, classes })
    }
}

/// The table of a node or region, and the tables in which classes override it.
struct Layers<'a> {
    usual: Table<'a>,
    /// Sorted by class.
    classes: Vec<(ClassIndex, Table<'a>)>,
}

impl<'a> Layers<'a> {
    /// The value of `key` for each class; `absent` where no table gives one.
    fn read<T: PartialEq>(
        &self,
        key: &str,
        absent: T,
        mut read: impl FnMut(Field<'a>) -> Checked<T>,
    ) -> Checked<PerClass<T>> {
        let mut values = PerClass::all(self.usual.optional(key, &mut read)?.unwrap_or(absent));
        for (class, table) in &self.classes {
            let value = table.optional(key, &mut read)?;
            let value = value.filter(|value| *value != values.usual);
            values.overrides.extend(value.map(|value| (*class, value)));
        }
        Ok(values)
    }

    /// The classes that give `key` themselves; `None` if the usual table gives it for all.
    fn giving(&self, key: &str) -> Option<Vec<ClassIndex>> {
        let giving = self
            .classes
            .iter()
            .filter(|class| class.1.get(key).is_some());
        let only_some = self.usual.get(key).is_none();
        only_some.then(|| giving.map(|class| class.0).collect())
    }

    /// The first place where `key` is given.
    fn any(&self, key: &str) -> Option<Field<'a>> {
        let mut classes = self.classes.iter();
        let usual = self.usual.get(key);
        usual.or_else(|| classes.find_map(|class| class.1.get(key)))
    }
}
