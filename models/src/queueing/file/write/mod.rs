//! Writes a description as a model file.
//!
//! Reading the text back gives the same description, bit for bit, for any description that a
//! reader made.

mod value;

use std::collections::BTreeMap;

use self::value::{
    count_or, distribution, key, keyword, list, number, pairs, quoted, schedule, table,
};
use super::build::{DISCIPLINES, ORDERS, STRATEGIES};
use super::prelude::*;
use crate::queueing::description::{
    Arrivals, Class, ClassIndex, Description, Discipline, Full, Kind, Measure, Node, PerClass,
    Preemption, Region, Routing, Run, Servers, Station, Strategy, Stream, Subject, Warmup,
};

/// The text of a model file that describes this network.
pub fn to_toml(description: &Description) -> String {
    let mut writer = Writer {
        description,
        text: String::new(),
    };
    writer.emit("run", run(&description.run));
    // Declared even when it is the default class, so that the set of classes cannot change.
    if description.classes != [Class::named(Class::DEFAULT_NAME)] {
        for class in &description.classes {
            writer.emit(&format!("class.{}", key(&class.name)), writer.class(class));
        }
    }
    for kind in [
        "source", "station", "router", "merge", "fork", "join", "sink",
    ] {
        for node in description
            .nodes
            .iter()
            .filter(|node| node.kind.name() == kind)
        {
            writer.emit(&format!("{kind}.{}", key(&node.name)), writer.node(node));
        }
    }
    for region in &description.regions {
        writer.emit(
            &format!("region.{}", key(&region.name)),
            writer.region(region),
        );
    }
    for measure in &description.measures {
        writer.emit(
            &format!("measure.{}", key(&measure.name)),
            writer.measure(measure),
        );
    }
    writer.text
}

/// The lines of one table, and of the tables in which classes override it.
#[derive(Default)]
struct Section {
    lines: BTreeMap<Option<ClassIndex>, String>,
}

impl Section {
    fn put_for(&mut self, class: Option<ClassIndex>, key: &str, value: impl AsRef<str>) {
        *self.lines.entry(class).or_default() += &format!("{key} = {}\n", value.as_ref());
    }

    fn put(&mut self, key: &str, value: impl AsRef<str>) {
        self.put_for(None, key, value);
    }

    /// Writes the overrides, and the usual value unless it goes without saying.
    fn put_each<T: PartialEq>(
        &mut self,
        key: &str,
        values: &PerClass<T>,
        unsaid: Option<T>,
        show: impl Fn(&T) -> String,
    ) {
        if unsaid.as_ref() != Some(&values.usual) {
            self.put(key, show(&values.usual));
        }
        for (class, value) in &values.overrides {
            self.put_for(Some(*class), key, show(value));
        }
    }
}

struct Writer<'a> {
    description: &'a Description,
    text: String,
}

impl Writer<'_> {
    fn emit(&mut self, heading: &str, mut section: Section) {
        section.lines.entry(None).or_default();
        for (class, lines) in section.lines {
            let gap = if self.text.is_empty() { "" } else { "\n" };
            let class = class.map(|class| format!(".class.{}", key(self.class_name(class))));
            self.text += &format!("{gap}[{heading}{}]\n{lines}", class.unwrap_or_default());
        }
    }

    fn class_name(&self, class: ClassIndex) -> &str {
        &self.description.classes[class].name
    }

    fn node_name(&self, node: usize) -> &str {
        &self.description.nodes[node].name
    }

    fn class(&self, class: &Class) -> Section {
        let mut section = Section::default();
        if class.priority != 0 {
            section.put("priority", class.priority.to_string());
        }
        if let Some(node) = class.reference {
            section.put("reference", quoted(self.node_name(node)));
        }
        section
    }

    fn class_shares(&self, shares: &[(ClassIndex, f64)]) -> String {
        match shares {
            [(only, _)] => quoted(self.class_name(*only)),
            _ => table(
                shares
                    .iter()
                    .map(|&(class, share)| (self.class_name(class), number(share))),
            ),
        }
    }

    fn node(&self, node: &Node) -> Section {
        let mut section = Section::default();
        match &node.kind {
            Kind::Source(streams) => self.streams(&mut section, streams, node),
            Kind::Station(station) => self.station(&mut section, station),
            Kind::Fork { limit: Some(limit) } => section.put("limit", limit.to_string()),
            Kind::Join { quorum } => {
                section.put_each("quorum", quorum, Some(None), |count| {
                    count_or(*count, "all")
                });
            }
            _ => {}
        }
        if !node.switch.usual.is_empty() {
            section.put("switch", self.class_shares(&node.switch.usual));
        }
        for (class, shares) in &node.switch.overrides {
            let stays = [(*class, 1.0)];
            let shares = if shares.is_empty() {
                &stays[..]
            } else {
                shares
            };
            section.put_for(Some(*class), "switch", self.class_shares(shares));
        }
        let usual = &node.routing.usual;
        self.routing(&mut section, None, usual, Strategy::Shares);
        for (class, routing) in &node.routing.overrides {
            self.routing(&mut section, Some(*class), routing, usual.strategy);
        }
        section
    }

    fn routing(
        &self,
        section: &mut Section,
        class: Option<ClassIndex>,
        Routing { strategy, routes }: &Routing,
        inherited: Strategy,
    ) {
        let names = routes.iter().map(|route| self.node_name(route.to));
        let plain = match strategy {
            Strategy::Shares => 1.0 / routes.len() as f64,
            _ => 1.0,
        };
        let to = match routes.as_slice() {
            [] => return,
            _ if routes.iter().any(|route| route.weight != plain) => {
                table(names.zip(routes.iter().map(|route| number(route.weight))))
            }
            [only] => quoted(self.node_name(only.to)),
            _ => list(names.map(quoted)),
        };
        section.put_for(class, "to", to);
        match *strategy {
            same if same == inherited || same == Strategy::All => {}
            Strategy::ShortestOf(count) => {
                section.put_for(
                    class,
                    "routing",
                    keyword(&STRATEGIES, Strategy::ShortestQueue),
                );
                section.put_for(class, "choices", count.to_string());
            }
            other => section.put_for(class, "routing", keyword(&STRATEGIES, other)),
        }
    }

    fn streams(&self, section: &mut Section, streams: &[Stream], node: &Node) {
        let has_class_tables = streams.len() > 1 || !node.routing.overrides.is_empty();
        for stream in streams {
            let table = match stream.classes.as_slice() {
                [(only, _)] if has_class_tables => Some(*only),
                shares if has_class_tables => {
                    for &(class, share) in shares {
                        section.put_for(Some(class), "share", number(share));
                    }
                    None
                }
                [(only, _)] if self.class_name(*only) == Class::DEFAULT_NAME => None,
                shares => {
                    section.put("class", self.class_shares(shares));
                    None
                }
            };
            match &stream.arrivals {
                Arrivals::Interarrival(gap) => {
                    section.put_for(table, "interarrival", distribution(gap));
                }
                Arrivals::Rate(rates) => section.put_for(table, "rate", schedule(rates)),
            }
            if let Some(batch) = &stream.batch {
                section.put_for(table, "batch", distribution(batch));
            }
        }
    }

    fn station(&self, section: &mut Section, station: &Station) {
        match &station.servers {
            Servers::Count(1) => {}
            Servers::Count(count) => section.put("servers", count.to_string()),
            Servers::Infinite => section.put("servers", quoted("infinite")),
            Servers::Schedule(staffing) => section.put("servers", schedule(staffing)),
        }
        discipline(section, station.discipline);
        if let Some(capacity) = station.capacity {
            section.put("capacity", capacity.to_string());
        }
        section.put_each("full", &station.full, Some(Full::Drop), |full| match full {
            Full::Drop => quoted("drop"),
            Full::Block => quoted("block"),
        });
        section.put_each("service", &station.service, None, distribution);
        section.put_each(
            "service_by_load",
            &station.service_by_load,
            Some(vec![]),
            |steps| {
                list(
                    steps
                        .iter()
                        .map(|(from, time)| format!("[{from}, {}]", distribution(time))),
                )
            },
        );
        section.put_each("weight", &station.weight, Some(1.0), |weight| {
            number(*weight)
        });
        section.put_each("baulk", &station.baulk, Some(vec![]), |steps| pairs(steps));
        section.put_each("patience", &station.patience, Some(None), |patience| {
            patience.as_ref().map_or(quoted("infinite"), distribution)
        });
        for &(class, count) in &station.jobs {
            let table = Some(class).filter(|&class| self.class_name(class) != Class::DEFAULT_NAME);
            section.put_for(table, "jobs", count.to_string());
        }
    }

    fn region(&self, region: &Region) -> Section {
        let mut section = Section::default();
        let names = region
            .nodes
            .iter()
            .map(|&node| quoted(self.node_name(node)));
        section.put("nodes", list(names));
        if let Some(capacity) = region.capacity {
            section.put("capacity", capacity.to_string());
        }
        for class in 0..self.description.classes.len() {
            if let Some(capacity) = region.class_capacity.get(class) {
                section.put_for(Some(class), "capacity", capacity.to_string());
            }
        }
        section.put_each("weight", &region.weight, Some(1), u32::to_string);
        section.put_each("full", &region.drops, None, |&drops| {
            quoted(if drops { "drop" } else { "wait" })
        });
        section
    }

    fn measure(&self, measure: &Measure) -> Section {
        let mut section = Section::default();
        section.put("quantity", quoted(measure.quantity.name()));
        match measure.subject {
            Subject::System => {}
            Subject::Node(node) => section.put("node", quoted(self.node_name(node))),
            Subject::Region(region) => {
                section.put("region", quoted(&self.description.regions[region].name));
            }
        }
        if let Some(class) = measure.class {
            section.put("class", quoted(self.class_name(class)));
        }
        section
    }
}

fn run(run: &Run) -> Section {
    let mut section = Section::default();
    section.put("until", number(run.until));
    match run.warmup {
        Warmup::Time(time) => section.put("warmup", number(time)),
        Warmup::Auto => section.put("warmup", quoted("auto")),
    }
    section.put("seed", run.seed.to_string());
    if run.resolution != Run::DEFAULT_RESOLUTION {
        section.put("resolution", number(run.resolution));
    }
    section
}

fn discipline(section: &mut Section, discipline: Discipline) {
    let Discipline::Line {
        order,
        by_priority,
        preemption,
    } = discipline
    else {
        return section.put("discipline", keyword(&DISCIPLINES, discipline));
    };
    let named = Discipline::Line {
        order: if by_priority { ORDERS[0].1 } else { order },
        by_priority,
        preemption: preemption.and(Some(Preemption::Resume)),
    };
    if DISCIPLINES.iter().all(|choice| choice.1 != named) {
        // Without priorities, nothing preempts in this order.
        return section.put("discipline", keyword(&ORDERS, order));
    }
    if named != Discipline::FIRST_COME {
        section.put("discipline", keyword(&DISCIPLINES, named));
    }
    if by_priority && order != ORDERS[0].1 {
        section.put("order", keyword(&ORDERS, order));
    }
    if preemption == Some(Preemption::Restart) {
        section.put("preemption", quoted("restart"));
    }
}
