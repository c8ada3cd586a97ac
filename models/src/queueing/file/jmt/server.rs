//! Translates the queue and the server of a station.

use super::xml::Element;
use super::{Draft, Model, whole};
use crate::queueing::file::fields::MAX_COUNT;
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::{Checked, Value};

/// Where a job is put in the line, and whether it may then take a server from another.
const PUT_STRATEGIES: [(&str, (&str, bool)); 11] = [
    ("TailStrategy", ("fcfs", false)),
    ("HeadStrategy", ("lcfs", false)),
    ("RandStrategy", ("random", false)),
    ("SJFStrategy", ("sjf", false)),
    ("LJFStrategy", ("ljf", false)),
    ("SEPTStrategy", ("sept", false)),
    ("LEPTStrategy", ("lept", false)),
    ("FCFSPRStrategy", ("fcfs", true)),
    ("LCFSPRStrategy", ("lcfs", true)),
    ("PreemptiveStrategy", ("lcfs", true)),
    ("SRPTStrategy", ("sjf", true)),
];

const SHARING_STRATEGIES: [(&str, &str); 3] = [
    ("EPSStrategy", "ps"),
    ("DPSStrategy", "dps"),
    ("GPSStrategy", "gps"),
];

/// The parameters of a `Queue` section. The lists have an item per class, or are empty.
#[derive(Default)]
pub struct Queue<'a> {
    pub size: Option<(i64, Element<'a>)>,
    drop_rules: Vec<Option<&'a str>>,
    put_strategies: Vec<Option<Element<'a>>>,
    impatience: Vec<Option<Element<'a>>>,
    most_running: Option<Element<'a>>,
}

/// What a strategy stands for, and whether it is the variant that looks at priorities.
fn variant<T: Copy>(strategy: Element<'_>, choices: &[(&str, T)]) -> Checked<(T, bool)> {
    let class = strategy.class().to_lowercase();
    let base = class.strip_suffix("priority");
    let is_meant = |name: &str| name.eq_ignore_ascii_case(base.unwrap_or(&class));
    match choices.iter().find(|choice| is_meant(choice.0)) {
        Some(choice) => Ok((choice.1, base.is_some())),
        None => Err(strategy.unsupported(&format!("the discipline `{}`", strategy.class()))),
    }
}

/// The one strategy of all the classes that are `served`.
fn common<'a>(all: &[Option<Element<'a>>], served: &[bool]) -> Checked<Option<Element<'a>>> {
    let mut used = all
        .iter()
        .zip(served)
        .filter_map(|(it, &used)| it.filter(|_| used));
    let first = used.next();
    match used.find(|other| first.is_some_and(|first| !other.has_class(first.class()))) {
        Some(other) => Err(other.unsupported("a different discipline for each class")),
        None => Ok(first),
    }
}

/// Refuses a table of times, such as set-up times, unless they are all zero.
fn refuse_times(table: Element<'_>, feature: &str) -> Checked<()> {
    let takes_time = |part: &Element<'_>| part.name().eq_ignore_ascii_case("distrPar");
    table
        .descendants()
        .find(takes_time)
        .map_or(Ok(()), |time| Err(time.unsupported(feature)))
}

/// Refuses an array unless all its values are `harmless`.
fn refuse_other_than(array: Element<'_>, harmless: &str, feature: &str) -> Checked<()> {
    let mut values = array.descendants().filter(|part| part.is("value"));
    let other = values.find(|value| !value.text().eq_ignore_ascii_case(harmless));
    other.map_or(Ok(()), |value| Err(value.unsupported(feature)))
}

impl<'a> Model<'a> {
    pub(super) fn queue(&self, section: Element<'a>) -> Checked<Queue<'a>> {
        let mut queue = Queue::default();
        for parameter in section.parameters() {
            match parameter.name().to_lowercase().as_str() {
                "size" => {
                    let size = parameter.whole()?;
                    queue.size = (0..=MAX_COUNT.into())
                        .contains(&size)
                        .then_some((size, parameter));
                }
                "dropstrategies" => {
                    let rules = self.read_per_class(parameter, |_, rule| rule.string().map(Some));
                    queue.drop_rules = rules?;
                }
                "drop" => {
                    let rule = if parameter.boolean()? {
                        "drop"
                    } else {
                        "waiting queue"
                    };
                    queue.drop_rules = vec![Some(rule); self.classes.len()];
                }
                // Used only under the rule `retrial`, which is refused.
                "retrialdistributions" => {}
                "maxrunning" => queue.most_running = Some(parameter),
                "serverpreemptive" => {
                    refuse_other_than(parameter, "false", "this form of preemption")?
                }
                _ if parameter.has_class("FCFSstrategy") => {}
                _ if parameter.has_class("QueuePutStrategy") => {
                    queue.put_strategies = self.per_class(parameter)?;
                }
                _ if parameter.has_class("Impatience") => {
                    queue.impatience = self.per_class(parameter)?;
                }
                _ if parameter.class().contains("Polling") => {
                    return Err(parameter.unsupported("a polling server"));
                }
                _ => return Err(parameter.unknown_parameter()),
            }
        }
        Ok(queue)
    }

    /// Whether every job waits its turn, in order of arrival.
    pub(super) fn is_first_come(&self, queue: &Queue<'_>) -> bool {
        let is_plain = |strategy: &Element<'_>| match variant(*strategy, &PUT_STRATEGIES) {
            Ok(((order, _), by_priority)) => {
                order == "fcfs" && !(by_priority && self.has_priorities())
            }
            Err(_) => false,
        };
        let is_patient = queue.impatience.iter().all(Option::is_none);
        is_patient && queue.put_strategies.iter().flatten().all(is_plain)
    }

    pub(super) fn station(
        &self,
        draft: &mut Draft,
        queue: Element<'a>,
        server: Element<'a>,
    ) -> Checked<()> {
        let mut queue = self.queue(queue)?;
        let shares = server.has_class("PSServer") || server.has_class("PSServerPriority");
        let mut servers = None;
        let (mut service, mut sharing, mut weights) = (None, Vec::new(), None);
        for parameter in server.parameters() {
            match parameter.name().to_lowercase().as_str() {
                "maxjobs" => {
                    servers =
                        Some(parameter.whole()?).filter(|n| (0..=MAX_COUNT.into()).contains(n));
                }
                "servicestrategy" | "serverstrategy" => service = Some(parameter),
                "psstrategy" => sharing = self.per_class(parameter)?,
                "serviceweights" => weights = Some(parameter),
                "maxrunning" => queue.most_running = Some(parameter),
                "preemptivestrategy" => queue.put_strategies = self.per_class(parameter)?,
                // JMT ignores the first. The others matter only among several types of server.
                "numberofvisits" | "servernames" | "schedulingpolicy" => {}
                "pspriorityused" if !self.has_priorities() => {}
                "pspriorityused" => refuse_other_than(parameter, "false", "sharing by priority")?,
                "serverpreemptive" => {
                    refuse_other_than(parameter, "false", "this form of preemption")?
                }
                "classparallelism" => {
                    refuse_other_than(parameter, "1", "a job on several servers")?
                }
                "servercompatibilities" => {
                    refuse_other_than(parameter, "true", "servers that serve only some classes")?;
                }
                "serversperservertype" if parameter.parameters().count() <= 1 => {}
                "serversperservertype" => {
                    return Err(parameter.unsupported("several types of server"));
                }
                "switchoverstrategy" => refuse_times(parameter, "switchover times")?,
                "delayofftime" => {}
                "setuptime" => refuse_times(parameter, "set-up times")?,
                _ => return Err(parameter.unknown_parameter()),
            }
        }
        match servers {
            Some(count) => draft.put("servers", whole(server.origin(), count)),
            None => draft.put_word("servers", "infinite"),
        }
        let most_jobs = queue
            .size
            .map(|size| size.0)
            .into_iter()
            .chain(self.population)
            .min();
        let service = service.ok_or_else(|| server.malformed("has no service times"))?;
        let times =
            self.read_per_class(service, |_, strategy| self.service(strategy, most_jobs))?;
        let served: Vec<bool> = times.iter().map(Option::is_some).collect();
        // JMT serves a class whose service is disabled in no time, should one ever come.
        let instant = || vec![("service", server.origin().value(0.0))];
        draft.put_groups(
            times
                .into_iter()
                .map(|keys| keys.or_else(|| Some(instant())))
                .collect(),
        );
        if let Some(limit) = queue.most_running {
            let (limit_of, needed) = (limit.whole()?, if shares { most_jobs } else { servers });
            if limit_of > 0 && needed.is_none_or(|needed| limit_of < needed) {
                return Err(limit.unsupported("a limit on the jobs that share a server"));
            }
        }
        if shares {
            self.sharing(draft, common(&sharing, &served)?, weights)?;
        } else if let Some(strategy) = common(&queue.put_strategies, &served)? {
            self.line(draft, strategy)?;
        }
        // No job ever waits where there is a server, or a share of one, for each.
        let waits_beyond = servers.filter(|_| !shares);
        self.capacity(draft, &queue, &served, waits_beyond)?;
        self.impatience(draft, &queue, waits_beyond, shares)
    }

    fn line(&self, draft: &mut Draft, strategy: Element<'a>) -> Checked<()> {
        let ((order, preempts), by_priority) = variant(strategy, &PUT_STRATEGIES)?;
        let discipline = match (order, preempts, by_priority) {
            (_, true, true) => "preemptive",
            (_, false, true) => "priority",
            ("lcfs", true, _) => "lcfs-preemptive",
            ("sjf", true, _) => "srpt",
            _ => order,
        };
        draft.put_word("discipline", discipline);
        if by_priority {
            draft.put_word("order", order);
        }
        Ok(())
    }

    fn sharing(
        &self,
        draft: &mut Draft,
        strategy: Option<Element<'a>>,
        weights: Option<Element<'a>>,
    ) -> Checked<()> {
        let mut discipline = "ps";
        if let Some(strategy) = strategy {
            let by_priority;
            (discipline, by_priority) = variant(strategy, &SHARING_STRATEGIES)?;
            if by_priority && self.has_priorities() {
                return Err(strategy.unsupported("sharing by priority"));
            }
        }
        draft.put_word("discipline", discipline);
        if let Some(weights) = weights.filter(|_| discipline != "ps") {
            let read = |_, weight: Element<'_>| Ok(Some(weight.origin().value(weight.number()?)));
            draft.put_each("weight", self.read_per_class(weights, read)?);
        }
        Ok(())
    }

    fn capacity(
        &self,
        draft: &mut Draft,
        queue: &Queue<'a>,
        served: &[bool],
        waits_beyond: Option<i64>,
    ) -> Checked<()> {
        let Some((size, parameter)) = queue.size else {
            return Ok(());
        };
        let rules = queue.drop_rules.iter().zip(served);
        let rules = rules.map(|(rule, &served)| rule.filter(|_| served).map(str::to_lowercase));
        let rules: Vec<Option<String>> = rules.collect();
        let full = |rule: &str| match rule {
            "drop" => Some("drop"),
            "bas blocking" => Some("block"),
            _ => None,
        };
        let Some(other) = rules.iter().flatten().find(|rule| full(rule).is_none()) else {
            let origin = parameter.origin();
            draft.put("capacity", whole(origin, size));
            let rules = rules
                .iter()
                .map(|rule| Some(origin.value(full(rule.as_ref()?)?)));
            draft.put_each("full", rules.collect());
            return Ok(());
        };
        // JMT counts the jobs that wait outside as the station's, so a plain line just goes on.
        let goes_on = rules.iter().flatten().all(|rule| rule == "waiting queue")
            && self.is_first_come(queue)
            && waits_beyond.is_some_and(|servers| servers <= size);
        if goes_on || self.population.is_some_and(|jobs| jobs <= size) {
            return Ok(());
        }
        Err(parameter.unsupported(&format!("the drop rule `{other}` with this queue")))
    }

    fn impatience(
        &self,
        draft: &mut Draft,
        queue: &Queue<'a>,
        waits_beyond: Option<i64>,
        shares: bool,
    ) -> Checked<()> {
        let (mut patience, mut baulk) = (Vec::new(), Vec::new());
        for &rule in &queue.impatience {
            let (mut own_patience, mut own_baulk) = (None, None);
            match rule {
                None => {}
                Some(rule) if rule.has_class("Reneging") && shares => {
                    return Err(rule.unsupported("reneging during a shared service"));
                }
                Some(rule) if rule.has_class("Reneging") => {
                    own_patience = Some(self.distribution(rule.arguments()?)?);
                }
                Some(rule) if rule.has_class("Balking") => {
                    own_baulk = waits_beyond
                        .map(|servers| self.baulking(rule, servers))
                        .transpose()?;
                }
                Some(rule) => {
                    return Err(rule.unsupported(&format!("the impatience `{}`", rule.class())));
                }
            }
            patience.push(own_patience);
            baulk.push(own_baulk);
        }
        draft.put_each("patience", patience);
        draft.put_each("baulk", baulk);
        Ok(())
    }

    fn baulking(&self, rule: Element<'a>, servers: i64) -> Checked<Value> {
        let [strategy, by_priority] = rule.arguments()?;
        if by_priority.boolean()? && self.has_priorities() {
            return Err(by_priority.unsupported("balking that looks at priorities"));
        }
        let mut steps: Vec<(i64, f64)> = Vec::new();
        for range in strategy.parameters().flat_map(Element::parameters) {
            let [from, _, _, probability] = range.arguments()?;
            steps.push((from.whole()?, probability.number()?));
        }
        steps.sort_by_key(|step| step.0);
        // JMT counts only the jobs that wait, and nobody balks at an empty line.
        let superseded = steps
            .iter()
            .filter(|step| step.0 <= 1)
            .count()
            .saturating_sub(1);
        let origin = rule.origin();
        Ok(
            origin.list(steps[superseded..].iter().map(|&(from, probability)| {
                let jobs = from.max(1).saturating_add(servers);
                origin.list([whole(origin, jobs), origin.value(probability)])
            })),
        )
    }
}
