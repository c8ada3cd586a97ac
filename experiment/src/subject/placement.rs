//! Settings that name a subject's processes or its own partitionings.

use causeway_kernel::Time;
use causeway_platform::{Burden, Partitioning, Protocol, Settings};

use super::family::Subject;
use crate::execute::Run;
use crate::failure::Failure;
use crate::front::Front;

const PARTITIONINGS: [(&str, Partitioning); 4] = [
    ("auto", Partitioning::Auto),
    ("blocks", Partitioning::Blocks),
    ("round-robin", Partitioning::RoundRobin),
    ("random", Partitioning::Random),
];

/// An extra cost for the events of some processes, in a projection.
#[derive(Clone, Debug)]
pub struct NamedBurden {
    /// A process's name, or the start of several and then `*`.
    pub name: String,
    /// The cost of each event.
    pub nanoseconds: f64,
    /// The time at which it begins, in the model's unit.
    pub from: Option<f64>,
}

impl Subject<'_> {
    /// The partitioning that has this name, or that these lists spell out.
    pub fn partitioning(&self, text: &str, count: Option<usize>) -> Result<Partitioning, Failure> {
        if text.contains(['(', ')']) {
            return Ok(Partitioning::Lists(text.to_owned()));
        }
        let name = text.to_ascii_lowercase();
        let family = &self.family;
        if let Some(own) = family.partitioning(&name, count, self.seed) {
            return Ok(Partitioning::Given(own));
        }
        let known = PARTITIONINGS.into_iter().find(|known| known.0 == name);
        known.map(|known| known.1).ok_or_else(|| {
            let mut names = PARTITIONINGS.map(|known| known.0).to_vec();
            names.retain(|name| !family.partitionings().contains(name));
            names.extend(family.partitionings());
            let choices = format!("use {}, or lists such as \"(a b)(c d)\"", names.join(", "));
            Failure::usage(format!("`{}` has no partitioning `{text}`", self.name))
                .suggest(text, names, choices)
        })
    }

    /// The burdens on the processes that these name.
    pub fn burdens(&self, named: &[NamedBurden], front: Front) -> Result<Vec<Burden>, Failure> {
        let mut alone = Settings::default();
        alone.protocol = Protocol::Sequential;
        // The one partition holds every process, in the order of their numbers.
        let names = self
            .family
            .survey(Run::new(self, alone, front))?
            .partitions
            .concat();
        let mut burdens: Vec<Burden> = Vec::new();
        for given in named {
            let from = given.from.map(|from| self.unit.horizon(from)).transpose()?;
            let matches = |part: &str| match given.name.strip_suffix('*') {
                Some(start) => part.starts_with(start),
                None => part == given.name,
            };
            let is_named = |name: &String| matches(name) || name.split('+').any(matches);
            let first = burdens.len();
            for (number, _) in (0..).zip(&names).filter(|(_, name)| is_named(name)) {
                match burdens[first..].last_mut() {
                    Some(last) if last.processes.end == number => last.processes.end += 1,
                    _ => burdens.push(Burden::new(
                        number..number + 1,
                        from.unwrap_or(Time::ZERO)..Time::NEVER,
                        given.nanoseconds,
                    )),
                }
            }
            if burdens.len() == first {
                let message = format!("`{}` has no process `{}`", self.name, given.name);
                let names = names.iter().map(String::as_str);
                let help = "`causeway check` names the processes";
                return Err(Failure::usage(message).suggest(&given.name, names, help));
            }
        }
        Ok(burdens)
    }
}
