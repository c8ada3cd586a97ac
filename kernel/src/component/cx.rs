//! What a component's methods may do, besides waiting.

use core::fmt;

use super::activity::{Activity, ActivityId};
use super::kernel::Kernel;
use super::scope::{Inside, Scope};
use super::{Component, run};
use crate::base::{Delay, Payload, Portable, Time};

/// The running event, as the methods of the component `C` see it. Take it as
/// `cx: &mut impl Cx<Self>`, and pass it to ports, resources and statistics.
pub trait Cx<C: Component>: Inside {
    /// The simulated time.
    #[inline(always)]
    fn now(&self) -> Time {
        self.__read().kernel.now()
    }

    /// Starts an activity beside the running one. It begins at this instant, once the caller waits
    /// or ends.
    #[inline(always)]
    fn spawn(&mut self, activity: impl Activity<C>) -> ActivityId {
        run::spawn(activity, &mut self.__scope())
    }

    /// The running activity, which in a call is the caller. In a handler that is not `async`, it is
    /// [`ActivityId::NONE`].
    #[inline(always)]
    fn activity(&self) -> ActivityId {
        self.__read().agenda.running
    }

    /// Promises that nothing more from this component arrives anywhere for `delay`. If the
    /// activity's next wait is a [`receive`](super::Input::receive), the promise lasts until
    /// `delay` after that has ended. It changes no result, but a send that breaks it fails the run.
    ///
    /// This is `setlookahead` of Bagrodia, Takai and Jha: a server that has drawn its next service
    /// time lets the others run that much further ahead.
    #[inline(always)]
    fn set_lookahead(&mut self, delay: Delay) {
        let scope = self.__scope();
        scope.agenda.lookahead = delay;
        let not_before = scope.kernel.now().after(delay);
        scope.kernel.promise(not_before, Delay::ZERO);
    }

    /// Writes a line to the run's log, if it has one: `cx.log(format_args!("{car} leaves"))`. It is
    /// shown once the event is committed.
    #[inline(always)]
    fn log(&mut self, text: fmt::Arguments<'_>) {
        self.__scope().kernel.log(text);
    }

    /// Makes a [`Payload`] of any length for messages that are sent before the next wait.
    fn pack<T: Portable>(&mut self, items: &[T]) -> Payload<T> {
        self.__scope().kernel.pack(items)
    }

    /// The items of a payload that has arrived in this event. So take its message with an `#[on]`
    /// method, and unpack it before any wait.
    fn unpack<T: Portable>(&mut self, payload: Payload<T>) -> impl ExactSizeIterator<Item = T> {
        self.__scope().kernel.unpack(payload)
    }

    /// Ends the run after the assembly's [stop delay](super::Assembly::stop_delay). That of a lone
    /// component is one tick.
    fn stop(&mut self) {
        self.__scope().kernel.stop();
    }

    /// Fails the run with this message, unless the event is later rolled back.
    #[inline(always)]
    fn fail(&mut self, message: fmt::Arguments<'_>) {
        self.__scope().kernel.fail(message);
    }
}

impl<C: Component, K: Kernel> Cx<C> for Scope<'_, K> {}
