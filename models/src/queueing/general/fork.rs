//! Fork and join.
//!
//! A fork shares its process with the joins that its tasks reach. The process keeps a *family* for
//! each split job, and each task carries the family's number. The family holds the job as it was,
//! with the family it belonged to itself, so splits may nest.

use causeway_kernel::{Context, ProcessId};

use super::record::{Record, Records};
use super::{At, COUNTER, FAMILIES, Word};
use crate::queueing::Queueing;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Role};
use crate::queueing::tally::Change;

struct Family {
    number: u32,
    parent: Job,
    /// When the job reached the fork.
    forked_at: u64,
    /// When the first task reached a join, and that join's place; `NONE` until one has.
    first_at: u64,
    join: u32,
    /// Tasks that have neither reached a join nor been lost.
    under_way: u32,
    arrived: u32,
}

impl Family {
    fn record(&self) -> Record {
        Record {
            job: self.parent,
            arrival: self.forked_at,
            duration: self.first_at,
            key: u64::from(self.under_way) << 32 | u64::from(self.arrived),
            serial: u64::from(self.join) << 32 | u64::from(self.number),
        }
    }

    fn read(record: Record) -> Self {
        Self {
            number: record.serial as u32,
            parent: record.job,
            forked_at: record.arrival,
            first_at: record.duration,
            join: (record.serial >> 32) as u32,
            under_way: (record.key >> 32) as u32,
            arrived: record.key as u32,
        }
    }
}

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(super) fn arrive_at_fork(&self, at: At, job: Job, cx: &mut Context<Self>) {
        let place = self.place(job.place);
        cx.observe(Change::Arrive.of(place.cell));
        self.count_in_region(place, 1, cx);
        Records(at.line(0)).push(Record::new(job, cx.now().ticks()), cx);
        self.split_next(at, cx);
    }

    /// Splits the first waiting job, if the fork's limit allows.
    pub(super) fn split_next(&self, at: At, cx: &mut Context<Self>) {
        let Role::Fork { limit } = at.node.role else {
            return;
        };
        if at.get(Word::Jobs, cx) >= limit.into() {
            return;
        }
        let Some(Record { job, arrival, .. }) = Records(at.line(0)).pop(cx) else {
            return;
        };
        let place = self.place(job.place);
        let now = cx.now().ticks();
        let (response, wait) = (now - arrival, now - arrival);
        cx.observe(Change::Leave { response, wait }.of(place.cell));
        let routes = place.routes.of(self.choices);
        let mut number = 0;
        if self.rule(place).second_cell != NONE {
            let counter = cx.word(COUNTER) + 1;
            cx.set_word(COUNTER, counter);
            number = (counter % u64::from(Job::LAST_FAMILY)) as u32 + 1;
            let family = Family {
                number,
                parent: job,
                forked_at: arrival,
                first_at: 0,
                join: NONE,
                under_way: routes.iter().map(|route| route.keep).sum(),
                arrived: 0,
            };
            Records(FAMILIES).push(family.record(), cx);
            at.add(Word::Jobs, 1, cx);
            cx.observe(Change::Arrive.of(self.rule(place).second_cell));
        } else {
            // With no join to come, the tasks are jobs in their own right and this one ends.
            self.count_in_region(place, -1, cx);
            self.lose(job, cx);
        }
        for route in routes {
            for _ in 0..route.keep {
                let class = u32::from(self.switch_class(job, cx).class);
                let task = self.step(at, job.in_family(number), route.value + class);
                Self::deliver(task, ProcessId::new(route.process), cx);
            }
        }
    }

    /// Takes a task's family out of the line; `None` if it has been joined or given up.
    fn take_family(task: Job, cx: &mut Context<Self>) -> Option<(usize, Family)> {
        let families = Records(FAMILIES);
        let (position, _) = families.find(cx, |record| record.serial as u32 == task.family())?;
        let mut family = Family::read(families.remove(position, cx)?);
        family.under_way -= 1;
        Some((position, family))
    }

    pub(super) fn arrive_at_join(&self, at: At, task: Job, cx: &mut Context<Self>) {
        let now = cx.now().ticks();
        if task.family() == 0 {
            let cell = self.place(task.place).cell;
            cx.observe(Change::Arrive.of(cell));
            cx.observe(
                Change::Leave {
                    response: 0,
                    wait: 0,
                }
                .of(cell),
            );
            return self.pass_on(task, cx);
        }
        let Some((position, mut family)) = Self::take_family(task, cx) else {
            return;
        };
        let here = at.index * self.classes + u32::from(self.place(family.parent.place).class);
        if family.join == NONE {
            (family.join, family.first_at) = (here, now);
            cx.observe(Change::Arrive.of(self.place(here).cell));
        }
        family.arrived += 1;
        let quorum = self.rule(self.place(here)).limit;
        if family.arrived >= quorum.min(self.tasks_of(&family)) {
            let (response, wait) = (now - family.first_at, now - family.first_at);
            cx.observe(Change::Leave { response, wait }.of(self.place(family.join).cell));
            self.close_family(&family, cx);
            Self::plan(family.parent.at(here).to(Purpose::Depart), cx);
        } else if let Some(parent) = self.put_back(position, &family, cx) {
            self.lose(parent, cx);
        }
    }

    fn tasks_of(&self, family: &Family) -> u32 {
        let routes = self.place(family.parent.place).routes.of(self.choices);
        routes.iter().map(|route| route.keep).sum()
    }

    /// Keeps a family that has tasks under way. Otherwise its job is lost, and is returned.
    fn put_back(&self, position: usize, family: &Family, cx: &mut Context<Self>) -> Option<Job> {
        if family.under_way > 0 {
            Records(FAMILIES).insert(position, family.record(), cx);
            return None;
        }
        if family.join != NONE {
            cx.observe(Change::Renege.of(self.place(family.join).cell));
        }
        self.close_family(family, cx);
        Some(family.parent)
    }

    fn close_family(&self, family: &Family, cx: &mut Context<Self>) {
        let place = self.place(family.parent.place);
        let fork = self.at(place.node);
        let response = cx.now().ticks() - family.forked_at;
        cx.observe(Change::Leave { response, wait: 0 }.of(self.rule(place).second_cell));
        fork.add(Word::Jobs, -1, cx);
        self.count_in_region(place, -1, cx);
        Self::plan(self.reminder(Purpose::Admit, fork, 0), cx);
    }

    /// A job leaves the network. If it is a task, its family must not wait for it for ever: any
    /// node where a task can be lost is compiled into its fork's process.
    pub(super) fn lose(&self, mut job: Job, cx: &mut Context<Self>) {
        while job.family() != 0
            && let Some((position, family)) = Self::take_family(job, cx)
            && let Some(parent) = self.put_back(position, &family, cx)
        {
            job = parent;
        }
    }
}
