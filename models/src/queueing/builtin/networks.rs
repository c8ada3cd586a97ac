//! The shape of each built-in network.

use std::boxed::Box;
use std::collections::BTreeMap;
use std::string::{String, ToString};
use std::vec::Vec;
use std::{format, vec};

use crate::parameters::Values;
use crate::queueing::description::{Class, Description, Discipline, Distribution, Kind, Node};
use crate::queueing::description::{
    Order, Preemption, Routing, Run, Servers, Station, Stream, Warmup,
};
use crate::text::Problem;

const MOST_NODES: usize = 1_000_000;
const MOST_JOBS: u32 = 100_000_000;

/// A network whose routes still go by name.
#[derive(Default)]
pub(super) struct Sketch {
    nodes: BTreeMap<String, (Kind, Vec<(String, f64)>)>,
    classes: Vec<Class>,
}

/// Counts from 1, with enough zeros that names sort as their numbers do.
fn numbered(prefix: &str, index: usize, count: usize) -> String {
    format!(
        "{prefix}{:0width$}",
        index + 1,
        width = count.ilog10() as usize + 1
    )
}

/// One part's share of `total`, when it is dealt out as evenly as can be.
fn dealt(total: u32, index: usize, parts: usize) -> u32 {
    total / parts as u32 + u32::from((index as u32) < total % parts as u32)
}

/// A station of Reed's, who does not name the distribution of service times.
fn server(values: &Values, mean: f64, jobs: u32) -> Result<Kind, Problem> {
    let mut station = Station::new(match values.text("service") {
        "exponential" => Distribution::exponential(mean),
        "constant" => Distribution::constant(mean),
        _ => return Err(values.must_be("service", "exponential or constant")),
    });
    station.jobs.extend((jobs > 0).then_some((0, jobs)));
    Ok(Kind::Station(Box::new(station)))
}

impl Sketch {
    fn add(&mut self, name: &str, kind: Kind, routes: &[(&str, f64)]) {
        let taken = routes.iter().filter(|route| route.1 > 0.0);
        let routes = taken.map(|(to, share)| (to.to_string(), *share)).collect();
        self.nodes.insert(name.into(), (kind, routes));
    }

    pub(super) fn finish(mut self, name: &str) -> Description {
        let names: Vec<String> = self.nodes.keys().cloned().collect();
        let position = |name: &String| names.partition_point(|other| other < name);
        let nodes = self.nodes.into_iter().map(|(name, (kind, routes))| {
            let routing = Routing::shares(routes.iter().map(|(to, share)| (position(to), *share)));
            Node::new(name, kind, routing)
        });
        if self.classes.is_empty() {
            self.classes.push(Class::named(Class::DEFAULT_NAME));
        }
        Description {
            name: name.into(),
            // Bagrodia et al. count every message, so their network has no warm-up.
            run: Run {
                warmup: Warmup::Time(if name == "cqn" { 0.0 } else { 1_000.0 }),
                ..Run::until(100_000.0)
            },
            classes: self.classes,
            nodes: nodes.collect(),
            regions: Vec::new(),
            measures: Vec::new(),
        }
    }

    /// Poisson arrivals at the first node, and the sink.
    fn open(&mut self, first: &str, rate: f64) {
        let stream = Stream::new(0, Distribution::exponential(1.0 / rate));
        self.add("arrivals", Kind::Source(vec![stream]), &[(first, 1.0)]);
        self.add("sink", Kind::Sink, &[]);
    }

    /// Each service has mean 1.
    pub(super) fn tandem(&mut self, values: &Values) -> Result<(), Problem> {
        let count = values.whole("stations", 1..=MOST_NODES)?;
        let name = |index| {
            if index < count {
                numbered("s", index, count)
            } else {
                "sink".into()
            }
        };
        self.open(&name(0), values.number("load", 1e-6..=100.0)?);
        for index in 0..count {
            self.add(
                &name(index),
                server(values, 1.0, 0)?,
                &[(&name(index + 1), 1.0)],
            );
        }
        Ok(())
    }

    /// The paper gives 6, 10 and 14 nodes with forks and merges. Stages of a fork, two stations and
    /// a merge give just those sizes.
    pub(super) fn feed_forward(&mut self, values: &Values) -> Result<(), Problem> {
        let count = values.whole("stages", 1..=MOST_NODES / 4)?;
        let part = |stage, part: &str| match stage < count {
            true => format!("{}-{part}", numbered("s", stage, count)),
            false => "sink".into(),
        };
        self.open(&part(0, "fork"), 2.0 * values.number("load", 1e-6..=100.0)?);
        for stage in 0..count {
            let [fork, left, right, merge] =
                ["fork", "a", "b", "merge"].map(|name| part(stage, name));
            self.add(&fork, Kind::Router, &[(&left, 0.5), (&right, 0.5)]);
            self.add(&left, server(values, 1.0, 0)?, &[(&merge, 1.0)]);
            self.add(&right, server(values, 1.0, 0)?, &[(&merge, 1.0)]);
            self.add(&merge, Kind::Merge, &[(&part(stage + 1, "fork"), 1.0)]);
        }
        Ok(())
    }

    /// The services of one round add up to 1 on average, as in the paper.
    pub(super) fn cyclic(&mut self, values: &Values) -> Result<(), Problem> {
        let count = values.whole("stations", 1..=MOST_NODES)?;
        let jobs = values.whole("jobs", 1..=MOST_JOBS)?;
        for index in 0..count {
            let kind = server(values, 1.0 / count as f64, dealt(jobs, index, count))?;
            let next = numbered("s", (index + 1) % count, count);
            self.add(&numbered("s", index, count), kind, &[(&next, 1.0)]);
        }
        Ok(())
    }

    /// The routing probabilities are the paper's. It gives no service times, so each has mean 1.
    pub(super) fn central_server(&mut self, values: &Values) -> Result<(), Problem> {
        let processor = server(values, 1.0, values.whole("jobs", 1..=MOST_JOBS)?)?;
        let routers = values.flag("routers")?;
        let back = if routers { "merge" } else { "cpu" };
        let repeat = values.number("repeat", 0.0..=1.0)?;
        let disk = (1.0 - repeat) / 2.0;
        let onward = [(back, repeat), ("disk1", disk), ("disk2", disk)];
        if routers {
            self.add("merge", Kind::Merge, &[("cpu", 1.0)]);
            self.add("cpu", processor, &[("fork", 1.0)]);
            self.add("fork", Kind::Router, &onward);
        } else {
            self.add("cpu", processor, &onward);
        }
        self.add("disk1", server(values, 1.0, 0)?, &[(back, 1.0)]);
        self.add("disk2", server(values, 1.0, 0)?, &[(back, 1.0)]);
        Ok(())
    }

    /// The paper gives 10 and 18 nodes, in blocks of four that jobs seldom escape, and services of
    /// mean 1. Here a block is a merge, two stations and a fork that leads back or out. One more
    /// merge and fork gather the jobs that escape and deal them out again.
    pub(super) fn cluster(&mut self, values: &Values) -> Result<(), Problem> {
        let count = values.whole("clusters", 1..=MOST_NODES / 4)?;
        let jobs = values.whole("jobs", 1..=MOST_JOBS)?;
        let escape = values.number("escape", 0.0..=1.0)?;
        let part = |block, part: &str| format!("{}-{part}", numbered("c", block, count));
        for block in 0..count {
            let [merge, first, second, fork] =
                ["merge", "a", "b", "fork"].map(|name| part(block, name));
            self.add(&merge, Kind::Merge, &[(&first, 1.0)]);
            self.add(
                &first,
                server(values, 1.0, dealt(jobs, block, count))?,
                &[(&second, 1.0)],
            );
            self.add(&second, server(values, 1.0, 0)?, &[(&fork, 1.0)]);
            self.add(
                &fork,
                Kind::Router,
                &[(&merge, 1.0 - escape), ("hub-merge", escape)],
            );
        }
        let entrances: Vec<String> = (0..count).map(|block| part(block, "merge")).collect();
        self.add("hub-merge", Kind::Merge, &[("hub-fork", 1.0)]);
        self.add("hub-fork", Kind::Router, &evenly(&entrances));
        Ok(())
    }

    /// A switch holds a job for 1 and sends it to any tandem. A service is 1 plus an exponential of
    /// mean 9, and a tandem's last server returns the job to its own switch.
    pub(super) fn cqn(&mut self, values: &Values) -> Result<(), Problem> {
        let switches: usize = values.whole("switches", 1..=1_024)?;
        let servers = values.whole_or_auto("servers", 1..=MOST_NODES / switches)?;
        let servers = servers.unwrap_or((128 / switches).max(2) - 1);
        let jobs = values.whole("jobs", 1..=MOST_JOBS)?;
        let urgent = libm::round(f64::from(jobs) * values.number("urgent", 0.0..=1.0)?) as u32;
        let mut station = Station::new(Distribution {
            shift: 1.0,
            ..Distribution::exponential(9.0)
        });
        let populations = match values.text("discipline") {
            "fcfs" => vec![jobs],
            "preemptive" | "priority" => {
                let high = Class {
                    priority: 1,
                    ..Class::named("high")
                };
                self.classes = vec![high, Class::named("low")];
                station.discipline = Discipline::Line {
                    order: Order::FirstCome,
                    by_priority: true,
                    preemption: Some(Preemption::Resume),
                };
                vec![urgent, jobs - urgent]
            }
            _ => return Err(values.must_be("discipline", "fcfs or preemptive")),
        };
        // The switch sorts next to its tandem, so that blocks of processes keep them together.
        let name = |tandem, position| match position < servers {
            true => format!(
                "{}-{}",
                numbered("q", tandem, switches),
                numbered("s", position, servers)
            ),
            false => format!("{}-switch", numbered("q", tandem, switches)),
        };
        let entrances: Vec<String> = (0..switches).map(|tandem| name(tandem, 0)).collect();
        for tandem in 0..switches {
            for position in 0..servers {
                let kind = Kind::Station(Box::new(station.clone()));
                self.add(
                    &name(tandem, position),
                    kind,
                    &[(&name(tandem, position + 1), 1.0)],
                );
            }
            let mut switch = Station::new(Distribution::constant(1.0));
            switch.servers = Servers::Infinite;
            let shares = populations
                .iter()
                .map(|&jobs| dealt(jobs, tandem, switches));
            switch.jobs = shares.enumerate().filter(|(_, jobs)| *jobs > 0).collect();
            self.add(
                &name(tandem, servers),
                Kind::Station(Box::new(switch)),
                &evenly(&entrances),
            );
        }
        Ok(())
    }
}

fn evenly(names: &[String]) -> Vec<(&str, f64)> {
    let share = 1.0 / names.len() as f64;
    names.iter().map(|name| (name.as_str(), share)).collect()
}
