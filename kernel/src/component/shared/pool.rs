//! The storage of a resource: who holds its units, who waits, and who can be preempted.

use super::LineStatistics;
use crate::base::Portable;
use crate::component::ActivityId;
use crate::component::kernel::Kernel;
use crate::component::part::Index;
use crate::component::scope::{Runtime, Scope};
use crate::component::wait::Signal;
use crate::statistics::TimeAverage;
use crate::storage::{Block, Handle, Heap, Queue, Stored};

#[derive(Stored)]
pub(super) struct Pool {
    pub account: Block<Account>,
    /// Those that wait with priority 0, as most do.
    plain: Queue<ActivityId>,
    /// The others, by their priority's [`rank`].
    ranked: Heap<i32, ActivityId>,
    /// In a preemptive resource, the holders in the order in which they lose their units.
    exposed: Heap<Exposure, Handle<Holder>>,
    /// Holders that lose their units if enough of them are found. Empty between operations.
    doomed: Queue<(Exposure, Handle<Holder>)>,
}

/// The lowest priority first, and of those the latest claim.
type Exposure = (i32, u64);

#[derive(Clone, Copy, Default, Portable)]
pub(super) struct Account {
    pub capacity: u32,
    pub free: u32,
    pub is_preemptive: bool,
    /// How many claims have been exposed.
    pub claims: u64,
    pub in_use: TimeAverage,
    pub line: LineStatistics,
}

/// The record of a claim.
#[derive(Clone, Copy, Portable)]
pub struct Holder {
    pub(super) pool: Index,
    /// None once it has been preempted.
    pub(super) units: u32,
    /// None once it is kept.
    pub(super) activity: ActivityId,
    pub(super) exposure: Handle<Handle<Holder>>,
}

/// Less for a higher priority, and negative for one above 0.
#[inline(always)]
fn rank(priority: i32) -> i32 {
    !priority
}

impl Pool {
    #[inline(always)]
    pub fn waiting(&self) -> usize {
        self.plain.len() + self.ranked.len()
    }

    /// Whether a newcomer of this priority would be at the head of the line.
    #[inline(always)]
    pub fn lets_pass(&self, priority: i32) -> bool {
        (priority > 0 || self.plain.is_empty())
            && (self.ranked.first_key()).is_none_or(|first| rank(priority) < first)
    }

    /// The activity whose turn is next.
    #[inline(always)]
    fn head(&self) -> Option<ActivityId> {
        match self.ranked.first() {
            Some((first, activity)) if first < rank(0) || self.plain.is_empty() => Some(activity),
            _ => self.plain.front(),
        }
    }

    #[inline(always)]
    pub fn is_head(&self, priority: i32, place: Handle<ActivityId>) -> bool {
        match priority {
            0 => {
                self.plain.is_first(place)
                    && self.ranked.first_key().is_none_or(|first| first > rank(0))
            }
            _ => self.ranked.is_first(place) && (priority > 0 || self.plain.is_empty()),
        }
    }

    #[inline(always)]
    pub fn enter(&self, priority: i32, scope: &mut Scope<'_, impl Kernel>) -> Handle<ActivityId> {
        let (activity, waiting) = (scope.agenda.running, self.account.read().line.waiting);
        waiting.add(1, scope);
        match priority {
            0 => self.plain.join(activity, scope.kernel),
            _ => self.enter_ranked(priority, activity, scope.kernel),
        }
    }

    #[inline(always)]
    pub fn leave(
        &self,
        priority: i32,
        place: Handle<ActivityId>,
        scope: &mut Scope<'_, impl Kernel>,
    ) {
        let waiting = self.account.read().line.waiting;
        waiting.add(-1, scope);
        match priority {
            0 => _ = self.plain.remove(place, scope.kernel),
            _ => self.leave_ranked(place, scope.kernel),
        }
    }

    #[inline(never)]
    fn enter_ranked(
        &self,
        priority: i32,
        activity: ActivityId,
        kernel: &mut impl Kernel,
    ) -> Handle<ActivityId> {
        self.ranked.push(rank(priority), activity, kernel)
    }

    #[inline(never)]
    fn leave_ranked(&self, place: Handle<ActivityId>, kernel: &mut impl Kernel) {
        self.ranked.remove(place, kernel);
    }

    /// Wakes the head of the line, if it may be able to go on.
    #[inline(always)]
    pub fn wake_head(&self, scope: &mut Scope<'_, impl Kernel>) {
        let account = self.account.read();
        if (account.free > 0 || account.is_preemptive)
            && let Some(head) = self.head()
        {
            scope.wake(head);
        }
    }

    /// Gives the running activity so many units, if they are free or can be preempted.
    #[inline(always)]
    pub fn claim(
        &self,
        index: Index,
        units: u32,
        priority: i32,
        scope: &mut Scope<'_, impl Kernel>,
    ) -> Option<Handle<Holder>> {
        let Account {
            free,
            is_preemptive,
            ..
        } = *self.account.read();
        if free < units && !(is_preemptive && self.preempt(units - free, priority, scope)) {
            return None;
        }
        self.change_use(units.into(), scope.kernel);
        let holder = Holder {
            pool: index,
            units,
            activity: scope.agenda.running,
            exposure: Handle::NONE,
        };
        let claim = scope.runtime.holders.insert_with(|| holder, scope.kernel);
        if is_preemptive {
            let mut account = self.account.write(scope.kernel);
            account.claims += 1;
            self.expose(
                (priority, !account.claims),
                claim,
                scope.runtime,
                scope.kernel,
            );
        }
        Some(claim)
    }

    /// Takes back the units of a holder whose record is gone.
    #[inline(always)]
    pub fn take_back(&self, holder: Holder, scope: &mut Scope<'_, impl Kernel>) {
        self.shield(holder, scope.kernel);
        self.change_use(-i64::from(holder.units), scope.kernel);
        if let Some(head) = self.head() {
            scope.wake(head);
        }
    }

    /// Puts a holder beyond preemption.
    #[inline(always)]
    pub fn shield(&self, holder: Holder, kernel: &mut impl Kernel) {
        #[inline(never)]
        fn remove(pool: &Pool, exposure: Handle<Handle<Holder>>, kernel: &mut impl Kernel) {
            pool.exposed.remove(exposure, kernel);
        }
        if holder.exposure != Handle::NONE {
            remove(self, holder.exposure, kernel);
        }
    }

    #[inline(always)]
    fn change_use(&self, change: i64, kernel: &mut impl Kernel) {
        let mut account = self.account.write(kernel);
        account.free = (i64::from(account.free) - change) as u32;
        account.in_use.add(change, kernel);
    }

    #[inline(never)]
    fn expose(
        &self,
        key: Exposure,
        claim: Handle<Holder>,
        runtime: &Runtime,
        kernel: &mut impl Kernel,
    ) {
        let exposure = self.exposed.push(key, claim, kernel);
        if let Some(holder) = runtime.holders.get(claim) {
            (runtime.holders).replace(claim, Holder { exposure, ..holder }, kernel);
        }
    }

    /// Frees at least `lacking` units that are held at a lower priority, or else none.
    #[inline(always)]
    fn preempt(&self, lacking: u32, priority: i32, scope: &mut Scope<'_, impl Kernel>) -> bool {
        let has_evicted = self.evict(lacking, priority, scope.runtime, scope.kernel);
        scope.agenda.has_ready |= has_evicted;
        has_evicted
    }

    #[inline(never)]
    fn evict(
        &self,
        mut lacking: u32,
        priority: i32,
        runtime: &Runtime,
        kernel: &mut impl Kernel,
    ) -> bool {
        let holders = &runtime.holders;
        while lacking > 0
            && self.exposed.first_key().is_some_and(|key| key.0 < priority)
            && let Some((key, claim)) = self.exposed.pop(kernel)
        {
            lacking = lacking.saturating_sub(holders.get(claim).map_or(0, |holder| holder.units));
            self.doomed.push_back((key, claim), kernel);
        }
        while let Some((key, claim)) = self.doomed.pop_front(kernel) {
            if lacking > 0 {
                self.expose(key, claim, runtime, kernel);
            } else if let Some(holder) = holders.get(claim) {
                let (units, exposure) = (0, Handle::NONE);
                holders.replace(
                    claim,
                    Holder {
                        units,
                        exposure,
                        ..holder
                    },
                    kernel,
                );
                self.change_use(-i64::from(holder.units), kernel);
                (runtime.ready).push_back((holder.activity, Signal::Preempt(claim)), kernel);
            }
        }
        lacking == 0
    }
}
