//! Translates JMT's routing strategies.

use super::xml::Element;
use super::{Keys, Model, whole};
use crate::queueing::file::build::size::{MAX_STEPS, too_many_routes};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Value, plain};

/// The strategies that choose among all of a node's connections.
const OVER_CONNECTIONS: [(&str, &str); 7] = [
    ("RandomStrategy", "shares"),
    ("RoundRobinStrategy", "round-robin"),
    ("ShortestQueueLengthRoutingStrategy", "shortest-queue"),
    ("PowerOfKRoutingStrategy", "shortest-queue"),
    ("ShortestResponseTimeRoutingStrategy", "shortest-response"),
    ("FastestServiceRoutingStrategy", "fastest-service"),
    ("LeastUtilizationRoutingStrategy", "least-utilization"),
];

/// How one class leaves a node.
pub struct Way {
    to: Value,
    routing: &'static str,
    choices: Option<Value>,
    pub takes_turns: bool,
}

impl Way {
    fn new(to: Value, routing: &'static str) -> Self {
        Self {
            to,
            routing,
            choices: None,
            takes_turns: routing == "round-robin",
        }
    }

    pub fn into_keys(self) -> Keys {
        let mut keys = vec![
            ("routing", self.to.origin.value(self.routing)),
            ("to", self.to),
        ];
        keys.extend(self.choices.map(|choices| ("choices", choices)));
        keys
    }
}

/// A router that is added between two nodes, to switch classes after the route is chosen.
pub struct Waypoint<'a> {
    pub name: String,
    pub from: &'a str,
    pub to: &'a str,
    element: Element<'a>,
    switch: Value,
}

impl<'a> Model<'a> {
    pub(super) fn connected(&self, name: &str) -> &[&'a str] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    /// Whether JMT would send a job of this class to that node: closed classes avoid sinks.
    fn may_enter(&self, class: usize, target: &str) -> bool {
        let sink = self
            .nodes
            .get(target)
            .and_then(|node| node.section(&["JobSink"]));
        !self.classes[class].is_closed || sink.is_none()
    }

    /// A table of shares, scaled to add up to 1 as JSIM does; nothing if they are all 0.
    pub(super) fn shares<K: Into<String>>(
        &mut self,
        element: Element<'_>,
        mut shares: Vec<(K, f64)>,
    ) -> Checked<Option<Value>> {
        if shares.iter().any(|share| share.1 < 0.0) {
            return Err(element.malformed("has a negative probability"));
        }
        shares.retain(|share| share.1 > 0.0);
        let total: f64 = shares.iter().map(|share| share.1).sum();
        let origin = element.origin();
        let gap = (total - 1.0).abs();
        if total > 0.0 && gap > 1e-4 {
            let (place, total) = (element.whereabouts(), plain(total));
            let message = format!("probabilities{place} add up to {total}, and are scaled to 1");
            self.warnings
                .push(origin.fault(message, "correct them if that is not meant"));
        }
        let scale = if gap > 1e-9 { total } else { 1.0 };
        let scaled = shares
            .into_iter()
            .map(|(name, share)| (name, origin.value(share / scale)));
        Ok((total > 0.0).then(|| origin.table(scaled)))
    }

    /// The strategy by which every class chooses among the same connections, if there is one.
    fn common_strategy(
        &self,
        name: &str,
        strategies: &[Option<Element<'a>>],
    ) -> Option<Element<'a>> {
        let last = (*strategies.last()?)?;
        last.classify(&OVER_CONNECTIONS)?;
        // One has a turn for each class, and the other a parameter.
        let can_differ =
            last.has_class("RoundRobinStrategy") || last.has_class("PowerOfKRoutingStrategy");
        let is_same =
            |other: &Option<Element<'_>>| other.is_some_and(|it| it.class() == last.class());
        let all_may_enter = match self.classes.iter().position(|class| class.is_closed) {
            Some(closed) if self.classes.iter().any(|class| !class.is_closed) => {
                let mut targets = self.connected(name).iter();
                targets.all(|target| self.may_enter(closed, target))
            }
            _ => true,
        };
        (!can_differ && all_may_enter && strategies.iter().all(is_same)).then_some(last)
    }

    /// Refuses a file whose classes would need too many routes of their own, before any is listed.
    /// A fault in a router is left for its translation to find.
    pub(super) fn check_routes(&self, sim: Element<'a>) -> Checked<()> {
        let own_routes = |node: Element<'a>| {
            let name = node.attribute("name")?;
            let [strategies] = node.section(&["Router"])?.arguments().ok()?;
            let strategies = self.per_class(strategies).ok()?;
            // A source has a strategy even for the classes that it does not make.
            let is_source = node.section(&["RandomSource"]).is_some();
            if is_source || self.common_strategy(name, &strategies).is_some() {
                return None;
            }
            let strategies = strategies.into_iter().flatten();
            let implied = strategies.filter(|it| it.classify(&OVER_CONNECTIONS).is_some());
            Some(implied.count() * self.connected(name).len())
        };
        let mut routes = 0;
        for node in sim.all("node") {
            routes += own_routes(node).unwrap_or(0);
            if routes > MAX_STEPS {
                return Err(too_many_routes(node.origin()));
            }
        }
        Ok(())
    }

    /// The one way out of a node, if it is plain from their strategies that all classes have it.
    pub(super) fn common_way(
        &mut self,
        name: &'a str,
        router: Element<'a>,
    ) -> Checked<Option<Way>> {
        let [strategies] = router.arguments()?;
        match self.common_strategy(name, &self.per_class(strategies)?) {
            Some(strategy) => self.way(name, 0, strategy),
            None => Ok(None),
        }
    }

    /// Each class's way out of a node, if it has one.
    pub(super) fn ways(&mut self, name: &'a str, router: Element<'a>) -> Checked<Vec<Option<Way>>> {
        let [strategies] = router.arguments()?;
        let mut ways = Vec::new();
        for (class, strategy) in self.per_class(strategies)?.into_iter().enumerate() {
            let way = strategy.map(|strategy| self.way(name, class, strategy));
            ways.push(way.transpose()?.flatten());
        }
        Ok(ways)
    }

    fn way(&mut self, name: &'a str, class: usize, strategy: Element<'a>) -> Checked<Option<Way>> {
        let origin = strategy.origin();
        if let Some(routing) = strategy.classify(&OVER_CONNECTIONS) {
            let routing = match routing {
                "shortest-response" if self.is_recent => "empty-or-shortest-response",
                "fastest-service" if self.is_recent => "empty-or-fastest-service",
                other => other,
            };
            let targets = self
                .connected(name)
                .iter()
                .filter(|to| self.may_enter(class, to));
            let targets: Vec<Value> = targets.map(|&to| origin.value(to)).collect();
            let has_targets = !targets.is_empty();
            let mut way = Way::new(origin.list(targets), routing);
            if strategy.has_class("PowerOfKRoutingStrategy") {
                let [count, memory] = strategy.arguments()?;
                if memory.boolean()? {
                    return Err(memory.unsupported("power-of-k routing with memory"));
                }
                way.choices = Some(whole(count.origin(), count.whole()?));
            }
            return Ok(has_targets.then_some(way));
        }
        let entries = strategy.parameters().flat_map(Element::parameters);
        if strategy.has_class("EmpiricalStrategy") {
            let mut shares = Vec::new();
            for entry in entries {
                let [target, share] = entry.arguments()?;
                shares.push((target.string()?, share.number()?));
            }
            shares.retain(|share| self.may_enter(class, share.0));
            Ok(self
                .shares(strategy, shares)?
                .map(|to| Way::new(to, "shares")))
        } else if strategy.has_class("WeightedRoundRobinStrategy") {
            let mut turns = Vec::new();
            for entry in entries {
                let [target, weight] = entry.arguments()?;
                turns.push((target.string()?, whole(weight.origin(), weight.whole()?)));
            }
            turns.retain(|turn| self.may_enter(class, turn.0));
            Ok((!turns.is_empty()).then(|| Way::new(origin.table(turns), "round-robin")))
        } else if strategy.has_class("ClassSwitchRoutingStrategy") {
            self.switching_way(name, class, strategy)
        } else if strategy.has_class("DisabledRoutingStrategy") {
            Ok(None)
        } else if strategy.has_class("LoadDependentRoutingStrategy") {
            Err(strategy.unsupported("load-dependent routing"))
        } else {
            Err(strategy.unsupported(&format!("the routing strategy `{}`", strategy.class())))
        }
    }

    fn switching_way(
        &mut self,
        name: &'a str,
        class: usize,
        strategy: Element<'a>,
    ) -> Checked<Option<Way>> {
        let mut routes = Vec::new();
        for entry in strategy.parameters().flat_map(Element::parameters) {
            let [target, share, classes] = entry.arguments()?;
            let (target, share) = (target.string()?, share.number()?);
            if share == 0.0 || !self.may_enter(class, target) {
                continue;
            }
            let mut shares = Vec::new();
            for entry in classes.parameters() {
                let [class, share] = entry.arguments()?;
                shares.push((class.string()?, share.number()?));
            }
            let via = self.shares(classes, shares)?.map(|switch| {
                let label = self.classes[class].name;
                self.waypoint(entry, [name, target], label, switch)
            });
            routes.push((via.unwrap_or_else(|| target.to_string()), share));
        }
        Ok(self
            .shares(strategy, routes)?
            .map(|to| Way::new(to, "shares")))
    }

    /// Notes a router between two nodes, and returns its name.
    pub(super) fn waypoint(
        &mut self,
        element: Element<'a>,
        [from, to]: [&'a str; 2],
        label: &str,
        switch: Value,
    ) -> String {
        let name = format!("{from} to {to} ({label})");
        self.waypoints.push(Waypoint {
            name: name.clone(),
            from,
            to,
            element,
            switch,
        });
        name
    }

    pub(super) fn add_waypoints(&mut self) {
        let mut waypoints = core::mem::take(&mut self.waypoints);
        waypoints.sort_by(|one, other| one.name.cmp(&other.name));
        waypoints.dedup_by(|one, other| one.name == other.name && one.switch == other.switch);
        for waypoint in waypoints {
            let mut draft = self.draft(waypoint.element);
            draft.put("switch", waypoint.switch);
            draft.put_word("to", waypoint.to);
            self.add("router", &waypoint.name, draft);
        }
    }
}
