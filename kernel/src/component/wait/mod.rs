//! What an activity can wait for, and the ways to combine waits.
//!
//! A wait is plain data that lies in its activity's frame. It takes what it waits for only at the
//! moment at which it ends, so one that is broken off has nothing to give back.

mod guard;
mod hold;
mod interruptible;
mod several;
mod timeout;

use core::any::Any;

pub use guard::{Guard, IsGuard};
pub use hold::{Hold, hold};
pub use interruptible::{Interrupted, Interruptible};
pub use several::{Winner, all, first};
pub use timeout::Timeout;

use super::kernel::Kernel;
use super::scope::{Inside, Scope};
use super::shared::Holder;
use super::{Component, Cx};
use crate::base::{Delay, Portable};
use crate::model::Site;
use crate::storage::{Handle, Item};

/// Something that an activity can `.await`.
#[must_use = "a wait does nothing until it is awaited"]
pub trait Wait: Item {
    /// What it gives when it ends.
    type Output;

    /// The claims that are among its output.
    #[doc(hidden)]
    type Held: Held;

    /// Whether it may catch an interrupt.
    #[doc(hidden)]
    const __HEARS: bool = false;

    /// Gives up after `delay`, with `None`. An activity that was called is then cancelled, and
    /// releases what it holds.
    #[inline(always)]
    fn timeout(self, delay: Delay) -> Timeout<Self> {
        Timeout::new(self, delay)
    }

    /// Gives an error if the activity is [interrupted](super::ActivityId::interrupt) or
    /// [preempted](super::Resource::preemptive) meanwhile. At any other wait, that ends the activity.
    #[inline(always)]
    fn interruptible(self) -> Interruptible<Self> {
        Interruptible::new(self)
    }

    #[doc(hidden)]
    #[inline(always)]
    fn __held(_: &Self::Output) -> Self::Held {
        Self::Held::default()
    }

    /// Where a called activity waits.
    #[doc(hidden)]
    fn __site(&self) -> Option<&'static Site> {
        None
    }
}

/// How a wait runs in an activity of `C`.
#[diagnostic::on_unimplemented(
    message = "an activity of `{C}` cannot wait for `{Self}`",
    label = "not a wait",
    note = "await `hold`, a port, a resource, or an `async fn` of the same `#[activities]` block"
)]
#[doc(hidden)]
pub trait Drive<C: Component>: Wait {
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<Self::Output>;

    /// Begins a wait that is likely to be broken off.
    #[inline(always)]
    fn begin_race(&mut self, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        self.begin(turn)
    }

    /// Goes on with a wait that is pending. After [`Signal::Cancel`] it is always unwound.
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<Self::Output>;
}

/// Why an activity is resumed.
#[derive(Clone, Copy, Portable)]
#[doc(hidden)]
pub enum Signal {
    Wake,
    Interrupt,
    Preempt(Handle<Holder>),
    Cancel,
}

impl Signal {
    #[inline(always)]
    pub(super) fn is_wake(self) -> bool {
        matches!(self, Self::Wake)
    }
}

/// How far a wait has come.
#[doc(hidden)]
pub enum Poll<T> {
    Ready(T),
    Pending,
    /// It has been broken off, and has left every line.
    Unwound,
}

impl<T> Poll<T> {
    #[inline(always)]
    fn map<U>(self, change: impl FnOnce(T) -> U) -> Poll<U> {
        match self {
            Self::Ready(value) => Poll::Ready(change(value)),
            Self::Pending => Poll::Pending,
            Self::Unwound => Poll::Unwound,
        }
    }
}

/// What a wait's output holds, which is released at the end of a block. For most waits it is `()`.
pub trait Held: Item + Default {
    fn release(self, scope: &mut Scope<'_, impl Kernel>);
}

impl Held for () {
    #[inline(always)]
    fn release(self, _: &mut Scope<'_, impl Kernel>) {}
}

/// What a wait is given to run: the component, its context, and the guards of this `.await`.
pub trait Turn<C: Component> {
    type Cx: Cx<C>;

    fn split(&mut self) -> (&mut C, &mut Self::Cx);

    fn read(&self) -> &Scope<'_, <Self::Cx as Inside>::Kernel>;

    fn accepts(&self, guard: u8, item: &dyn Any) -> bool;

    #[inline(always)]
    fn scope(&mut self) -> Scope<'_, <Self::Cx as Inside>::Kernel> {
        self.split().1.__scope()
    }
}

impl<C: Component, X: Cx<C>, G: Fn(&C, &X, u8, &dyn Any) -> bool> Turn<C> for (&mut C, &mut X, G) {
    type Cx = X;

    #[inline(always)]
    fn split(&mut self) -> (&mut C, &mut X) {
        (self.0, self.1)
    }

    #[inline(always)]
    fn read(&self) -> &Scope<'_, X::Kernel> {
        self.1.__read()
    }

    #[inline(always)]
    fn accepts(&self, guard: u8, item: &dyn Any) -> bool {
        (self.2)(self.0, self.1, guard, item)
    }
}
