//! Builds a node of any kind, and notes what the checks on the whole network need of it.

use super::routing::ROUTING_KEYS;
use super::size::{MAX_NODES, too_many_nodes};
use super::{Builder, section, source, station};
use crate::queueing::description::{ClassIndex, Kind, Node, PerClass};
use crate::queueing::file::fields::{Field, Table};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Entry, Origin};

type Keys = &'static [&'static [&'static str]];

/// Each kind of node, the keys of its table, and the keys that a class may override there.
pub const KINDS: [(&str, Keys, Keys); 7] = [
    (
        "source",
        &[source::STREAM_KEYS, ROUTING_KEYS, &["class"]],
        &[source::STREAM_KEYS, ROUTING_KEYS, &["share"]],
    ),
    (
        "station",
        &[
            station::KEYS,
            station::CLASS_KEYS,
            ROUTING_KEYS,
            &["switch", "class"],
        ],
        &[station::CLASS_KEYS, ROUTING_KEYS, &["switch"]],
    ),
    (
        "router",
        &[ROUTING_KEYS, &["switch", "class"]],
        &[ROUTING_KEYS, &["switch"]],
    ),
    (
        "merge",
        &[ROUTING_KEYS, &["switch", "class"]],
        &[ROUTING_KEYS, &["switch"]],
    ),
    ("fork", &[&["to", "limit", "class"]], &[&["to"]]),
    (
        "join",
        &[ROUTING_KEYS, &["quorum", "switch", "class"]],
        &[ROUTING_KEYS, &["quorum", "switch"]],
    ),
    ("sink", &[], &[]),
];

pub struct Declaration<'a> {
    pub kind: &'static str,
    pub entry: &'a Entry,
    keys: Keys,
    class_keys: Keys,
}

/// Where a node was written, and which classes it has no answer for.
pub struct Site {
    pub origin: Origin,
    /// Of its `to`.
    pub routes_origin: Origin,
    /// The only classes that were given a `to`; `None` if all were.
    pub routed: Option<Vec<ClassIndex>>,
    /// The only classes that were given a `service`; `None` if all were, or if none needs one.
    pub served: Option<Vec<ClassIndex>>,
}

/// Every node of the model, sorted by name.
pub fn declarations<'a>(model: &Table<'a>) -> Checked<Vec<Declaration<'a>>> {
    let mut nodes = Vec::new();
    for (kind, keys, class_keys) in KINDS {
        nodes.extend(section(model, kind)?.iter().map(|entry| Declaration {
            kind,
            entry,
            keys,
            class_keys,
        }));
    }
    if let Some(extra) = nodes.get(MAX_NODES) {
        return Err(too_many_nodes(extra.entry.origin));
    }
    nodes.sort_by(|one, other| one.entry.key.cmp(&other.entry.key));
    match nodes
        .windows(2)
        .find(|pair| pair[0].entry.key == pair[1].entry.key)
    {
        Some([first, second]) => {
            let (name, one, other) = (&first.entry.key, first.kind, second.kind);
            let message = format!("`{name}` names both a {one} and a {other}");
            Err(second.entry.origin.fault(message, "rename one of them"))
        }
        _ => Ok(nodes),
    }
}

impl<'a> Builder<'a> {
    pub(super) fn node(&mut self, declaration: &Declaration<'a>) -> Checked<(Node, Site)> {
        let Declaration { entry, kind, .. } = *declaration;
        let name = entry.key.as_str();
        let table = Field::from(entry).table(kind, declaration.keys)?;
        let layers = match kind {
            "source" => self.source_layers(table, declaration.class_keys)?,
            _ => self.layers(table, declaration.class_keys)?,
        };
        let site = Site {
            origin: entry.origin,
            routes_origin: layers.any("to").map_or(entry.origin, Field::origin),
            routed: layers.giving("to"),
            served: layers.giving("service").filter(|_| kind == "station"),
        };
        let built = match kind {
            "source" => Kind::Source(self.streams(name, &layers)?),
            "station" => Kind::Station(self.station(name, &layers)?.into()),
            "router" => Kind::Router,
            "merge" => Kind::Merge,
            "fork" => {
                let limit = layers
                    .usual
                    .optional("limit", |field| field.count_or("infinite", 1));
                Kind::Fork {
                    limit: limit?.flatten(),
                }
            }
            "join" => Kind::Join {
                quorum: layers.read("quorum", None, |field| field.count_or("all", 1))?,
            },
            _ => Kind::Sink,
        };
        let mut switch: PerClass<Vec<(ClassIndex, f64)>> =
            layers.read("switch", Vec::new(), |field| self.class_shares(name, field))?;
        // A class that can only become itself does not switch.
        if switch.usual.is_empty() {
            let overrides = &mut switch.overrides;
            overrides.retain(|(class, shares)| shares[..] != [(*class, 1.0)]);
        }
        let node = Node {
            name: name.to_string(),
            routing: self.routing(name, &layers, kind == "fork")?,
            kind: built,
            switch,
        };
        Ok((node, site))
    }
}
