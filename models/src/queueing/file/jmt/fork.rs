//! Translates forks and joins.

use super::xml::Element;
use super::{Draft, Model, whole};
use crate::queueing::file::prelude::*;
use crate::queueing::file::tree::Checked;

/// The number of tasks sent to each next node.
type Branches = Vec<(String, i64)>;

impl<'a> Model<'a> {
    pub(super) fn fork(
        &mut self,
        draft: &mut Draft,
        name: &'a str,
        queue: Element<'a>,
        fork: Element<'a>,
    ) -> Checked<()> {
        let parameters: Vec<Element<'a>> = fork.parameters().collect();
        let (tasks, limit, strategies) = match parameters[..] {
            [tasks, limit] => (tasks, limit, None),
            [tasks, limit, is_simple, strategies] => {
                (tasks, limit, (!is_simple.boolean()?).then_some(strategies))
            }
            _ => return Err(fork.malformed("has neither 2 nor 4 parameters")),
        };
        let queue = self.queue(queue)?;
        // Without a limit nothing ever waits here, so the queue's rules do not matter.
        if limit.whole()? > 0 {
            if queue.size.is_some() || !self.is_first_come(&queue) {
                return Err(limit.unsupported("a finite, ordered or impatient queue for a fork"));
            }
            draft.put("limit", whole(limit.origin(), limit.whole()?));
        }
        let mut branches = Vec::new();
        match strategies {
            None => {
                let tasks = tasks.whole()?;
                let all = self
                    .connected(name)
                    .iter()
                    .map(|to| (to.to_string(), tasks));
                branches = vec![all.collect(); self.classes.len()];
            }
            Some(strategies) => {
                for strategy in self.per_class(strategies)? {
                    let own = strategy.map(|strategy| self.branches(name, strategy));
                    branches.push(own.transpose()?.unwrap_or_default());
                }
            }
        }
        let origin = fork.origin();
        let tables = branches.into_iter().map(|mut branches: Branches| {
            branches.retain(|branch| branch.1 != 0);
            let has_tasks = !branches.is_empty();
            let counts = branches
                .into_iter()
                .map(|(to, tasks)| (to, whole(origin, tasks)));
            has_tasks.then(|| origin.table(counts))
        });
        draft.put_each("to", tables.collect());
        Ok(())
    }

    fn branches(&mut self, name: &'a str, strategy: Element<'a>) -> Checked<Branches> {
        let paths: Vec<Element<'a>> = strategy
            .parameters()
            .flat_map(Element::parameters)
            .collect();
        let mut branches = Vec::new();
        if strategy.has_class("ProbabilitiesFork") {
            for path in paths {
                branches.extend(certain_branch(path)?);
            }
        } else if strategy.has_class("ClassSwitchFork")
            || strategy.has_class("MultiBranchClassSwitchFork")
        {
            for path in paths {
                let [target, classes, counts] = path.arguments()?;
                for (class, count) in classes.parameters().zip(counts.parameters()) {
                    let (label, count) = (class.string()?, count.whole()?);
                    if count != 0 {
                        let switch = class.origin().value(label);
                        branches.push((
                            self.waypoint(path, [name, target.string()?], label, switch),
                            count,
                        ));
                    }
                }
            }
        } else if strategy.has_class("CombFork") {
            return Err(strategy.unsupported("a fork to a random subset of branches"));
        } else {
            let feature = format!("the fork strategy `{}`", strategy.class());
            return Err(strategy.unsupported(&feature));
        }
        Ok(branches)
    }

    pub(super) fn join(&self, draft: &mut Draft, join: Element<'a>) -> Checked<()> {
        // Files from before there were join strategies have no parameter.
        if join.parameters().next().is_none() {
            return Ok(());
        }
        let [strategies] = join.arguments()?;
        let quorums = self.read_per_class(strategies, |_, strategy| {
            if strategy.has_class("NormalJoin") {
                Ok(None)
            } else if strategy.has_class("PartialJoin") {
                let [required] = strategy.arguments()?;
                let count = required.whole()?;
                Ok((count > 0).then(|| whole(required.origin(), count)))
            } else if strategy.has_class("GuardJoin") {
                Err(strategy.unsupported("a join with a guard"))
            } else {
                Err(strategy.unsupported(&format!("the join strategy `{}`", strategy.class())))
            }
        })?;
        draft.put_each("quorum", quorums);
        Ok(())
    }
}

/// A branch that is always taken with the same number of tasks, or nothing if it never is.
fn certain_branch(path: Element<'_>) -> Checked<Option<(String, i64)>> {
    let [taken, counts] = path.arguments()?;
    let [target, probability] = taken.arguments()?;
    if probability.number()? == 0.0 {
        return Ok(None);
    }
    let mut possible = Vec::new();
    for entry in counts.parameters() {
        let [count, probability] = entry.arguments()?;
        if probability.number()? > 0.0 {
            possible.push(count.whole()?);
        }
    }
    match possible[..] {
        [count] if probability.number()? == 1.0 => Ok(Some((target.string()?.to_string(), count))),
        _ => Err(path.unsupported("a fork into a random number of tasks")),
    }
}
