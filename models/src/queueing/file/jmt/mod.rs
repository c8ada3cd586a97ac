//! Translates a model saved by JSIM, the simulator of Java Modelling Tools, into a model's tree.
//!
//! The meaning of each field follows JMT's engine (`jmt.engine`). Only what is known is let
//! through: an element, section or parameter that is not is refused by name, since it may matter.

mod distribution;
mod expression;
mod fork;
mod measure;
mod node;
mod region;
mod routing;
mod server;
mod xml;

use std::collections::HashMap;

use self::xml::Element;
use super::build::size::{MAX_CLASSES, check_places, too_many_classes};
use super::inputs::Folder;
use super::prelude::*;
use super::tree::{Checked, Data, Fault, Origin, Value};

pub struct Translated {
    pub tree: Value,
    /// The file's limit on simulated time.
    pub longest: Option<f64>,
    pub warnings: Vec<Fault>,
}

pub(super) fn translate(text: &str, folder: Option<Folder<'_>>) -> Checked<Translated> {
    let document = xml::parse(text)?;
    let root = Element::root(&document, text);
    let sim = Some(root).filter(|root| root.is("sim"));
    let Some(sim) = sim.or_else(|| root.all("sim").next()) else {
        return Err(root.origin().fault(
            "this XML file holds no JSIM model",
            "save the model from JSIMgraph or JSIMwiz; JMVA can open its models in JSIM",
        ));
    };
    sim.only(&[
        "userClass",
        "node",
        "measure",
        "connection",
        "blockingRegion",
        "preload",
    ])?;
    let mut model = Model::survey(sim, folder)?;
    model.check_routes(sim)?;
    for node in sim.all("node") {
        model.node(node)?;
    }
    for region in sim.all("blockingRegion") {
        model.region(region)?;
    }
    model.measures(sim)?;
    let what_if = root
        .all("jmodel")
        .flat_map(|editor| editor.all("parametric"));
    for study in what_if.filter(|study| study.flag("enabled")) {
        model.warnings.push(study.origin().fault(
            "the what-if analysis is not run, only the model it starts from",
            "`causeway sweep` varies any key that `causeway convert` prints",
        ));
    }
    model.finish(sim)
}

struct Class<'a> {
    name: &'a str,
    priority: i64,
    is_closed: bool,
    element: Element<'a>,
}

/// What is known of the whole file, and the tables made from it so far.
struct Model<'a> {
    folder: Option<Folder<'a>>,
    /// Whether a JMT that routes to empty stations first saved the file. Files have no version
    /// number, but the earlier ones have no limit on events.
    is_recent: bool,
    /// In the file's order, as is every list with an item per class.
    classes: Vec<Class<'a>>,
    class_positions: HashMap<&'a str, usize>,
    nodes: HashMap<&'a str, Element<'a>>,
    connections: HashMap<&'a str, Vec<&'a str>>,
    /// The jobs at a node at time 0, by class.
    first_jobs: HashMap<&'a str, Vec<Option<Value>>>,
    /// The most jobs there can ever be, if the network is closed and has no fork.
    population: Option<i64>,
    /// Routers added to switch classes on the way between two nodes.
    waypoints: Vec<routing::Waypoint<'a>>,
    /// Each with its heading and its name.
    tables: Vec<(&'static str, String, Value)>,
    warnings: Vec<Fault>,
}

impl<'a> Model<'a> {
    fn survey(sim: Element<'a>, folder: Option<Folder<'a>>) -> Checked<Self> {
        let mut model = Self {
            folder,
            is_recent: sim.attribute("maxEvents").is_some(),
            classes: Vec::new(),
            class_positions: HashMap::new(),
            nodes: HashMap::new(),
            connections: HashMap::new(),
            first_jobs: HashMap::new(),
            population: None,
            waypoints: Vec::new(),
            tables: Vec::new(),
            warnings: Vec::new(),
        };
        for element in sim.all("userClass") {
            model.declare_class(element)?;
        }
        if model.classes.is_empty() {
            let help = "define one in JSIM, under Customer Classes";
            return Err(sim.origin().fault("the model has no class of jobs", help));
        }
        for node in sim.all("node") {
            node::refuse_other_formalisms(node)?;
            let name = node.required("name")?;
            if model.nodes.insert(name, node).is_some() {
                return Err(named_twice(node, name));
            }
        }
        check_places(model.nodes.len(), model.classes.len(), sim.origin())?;
        for connection in sim.all("connection") {
            let source = model.node_named(connection, "source")?;
            let target = model.node_named(connection, "target")?;
            model.connections.entry(source).or_default().push(target);
        }
        let population = model.place_first_jobs(sim)?;
        let grows = |node: Element<'_>| node.section(&["RandomSource", "Fork"]).is_some();
        model.population = (!sim.all("node").any(grows)).then_some(population);
        Ok(model)
    }

    fn declare_class(&mut self, element: Element<'a>) -> Checked<()> {
        let name = element.required("name")?;
        if self
            .class_positions
            .insert(name, self.classes.len())
            .is_some()
        {
            return Err(named_twice(element, name));
        }
        if self.classes.len() == MAX_CLASSES {
            return Err(too_many_classes(element.origin()));
        }
        self.classes.push(Class {
            name,
            // JMT's loader raises a negative priority to 0.
            priority: element.whole_attribute("priority")?.unwrap_or(0).max(0),
            is_closed: element.required("type")?.eq_ignore_ascii_case("closed"),
            element,
        });
        Ok(())
    }

    /// The node that an attribute names.
    fn node_named(&self, element: Element<'a>, attribute: &str) -> Checked<&'a str> {
        let name = element.required(attribute)?;
        if self.nodes.contains_key(name) {
            return Ok(name);
        }
        let mut known: Vec<&str> = self.nodes.keys().copied().collect();
        known.sort_unstable();
        let message = format!("there is no node named `{name}`");
        Err(element.origin().unknown(message, name, known.into_iter()))
    }

    fn class_named(&self, name: &str, origin: Origin) -> Checked<usize> {
        self.class_positions.get(name).copied().ok_or_else(|| {
            let known = self.classes.iter().map(|class| class.name);
            origin.unknown(format!("there is no class named `{name}`"), name, known)
        })
    }

    /// Reads the preloaded jobs, and puts the rest of each closed class at its reference station.
    fn place_first_jobs(&mut self, sim: Element<'a>) -> Checked<i64> {
        let mut placed = Vec::new();
        let mut totals = vec![0_i64; self.classes.len()];
        for station in sim.all("preload").flat_map(Element::children) {
            let node = self.node_named(station, "stationName")?;
            for jobs in station.children() {
                let class = self.class_named(jobs.required("refClass")?, jobs.origin())?;
                let count = jobs.whole_attribute("population")?.unwrap_or(0);
                totals[class] = totals[class].saturating_add(count);
                placed.push((node, class, count, jobs.origin()));
            }
        }
        for (position, class) in self.classes.iter().enumerate().filter(|it| it.1.is_closed) {
            let customers = class.element.whole_attribute("customers")?.unwrap_or(0);
            let node = self.node_named(class.element, "referenceSource")?;
            let rest = customers.saturating_sub(totals[position]);
            if rest < 0 && class.element.attribute("customers").is_some() {
                let (name, total) = (class.name, totals[position]);
                let message = format!("`{name}` has {customers} customers but {total} preloaded");
                let help = "make the two agree, or open and save the model in JSIM";
                return Err(class.element.origin().fault(message, help));
            }
            placed.push((node, position, rest.max(0), class.element.origin()));
        }
        let mut counts: HashMap<(&str, usize), i64> = HashMap::new();
        for (node, class, count, origin) in placed {
            let total = counts.entry((node, class)).or_default();
            *total = total.saturating_add(count);
            let none = || vec![None; self.classes.len()];
            let jobs = self.first_jobs.entry(node).or_insert_with(none);
            jobs[class] = (*total != 0).then(|| whole(origin, *total));
        }
        Ok(counts.into_values().fold(0, i64::saturating_add))
    }

    /// The item of an array parameter for each class that has one.
    fn per_class(&self, array: Element<'a>) -> Checked<Vec<Option<Element<'a>>>> {
        let mut items = vec![None; self.classes.len()];
        let mut next = 0;
        for child in array.children() {
            if child.is("refClass") {
                next = self.class_named(child.text(), child.origin())?;
            } else if child.is("subParameter") {
                let Some(item) = items.get_mut(next) else {
                    return Err(child.malformed("has more items than there are classes"));
                };
                *item = Some(child).filter(|child| child.value_text() != Some("null"));
                next += 1;
            }
        }
        Ok(items)
    }

    /// Reads each class's item of an array parameter. `read` is given the class's position.
    fn read_per_class<T>(
        &self,
        array: Element<'a>,
        mut read: impl FnMut(usize, Element<'a>) -> Checked<Option<T>>,
    ) -> Checked<Vec<Option<T>>> {
        let items = self.per_class(array)?.into_iter().enumerate();
        let read = items.map(|(class, item)| item.map_or(Ok(None), |item| read(class, item)));
        read.collect()
    }

    fn has_priorities(&self) -> bool {
        self.classes
            .windows(2)
            .any(|pair| pair[0].priority != pair[1].priority)
    }

    fn draft(&self, element: Element<'_>) -> Draft {
        Draft {
            origin: element.origin(),
            usual: Vec::new(),
            classes: vec![Vec::new(); self.classes.len()],
        }
    }

    fn add(&mut self, heading: &'static str, name: &str, mut draft: Draft) {
        let origin = draft.origin;
        let classes = self.classes.iter().zip(draft.classes);
        let classes = classes.filter(|(_, keys)| !keys.is_empty());
        let classes: Vec<_> = classes
            .map(|(class, keys)| (class.name, origin.table(keys)))
            .collect();
        if !classes.is_empty() {
            draft.usual.push(("class", origin.table(classes)));
        }
        self.tables
            .push((heading, name.to_string(), origin.table(draft.usual)));
    }

    fn finish(mut self, sim: Element<'a>) -> Checked<Translated> {
        self.add_waypoints();
        for class in &self.classes {
            let origin = class.element.origin();
            let mut keys = vec![("priority", whole(origin, class.priority))];
            if class.is_closed {
                keys.push((
                    "reference",
                    origin.value(class.element.required("referenceSource")?),
                ));
            }
            self.tables
                .push(("class", class.name.to_string(), origin.table(keys)));
        }
        let origin = sim.origin();
        // A negative seed asks JMT for a random one.
        let seed = sim.whole_attribute("seed")?.filter(|&seed| seed >= 0);
        let mut sections = vec![(
            "run",
            origin.table(seed.map(|seed| ("seed", whole(origin, seed)))),
        )];
        self.tables.sort_by_key(|table| table.0);
        let mut tables = self.tables.into_iter().peekable();
        while let Some(&(heading, ..)) = tables.peek() {
            let same = core::iter::from_fn(|| tables.next_if(|table| table.0 == heading));
            sections.push((heading, origin.table(same.map(|table| (table.1, table.2)))));
        }
        Ok(Translated {
            tree: origin.table(sections),
            longest: sim
                .number_attribute("maxSimulated")?
                .filter(|&time| time > 0.0),
            warnings: self.warnings,
        })
    }
}

type Keys = Vec<(&'static str, Value)>;

/// The keys of one table, and those in which each class differs.
struct Draft {
    origin: Origin,
    usual: Keys,
    classes: Vec<Keys>,
}

impl Draft {
    fn put(&mut self, key: &'static str, value: Value) {
        self.usual.push((key, value));
    }

    fn put_word(&mut self, key: &'static str, word: &str) {
        self.put(key, self.origin.value(word));
    }

    /// Gives each class its own keys.
    fn put_apart(&mut self, keys: Vec<Option<Keys>>) {
        for (own, new) in self.classes.iter_mut().zip(keys) {
            own.extend(new.into_iter().flatten());
        }
    }

    /// Gives each class its keys, once for all if they are all the same.
    fn put_groups(&mut self, mut keys: Vec<Option<Keys>>) {
        if keys.windows(2).all(|pair| pair[0] == pair[1]) {
            self.usual
                .extend(keys.pop().into_iter().flatten().flatten());
        } else {
            self.put_apart(keys);
        }
    }

    fn put_each(&mut self, key: &'static str, values: Vec<Option<Value>>) {
        self.put_groups(keyed(key, values));
    }
}

fn keyed(key: &'static str, values: Vec<Option<Value>>) -> Vec<Option<Keys>> {
    let keys = values
        .into_iter()
        .map(|value| value.map(|value| vec![(key, value)]));
    keys.collect()
}

fn whole(origin: Origin, number: i64) -> Value {
    origin.value(Data::Integer(number.into()))
}

fn named_twice(element: Element<'_>, name: &str) -> Fault {
    let message = format!("the name `{name}` is used twice");
    element.origin().fault(message, "rename one of them")
}
