//! Tells what kind of node a JMT node's three sections make, and translates the simple kinds.

use super::routing::Way;
use super::xml::Element;
use super::{Draft, Model, keyed};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::Checked;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Section {
    Source,
    Sink,
    Queue,
    Join,
    Tunnel,
    Logger,
    Switch,
    Server,
    Router,
    Fork,
}

const SECTIONS: [(&str, Section); 14] = [
    ("RandomSource", Section::Source),
    ("JobSink", Section::Sink),
    ("Queue", Section::Queue),
    ("Join", Section::Join),
    ("ServiceTunnel", Section::Tunnel),
    ("LogTunnel", Section::Logger),
    ("ClassSwitch", Section::Switch),
    ("Delay", Section::Server),
    ("Server", Section::Server),
    ("PSServer", Section::Server),
    ("PSServerPriority", Section::Server),
    ("PreemptiveServer", Section::Server),
    ("Router", Section::Router),
    ("Fork", Section::Fork),
];

const OTHER_FORMALISMS: [(&str, &str); 9] = [
    ("Storage", "a Petri net, such as the place"),
    ("Enabling", "a Petri net, such as the transition"),
    ("Semaphore", "a semaphore"),
    ("Cache", "a cache"),
    ("Terminal", "a terminal"),
    ("PollingServer", "a polling server"),
    ("GatedPollingServer", "a polling server"),
    ("LimitedPollingServer", "a polling server"),
    ("ExhaustivePollingServer", "a polling server"),
];

/// Deadlines and quanta, which matter only to disciplines and measures that are refused.
const INERT: [&str; 4] = [
    "classSoftDeadlines",
    "classDueDates",
    "quantumSize",
    "quantumSwitchoverTime",
];

/// Refuses a node with a section that has no counterpart.
pub fn refuse_other_formalisms(node: Element<'_>) -> Checked<()> {
    let Some(section) = node
        .all("section")
        .find(|it| it.classify(&SECTIONS).is_none())
    else {
        return Ok(());
    };
    Err(match section.classify(&OTHER_FORMALISMS) {
        Some(feature) => section.unsupported(feature),
        None => section.unsupported(&format!("the section `{}`", section.class())),
    })
}

impl<'a> Model<'a> {
    pub(super) fn node(&mut self, node: Element<'a>) -> Checked<()> {
        node.only(&[&["section"], &INERT[..]].concat())?;
        let name = node.name();
        let sections: Vec<Element<'a>> = node.all("section").collect();
        let kinds: Vec<Section> = sections
            .iter()
            .filter_map(|it| it.classify(&SECTIONS))
            .collect();
        let mut draft = self.draft(node);
        let mut heading = match kinds[..] {
            [Section::Sink] => "sink",
            [Section::Source, Section::Tunnel, Section::Router] => {
                self.source(&mut draft, name, sections[0], sections[2])?;
                "source"
            }
            [Section::Queue, Section::Server, Section::Router] => {
                self.station(&mut draft, sections[0], sections[1])?;
                "station"
            }
            [Section::Queue, Section::Tunnel, Section::Router] => "router",
            [Section::Queue, Section::Logger, Section::Router] => {
                let message = format!("the logger `{name}` passes jobs on but writes no file");
                let help = "--trace FILE.csv records every event";
                self.warnings.push(node.origin().fault(message, help));
                "router"
            }
            [Section::Queue, Section::Switch, Section::Router] => {
                self.class_switch(&mut draft, sections[1])?;
                "router"
            }
            [Section::Queue, Section::Tunnel, Section::Fork] => {
                self.fork(&mut draft, name, sections[0], sections[2])?;
                "fork"
            }
            [Section::Join, Section::Tunnel, Section::Router] => {
                self.join(&mut draft, sections[0])?;
                "join"
            }
            [Section::Join, Section::Tunnel, Section::Fork] => {
                return Err(node.unsupported("a scaler"));
            }
            _ => return Err(node.unsupported("this combination of sections")),
        };
        if heading == "router" {
            // Nothing waits at a router, but its queue may still hold something unknown.
            self.queue(sections[0])?;
        }
        if matches!(heading, "station" | "router" | "join") {
            let ways = match self.common_way(name, sections[2])? {
                Some(way) => vec![Some(way)],
                None => self.ways(name, sections[2])?,
            };
            // Each class has its own round robin in JMT, as it has only in a table of its own.
            let apart = self.classes.len() > 1 && ways.iter().flatten().any(|way| way.takes_turns);
            let keys = ways
                .into_iter()
                .map(|way| way.map(Way::into_keys))
                .collect();
            match apart {
                true => draft.put_apart(keys),
                false => draft.put_groups(keys),
            }
        }
        if let Some(jobs) = self.first_jobs.remove(name) {
            match heading {
                "station" => {}
                // Only a station can hold jobs or end a cycle, so it becomes one of no time.
                "router" => {
                    draft.put_word("servers", "infinite");
                    draft.put("service", node.origin().value(0.0));
                    heading = "station";
                }
                _ => {
                    let feature =
                        format!("a {heading} that holds jobs at the start or ends a cycle");
                    return Err(node.unsupported(&feature));
                }
            }
            draft.put_apart(keyed("jobs", jobs));
        }
        self.add(heading, name, draft);
        Ok(())
    }

    fn source(
        &mut self,
        draft: &mut Draft,
        name: &'a str,
        source: Element<'a>,
        router: Element<'a>,
    ) -> Checked<()> {
        let mut parameters = source.parameters();
        let times = parameters
            .next()
            .ok_or_else(|| source.malformed("has no arrivals"))?;
        if let Some(extra) = parameters.next() {
            return Err(extra.unknown_parameter());
        }
        let gaps = self.read_per_class(times, |_, strategy| self.time(strategy))?;
        let ways = self.ways(name, router)?;
        let streams = gaps.into_iter().zip(ways).map(|(gap, way)| {
            let mut keys = vec![("interarrival", gap?)];
            keys.extend(way.into_iter().flat_map(Way::into_keys));
            Some(keys)
        });
        draft.put_apart(streams.collect());
        Ok(())
    }

    fn class_switch(&mut self, draft: &mut Draft, section: Element<'a>) -> Checked<()> {
        let [matrix] = section.arguments()?;
        let mut switches = Vec::new();
        for row in self.per_class(matrix)? {
            let mut shares = Vec::new();
            let cells = row.map(|row| self.per_class(row)).transpose()?;
            for (class, cell) in self.classes.iter().zip(cells.into_iter().flatten()) {
                shares.extend(
                    cell.map(Element::number)
                        .transpose()?
                        .map(|it| (class.name, it)),
                );
            }
            switches.push(
                row.map(|row| self.shares(row, shares))
                    .transpose()?
                    .flatten(),
            );
        }
        draft.put_each("switch", switches);
        Ok(())
    }
}
