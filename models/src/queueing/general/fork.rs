//! Fork and join.
//!
//! A fork shares its process with the joins that its tasks reach. The process keeps a *family* for
//! each split job, and each task carries the family's number. The family holds the job as it was,
//! with the family it belonged to itself, so splits may nest.

use causeway_kernel::ProcessId;
use causeway_kernel::storage::Handle;

use super::Handler;
use super::storage::{At, Family, FirstComeLine, LocalJob, Record};
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place};
use crate::queueing::tally::Change;

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    #[inline(never)]
    pub(super) fn arrive_at_fork(&mut self, at: &At, limit: u32, place: &Place, job: &LocalJob) {
        self.count_in(place, self.model.rule(place), job.job);
        let line: &FirstComeLine = self.nodes.line(at, 0);
        if line.is_empty() && at.store.counters.read().jobs < limit.into() {
            self.observe_no_wait(place.cell);
            self.split(at, place, job, self.now);
        } else {
            self.observe_arrival(place.cell);
            line.push_back(Record::new(*job, self.now, 0, 0), self.cx);
            self.split_next(at, limit);
        }
    }

    /// Splits the first waiting job, if the fork's limit allows.
    pub(super) fn split_next(&mut self, at: &At, limit: u32) {
        let line: &FirstComeLine = self.nodes.line(at, 0);
        if at.store.counters.read().jobs < limit.into()
            && let Some(Record { job, arrival, .. }) = line.pop_front(self.cx)
        {
            let (place, wait) = (self.model.place(job.job.place), self.now - arrival);
            self.observe_leaving(wait, wait, place.cell);
            self.split(at, place, &job, arrival);
        }
    }

    fn split(&mut self, at: &At, place: &Place, job: &LocalJob, arrival: u64) {
        let (rule, routes) = (self.model.rule(place), place.routes.of(self.model.choices));
        let process = self.nodes.process();
        let (mut number, mut inherited) = (0, None);
        if rule.second_cell != NONE {
            let mut last = process.last_family.write(self.cx);
            *last += 1;
            number = (*last % u64::from(Job::LAST_FAMILY)) as u32 + 1;
            let tasks = routes.iter().map(|route| route.keep).sum();
            let family = Family {
                parent: *job,
                forked_at: arrival,
                first_at: 0,
                join: NONE,
                tasks,
                under_way: tasks,
                arrived: 0,
            };
            process.families.insert(number.into(), family, self.cx);
            at.store.counters.write(self.cx).jobs += 1;
            self.observe_arrival(rule.second_cell);
        } else {
            // With no join to come, the tasks are jobs in their own right and this one ends.
            inherited = process.extras.get(job.extras);
            self.count_out(place, rule, job.job);
            self.lose(job);
        }
        for route in routes {
            for _ in 0..route.keep {
                let class = u32::from(self.switch_class(at, place).class);
                let task = job.job.in_family(number);
                let mut task = LocalJob::from(self.step(at, task, route.value + class));
                if let Some(extras) = inherited {
                    task.extras = self.keep_extras(extras);
                    self.note_exit(at, place, &mut task);
                }
                self.deliver(task, ProcessId::new(route.process));
            }
        }
    }

    /// A task's family, without that task; `None` if it has been joined or given up.
    #[inline(always)]
    fn family_without(&self, task: Job) -> Option<Family> {
        let mut family = self.nodes.process().families.get(task.family().into())?;
        family.under_way -= 1;
        Some(family)
    }

    #[inline(never)]
    pub(super) fn arrive_at_join(&mut self, at: &At, place: &Place, task: &LocalJob) {
        if task.job.family() == 0 {
            self.observe_no_wait(place.cell);
            return self.pass_on(at, place, task);
        }
        let Some(mut family) = self.family_without(task.job) else {
            self.take_extras(task.extras);
            return;
        };
        let model = self.model;
        let forked = model.place(family.parent.job.place);
        let here = at.index * model.classes + u32::from(forked.class);
        if family.join == NONE {
            (family.join, family.first_at) = (here, self.now);
            self.observe_arrival(model.place(here).cell);
        }
        family.arrived += 1;
        if family.arrived < model.rule(model.place(here)).limit.min(family.tasks) {
            self.take_extras(task.extras);
            if let Some(parent) = self.keep_or_give_up(task.job, &family) {
                self.lose(&parent);
            }
            return;
        }
        let wait = self.now - family.first_at;
        self.observe_leaving(wait, wait, model.place(family.join).cell);
        self.close_family(task.job, &family);
        let (fork, mut parent) = (self.nodes.at(forked.node), family.parent);
        if fork.node.region == at.node.region {
            self.take_extras(task.extras);
        } else {
            // The job has left the fork's region, and is in the join's since its last task came.
            self.leave_region(&fork, forked, &mut parent);
            parent.extras = task.extras;
        }
        parent.job = parent.job.at(here).to(Purpose::Depart);
        self.plan(parent);
    }

    /// Keeps a task's family if it has others under way. Otherwise its job is lost, and is returned.
    fn keep_or_give_up(&mut self, task: Job, family: &Family) -> Option<LocalJob> {
        if family.under_way > 0 {
            let families = &self.nodes.process().families;
            families.insert(task.family().into(), *family, self.cx);
            return None;
        }
        if family.join != NONE {
            self.observe(Change::Renege, self.model.place(family.join).cell);
        }
        self.close_family(task, family);
        Some(family.parent)
    }

    fn close_family(&mut self, task: Job, family: &Family) {
        (self.nodes.process().families).remove(task.family().into(), self.cx);
        let place = self.model.place(family.parent.job.place);
        let (fork, rule) = (self.nodes.at(place.node), self.model.rule(place));
        self.observe_leaving(self.now - family.forked_at, 0, rule.second_cell);
        fork.store.counters.write(self.cx).jobs -= 1;
        self.count_out(place, rule, family.parent.job);
        if !self.nodes.line::<FirstComeLine>(&fork, 0).is_empty() {
            self.plan_admission(&fork);
        }
    }

    /// A job leaves the network. If it is a task, its family must not wait for it for ever: any
    /// node where a task can be lost is compiled into its fork's process.
    #[inline(always)]
    pub(super) fn lose(&mut self, job: &LocalJob) {
        if job.extras != Handle::NONE || job.job.family() != 0 {
            self.lose_and_forget(*job);
        }
    }

    fn lose_and_forget(&mut self, mut job: LocalJob) {
        loop {
            self.take_extras(job.extras);
            let family = (job.job.family() != 0).then(|| self.family_without(job.job));
            match family
                .flatten()
                .and_then(|family| self.keep_or_give_up(job.job, &family))
            {
                Some(parent) => job = parent,
                None => return,
            }
        }
    }
}
