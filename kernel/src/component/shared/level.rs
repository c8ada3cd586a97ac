//! An amount of one substance, which activities put and take.

use super::{LineStatistics, wake_head};
use crate::base::{Portable, Time};
use crate::component::kernel::Kernel;
use crate::component::part::{Index, Name, Part, Start, Visitor};
use crate::component::scope::Scope;
use crate::component::wait::{Drive, Poll, Signal, Turn, Wait};
use crate::component::{ActivityId, Component, Cx};
use crate::statistics::TimeAverage;
use crate::storage::{Block, Handle, Queue, Stored};

/// An amount, such as the fuel in a tank, that the activities of a component put and take. Each
/// waits until all of its amount can move, and behind those that came before it. The default is
/// empty, and has no limit.
///
/// Its statistics are the `amount`, the numbers of takers `waiting` and of putters `blocked`, and
/// the takers' `waits`.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Level {
    tank: Index,
    capacity: f64,
    initial: f64,
    amount: TimeAverage<f64>,
    blocked: TimeAverage,
    takers: LineStatistics,
}

#[derive(Stored)]
struct Tank {
    amount: Block<f64>,
    takers: Queue<ActivityId>,
    putters: Queue<ActivityId>,
}

impl Level {
    /// A level that can hold `capacity`, and starts with `initial`.
    ///
    /// # Panics
    /// Unless `initial` is finite, and lies between 0 and `capacity`.
    #[track_caller]
    pub fn new(capacity: f64, initial: f64) -> Self {
        assert!(
            initial.is_finite() && (0.0..=capacity).contains(&initial),
            "a level must start between 0 and its capacity of {capacity}, not at {initial}"
        );
        Self {
            tank: Index::UNSET,
            capacity,
            initial,
            amount: TimeAverage::default(),
            blocked: TimeAverage::default(),
            takers: LineStatistics::default(),
        }
    }

    /// Waits for room, and adds `amount`.
    pub fn put(&self, amount: f64) -> Transfer {
        self.transfer(amount, false)
    }

    /// Waits until there is enough, and takes `amount`.
    pub fn take(&self, amount: f64) -> Transfer {
        self.transfer(amount, true)
    }

    /// How much it holds.
    pub fn amount<C: Component>(&self, cx: &impl Cx<C>) -> f64 {
        *self.tank.open::<Tank, _>(cx.__read()).amount.read()
    }

    /// How much it can hold.
    pub fn capacity(&self) -> f64 {
        self.capacity
    }

    /// How many activities wait to take.
    pub fn waiting<C: Component>(&self, cx: &impl Cx<C>) -> usize {
        self.tank.open::<Tank, _>(cx.__read()).takers.len()
    }

    fn transfer(&self, amount: f64, takes: bool) -> Transfer {
        Transfer {
            level: *self,
            amount,
            takes,
            since: Time::ZERO,
            place: Handle::NONE,
        }
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::new(f64::INFINITY, 0.0)
    }
}

impl Part for Level {
    fn visit(&mut self, name: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.storage::<Tank>(&mut self.tank);
        visitor.statistics(&Name::Field(name, "amount"), &mut self.amount);
        visitor.statistics(&Name::Field(name, "blocked"), &mut self.blocked);
        self.takers.visit(name, visitor);
        visitor.start(self);
    }
}

impl Start for Level {
    fn start(&self, scope: &mut Scope<'_, impl Kernel>) {
        *self.tank.open::<Tank, _>(scope).amount.write(scope.kernel) = self.initial;
        self.amount.set(self.initial, scope);
    }
}

/// The wait of [`Level::put`] and [`Level::take`].
#[derive(Clone, Copy, Portable)]
#[must_use = "nothing moves until the wait is awaited"]
pub struct Transfer {
    level: Level,
    amount: f64,
    takes: bool,
    since: Time,
    place: Handle<ActivityId>,
}

/// The share of an amount by which rounding may leave it short. Without it, ten puts of 0.1 would
/// not allow a take of 1.
const ROUNDING: f64 = 1e-9;

impl Transfer {
    /// Its own line, that line's length as a statistic, and the other line.
    fn lines<'a>(
        &self,
        tank: &'a Tank,
    ) -> (&'a Queue<ActivityId>, TimeAverage, &'a Queue<ActivityId>) {
        match self.takes {
            true => (&tank.takers, self.level.takers.waiting, &tank.putters),
            false => (&tank.putters, self.level.blocked, &tank.takers),
        }
    }

    /// Moves the amount if it can, and returns whether it has.
    fn carry_out(&self, tank: &Tank, scope: &mut Scope<'_, impl Kernel>) -> bool {
        let (present, capacity) = (*tank.amount.read(), self.level.capacity);
        let (available, change) = match self.takes {
            true => (present, -self.amount),
            false => (capacity - present, self.amount),
        };
        if available < self.amount * (1.0 - ROUNDING) {
            return false;
        }
        let amount = (present + change).clamp(0.0, capacity);
        *tank.amount.write(scope.kernel) = amount;
        self.level.amount.set(amount, scope);
        if self.takes {
            let waited = scope.kernel.now().since(self.since);
            self.level.takers.waits.record(waited, scope);
        }
        wake_head(self.lines(tank).2, scope);
        true
    }
}

impl Wait for Transfer {
    type Output = ();
    type Held = ();
}

impl<C: Component> Drive<C> for Transfer {
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<()> {
        let (scope, amount, capacity) = (&mut turn.scope(), self.amount, self.level.capacity);
        if !(amount.is_finite() && (0.0..=capacity).contains(&amount)) {
            scope.kernel.fail(format_args!(
                "it asks a level to move {amount:e}; an amount must lie between 0 and the \
                 level's capacity of {capacity:e}"
            ));
            return Poll::Unwound;
        }
        let tank = self.level.tank.open(scope);
        let (line, length, _) = self.lines(tank);
        self.since = scope.kernel.now();
        if line.is_empty() && self.carry_out(tank, scope) {
            return Poll::Ready(());
        }
        self.place = line.push_back(scope.agenda.running, scope.kernel);
        length.add(1, scope);
        Poll::Pending
    }

    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<()> {
        let scope = &mut turn.scope();
        let tank = self.level.tank.open(scope);
        let (line, length, _) = self.lines(tank);
        let is_head = line.is_first(self.place);
        let poll = match signal.is_wake() {
            true if is_head && self.carry_out(tank, scope) => Poll::Ready(()),
            true => return Poll::Pending,
            false => Poll::Unwound,
        };
        line.remove(self.place, scope.kernel);
        length.add(-1, scope);
        if is_head {
            wake_head(line, scope);
        }
        poll
    }
}
