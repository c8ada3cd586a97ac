//! Regions of limited capacity: the count of the jobs inside, the lines at the entrance, and how
//! long each job stays.

use causeway_kernel::storage::Handle;

use super::Handler;
use super::storage::{At, Counters, Extras, FirstComeLine, LocalJob, Record};
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place, Role, Rule};
use crate::queueing::tally::Change;

impl<'s, const FULL: bool> Handler<'s, '_, '_, FULL> {
    #[inline(always)]
    fn entrance(&self, region: u32, class: u32) -> &'s Place {
        self.model.place(region * self.model.classes + class)
    }

    /// Counts a job that comes to rest at a place: in its region, and in the system.
    #[inline(always)]
    pub(super) fn count_in(&mut self, place: &Place, rule: &Rule, job: Job) {
        if rule.counts_in != NONE {
            self.count_in_region(place, rule, 1);
        }
        self.count_whole_job(place, job, Change::Arrive);
    }

    /// Counts a job that leaves a place. One that only moves within a region is counted in again
    /// before the entrance is next looked at.
    #[inline(always)]
    pub(super) fn count_out(&mut self, place: &Place, rule: &Rule, job: Job) {
        if rule.counts_in != NONE && self.count_in_region(place, rule, -1) {
            self.plan_last(self.admission(rule.counts_in));
        }
        self.count_whole_job(place, job, Change::Renege);
    }

    #[inline(always)]
    fn count_whole_job(&mut self, place: &Place, job: Job, change: Change) {
        if let Some(cell) = self.model.whole_jobs_cell(place, job) {
            self.observe(change, cell);
        }
    }

    /// Returns whether jobs wait at the entrance.
    #[inline(always)]
    fn count_in_region(&mut self, place: &Place, rule: &Rule, change: i64) -> bool {
        let room = &*rule.room;
        if room.is_limited {
            self.count_class_in_region(rule.counts_in, place.class, change);
        }
        let mut counters = self.nodes.stores[room.store as usize]
            .counters
            .write(self.cx);
        counters.jobs = (counters.jobs).wrapping_add_signed(change * i64::from(room.weight));
        counters.waiting > 0
    }

    #[inline(never)]
    fn count_class_in_region(&mut self, region: u32, class: u16, change: i64) {
        let class = &self.nodes.classes(&self.nodes.at(region))[usize::from(class)];
        let mut inside = class.inside.write(self.cx);
        *inside = inside.wrapping_add_signed(change);
    }

    #[inline(always)]
    fn fits(&self, region: &At, counters: &Counters, capacity: u32, entrance: &Place) -> bool {
        let rule = self.model.rule(entrance);
        let inside = || {
            *self.nodes.classes(region)[usize::from(entrance.class)]
                .inside
                .read()
        };
        (capacity == NONE || counters.jobs + u64::from(rule.room.weight) <= capacity.into())
            && (rule.limit == NONE || inside() < rule.limit.into())
    }

    /// A job comes from outside to a node in a region.
    #[inline(never)]
    pub(super) fn ask_region(&mut self, at: &At, place: &Place, job: &LocalJob) {
        let (region, class) = (self.nodes.at(at.node.region), place.class.into());
        let Role::Region { capacity } = region.node.role else {
            return;
        };
        let entrance = self.entrance(region.index, class);
        let line = || self.nodes.line::<FirstComeLine>(&region, class);
        let fits = {
            let counters = region.store.counters.read();
            (counters.waiting == 0 || line().is_empty())
                && self.fits(&region, &counters, capacity, entrance)
        };
        if fits {
            self.observe_no_wait(entrance.cell);
            let job = self.let_in(place, job.job, self.now);
            self.arrive(at, place, &job);
        } else if self.model.rule(entrance).waits {
            let line = line();
            self.observe_arrival(entrance.cell);
            self.count_whole_job(entrance, job.job, Change::Arrive);
            let counters = &mut *region.store.counters.write(self.cx);
            counters.serial += 1;
            counters.waiting += 1;
            line.push_back(Record::new(*job, self.now, 0, counters.serial), self.cx);
            (self.nodes).set_occupied(&region, counters, class, true, self.cx);
        } else {
            self.observe(Change::Drop, entrance.cell);
            self.lose(job);
        }
    }

    /// Lets in the waiting job of highest priority that fits, the earliest among equals.
    pub(super) fn admit_to_region(&mut self, region: &At, capacity: u32) {
        let counters = &mut *region.store.counters.write(self.cx);
        let line_of = |class| self.nodes.line::<FirstComeLine>(region, class);
        let claims = self.nodes.occupied(region, counters).filter_map(|class| {
            let entrance = self.entrance(region.index, class);
            self.fits(region, counters, capacity, entrance)
                .then_some(())?;
            Some((
                self.model.rule(entrance).level,
                line_of(class).front()?.serial,
                class,
            ))
        });
        let Some((_, _, class)) = claims.min() else {
            return;
        };
        let line = line_of(class);
        let Some(Record { job, arrival, .. }) = line.pop_front(self.cx) else {
            return;
        };
        counters.waiting -= 1;
        (self.nodes).set_occupied(region, counters, class, !line.is_empty(), self.cx);
        let (entrance, wait) = (self.entrance(region.index, class), self.now - arrival);
        self.observe_leaving(wait, wait, entrance.cell);
        self.count_whole_job(entrance, job.job, Change::Renege);
        self.plan_admission(region);
        let job = self.let_in(self.model.place(job.job.place), job.job, arrival);
        self.plan(job);
    }

    #[inline(always)]
    fn let_in(&mut self, place: &Place, job: Job, reached_region: u64) -> LocalJob {
        let mut job = LocalJob::from(job.to(Purpose::Enter));
        // A task that comes back to its fork's region is part of a job that has never left.
        if job.job.family() == 0 || self.model.rule(place).counts_in != NONE {
            job.extras = self.keep_extras(Extras {
                reached_region,
                entered_region: self.now,
            });
        }
        job
    }

    /// Ends a job's stay in a region, if its route from `place` leads out of it.
    #[inline(always)]
    pub(super) fn note_exit(&mut self, from: &At, place: &Place, next: &mut LocalJob) {
        if next.extras != Handle::NONE && next.job.is(Purpose::Arrive) {
            self.leave_region(from, place, next);
        }
    }

    #[inline(never)]
    pub(super) fn leave_region(&mut self, from: &At, place: &Place, job: &mut LocalJob) {
        if let Some(extras) = self.take_extras(core::mem::take(&mut job.extras)) {
            let entrance = self.entrance(from.node.region, place.class.into());
            let wait = extras.entered_region - extras.reached_region;
            let response = self.now - extras.reached_region;
            let cell = *self.model.rule(entrance).exit_cell;
            self.observe_often(Change::Exit { response, wait }, cell);
        }
    }

    pub(super) fn keep_extras(&mut self, extras: Extras) -> Handle<Extras> {
        self.nodes.process().extras.insert(extras, self.cx)
    }

    #[inline(always)]
    pub(super) fn take_extras(&mut self, extras: Handle<Extras>) -> Option<Extras> {
        (extras != Handle::NONE).then_some(())?;
        self.nodes.process().extras.remove(extras, self.cx)
    }
}
