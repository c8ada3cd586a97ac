//! Units that activities hold for a while, by priority.

use core::fmt;

use super::pool::{Account, Holder, Pool};
use crate::base::{Portable, Time};
use crate::component::kernel::Kernel;
use crate::component::part::{Index, Name, Part, Start, Visitor};
use crate::component::scope::Scope;
use crate::component::wait::{Drive, Held, Poll, Signal, Turn, Wait};
use crate::component::{ActivityId, Component, Cx};
use crate::storage::Handle;

/// Some like units, such as tellers, that the activities of a component hold for a while. They wait
/// by priority, and then in order. The default has one unit.
///
/// Its statistics are the `utilization`, the numbers `in_use` and `waiting`, and the `waits` of
/// those that got their units.
#[derive(Clone, Copy, Portable)]
pub struct Resource {
    pool: Index,
    initial: Account,
}

impl Resource {
    /// A resource of so many units, which are never taken from their holders.
    pub fn new(capacity: u32) -> Self {
        Self {
            pool: Index::UNSET,
            initial: Account {
                capacity,
                free: capacity,
                ..Account::default()
            },
        }
    }

    /// A resource whose units go to an activity of higher priority than their holder's.
    ///
    /// The holder of the lowest priority loses its whole claim, and of several the latest. That
    /// activity is [interrupted](ActivityId::interrupt), and must acquire the resource again to go
    /// on with it.
    pub fn preemptive(capacity: u32) -> Self {
        let mut resource = Self::new(capacity);
        resource.initial.is_preemptive = true;
        resource
    }

    /// Waits for a unit, and gives a [`Claim`] on it.
    #[inline(always)]
    pub fn acquire(&self) -> Acquire {
        Acquire {
            pool: self.pool,
            units: 1,
            priority: 0,
            since: Time::ZERO,
            place: Handle::NONE,
        }
    }

    /// How many units it has.
    #[inline(always)]
    pub fn capacity(&self) -> u32 {
        self.initial.capacity
    }

    /// How many units are held.
    #[inline(always)]
    pub fn in_use<C: Component>(&self, cx: &impl Cx<C>) -> u32 {
        self.capacity() - self.pool.open::<Pool, _>(cx.__read()).account.read().free
    }

    /// How many activities wait.
    #[inline(always)]
    pub fn waiting<C: Component>(&self, cx: &impl Cx<C>) -> usize {
        self.pool.open::<Pool, _>(cx.__read()).waiting()
    }
}

impl Default for Resource {
    fn default() -> Self {
        Self::new(1)
    }
}

impl Part for Resource {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        let Account {
            capacity,
            in_use,
            line,
            ..
        } = &mut self.initial;
        visitor.storage::<Pool>(&mut self.pool);
        visitor.statistics(&Name::Field(name, "in_use"), in_use);
        visitor.share(
            &Name::Field(name, "utilization"),
            in_use,
            (*capacity).into(),
        );
        line.visit(name, visitor);
        visitor.start(self);
    }
}

impl Start for Resource {
    fn start(&self, scope: &mut Scope<'_, impl Kernel>) {
        *self.pool.open::<Pool, _>(scope).account.write(scope.kernel) = self.initial;
    }
}

impl fmt::Debug for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Resource(capacity {})", self.capacity())
    }
}

/// The wait of [`Resource::acquire`].
#[derive(Clone, Copy, Portable)]
#[must_use = "nothing is acquired until the wait is awaited"]
pub struct Acquire {
    pool: Index,
    units: u32,
    priority: i32,
    since: Time,
    place: Handle<ActivityId>,
}

impl Acquire {
    /// Goes before those of a lower priority. The default is 0.
    #[inline(always)]
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// Asks for so many units at once. It holds none until it has all, and none passes it meanwhile.
    #[inline(always)]
    pub fn count(self, units: u32) -> Self {
        Self { units, ..self }
    }

    #[inline(always)]
    fn claim(&self, pool: &Pool, scope: &mut Scope<'_, impl Kernel>) -> Option<Claim> {
        let claim = pool.claim(self.pool, self.units, self.priority, scope)?;
        let waits = pool.account.read().line.waits;
        waits.record(scope.kernel.now().since(self.since), scope);
        Some(Claim(claim))
    }
}

impl Wait for Acquire {
    type Output = Claim;
    type Held = Claim;

    #[inline(always)]
    fn __held(claim: &Claim) -> Claim {
        *claim
    }
}

impl<C: Component> Drive<C> for Acquire {
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<Claim> {
        let scope = &mut turn.scope();
        let pool: &Pool = self.pool.open(scope);
        self.since = scope.kernel.now();
        if pool.lets_pass(self.priority)
            && let Some(claim) = self.claim(pool, scope)
        {
            // A preemption may have freed more than was needed.
            if pool.account.read().is_preemptive {
                pool.wake_head(scope);
            }
            return Poll::Ready(claim);
        }
        let (units, capacity) = (self.units, pool.account.read().capacity);
        if units > capacity {
            scope.kernel.fail(format_args!(
                "it asks for {units} of a resource that has {capacity}, and would wait for ever"
            ));
        }
        self.place = pool.enter(self.priority, scope);
        Poll::Pending
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<Claim> {
        let scope = &mut turn.scope();
        let pool: &Pool = self.pool.open(scope);
        let is_head = pool.is_head(self.priority, self.place);
        let poll = if !signal.is_wake() {
            Poll::Unwound
        } else if is_head && let Some(claim) = self.claim(pool, scope) {
            Poll::Ready(claim)
        } else {
            return Poll::Pending;
        };
        pool.leave(self.priority, self.place, scope);
        if is_head {
            pool.wake_head(scope);
        }
        poll
    }
}

/// Units of a [`Resource`] that an activity holds.
///
/// They are released at the end of the block in which they were acquired, however it is left: by
/// an interrupt too. A claim that is the value of its block, or is assigned to a variable outside,
/// lasts as long as the variable that gets it. To take one further, [`keep`](Self::keep) it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
pub struct Claim(Handle<Holder>);

impl Claim {
    /// Releases the units now. If they have been released already, the run fails.
    pub fn release<C: Component>(self, cx: &mut impl Cx<C>) {
        let scope = &mut cx.__scope();
        match scope.runtime.holders.get(self.0) {
            Some(holder) => self.take_back(holder, scope),
            None => refuse_stale(scope),
        }
    }

    /// Frees the claim from its block and its activity, so that it can be returned, stored or given
    /// to another activity of the component. It lasts until it is [released](Self::release), and
    /// cannot be preempted.
    #[must_use = "a claim that is kept must be released"]
    pub fn keep<C: Component>(self, cx: &mut impl Cx<C>) -> Self {
        let scope = &mut cx.__scope();
        let holders = &scope.runtime.holders;
        let Some(holder) = holders.get(self.0) else {
            refuse_stale(scope);
            return self;
        };
        (holder.pool.open::<Pool, _>(scope)).shield(holder, scope.kernel);
        let kept = Holder {
            activity: ActivityId::NONE,
            exposure: Handle::NONE,
            ..holder
        };
        holders.replace(self.0, kept, scope.kernel);
        self
    }

    #[inline(always)]
    fn take_back(self, holder: Holder, scope: &mut Scope<'_, impl Kernel>) {
        scope.runtime.holders.discard(self.0, scope.kernel);
        (holder.pool.open::<Pool, _>(scope)).take_back(holder, scope);
    }
}

fn refuse_stale(scope: &mut Scope<'_, impl Kernel>) {
    scope.kernel.fail(format_args!(
        "it uses a claim that has been released; a claim ends with the block that acquired it, \
         unless `keep` is called there"
    ));
}

impl Held for Claim {
    #[inline(always)]
    fn release(self, scope: &mut Scope<'_, impl Kernel>) {
        let holder = scope.runtime.holders.get(self.0);
        if let Some(holder) = holder.filter(|holder| !holder.activity.is_none()) {
            self.take_back(holder, scope);
        }
    }
}
