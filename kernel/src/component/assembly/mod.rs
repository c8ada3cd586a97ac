//! Components put together as a model.
//!
//! Nothing is built in advance, so no allocator is needed. Whenever the kernel asks about a process,
//! [`Assembly::assemble`] runs again, and builds that one component alone.

mod kinds;
mod links;
mod model;
mod wiring;

pub use kinds::{Kinds, Message};
pub use wiring::{Group, Wiring};

use super::Component;
use crate::base::Delay;
use crate::statistics::Warmup;

/// A model that is made of components. Its value holds the model's parameters.
///
/// Every assembly is a [`Model`](crate::Model) that is [`Resumable`](crate::Resumable) and
/// [`Measured`](crate::statistics::Measured). A lone [`Component`] is an assembly of itself.
pub trait Assembly: Sync + Sized {
    /// The types of its components: one, or a tuple of up to twelve. For more, nest tuples.
    type Kinds: Kinds;

    /// Declares each group of components, and then says how to build its members.
    ///
    /// It is called several times for each component, and must do the same each time. So keep it to
    /// a few statements, and work out any large table beforehand.
    fn assemble(&self, wiring: &mut Wiring<'_, Self>);

    /// How long the run goes on after [`Cx::stop`](super::Cx::stop), at least one tick; `None` if
    /// no component stops it. No component runs further than this ahead of another.
    fn stop_delay(&self) -> Option<Delay> {
        None
    }

    /// The same model, whose statistics leave out a warm-up.
    fn with_warmup(self, warmup: Warmup) -> WithWarmup<Self> {
        WithWarmup(self, warmup)
    }

    #[doc(hidden)]
    #[inline(always)]
    fn __warmup(&self) -> Warmup {
        Warmup::None
    }
}

#[diagnostic::do_not_recommend]
impl<C: Component> Assembly for C {
    type Kinds = C;

    fn assemble(&self, wiring: &mut Wiring<'_, Self>) {
        let alone = wiring.one::<C>("");
        wiring.build(alone, |_| self.clone());
    }

    fn stop_delay(&self) -> Option<Delay> {
        Some(Delay::TICK)
    }
}

/// What [`Assembly::with_warmup`] gives.
#[derive(Clone, Debug)]
pub struct WithWarmup<A>(A, Warmup);

impl<A: Assembly> Assembly for WithWarmup<A> {
    type Kinds = A::Kinds;

    fn assemble(&self, wiring: &mut Wiring<'_, Self>) {
        self.0.assemble(&mut wiring.lend());
    }

    fn stop_delay(&self) -> Option<Delay> {
        self.0.stop_delay()
    }

    #[inline(always)]
    fn __warmup(&self) -> Warmup {
        self.1
    }
}
