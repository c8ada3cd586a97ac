//! Typed ports: an output carries its connection, and an input keeps what has arrived.

use core::any::TypeId;
use core::fmt;
use core::ops::Range;

use super::generated::Marker;
use super::kernel::Kernel;
use super::part::{Index, Name, Part, Visitor};
use super::scope::{Inside, Scope};
use super::shared::{Shelf, Take};
use super::wait::IsGuard;
use super::{Component, Cx};
use crate::base::{Delay, Portable, ProcessId};
use crate::storage::Item;

/// A port at which messages of type `T` arrive. It must be a field of the component itself.
///
/// They wait there, in order and in any number, until an activity receives them. If a method is
/// marked `#[on(port)]`, that is given each one instead.
#[derive(Clone, Copy, Portable)]
pub struct Input<T: Item>(Index, Marker<T>);

impl<T: Item> Input<T> {
    /// Waits for the next message. Activities that wait are served in order.
    #[inline(always)]
    pub fn receive(&self) -> Take<T, ()> {
        Take::new(self.0, None, ())
    }

    /// Waits for the first message that passes `guard`, such as `|job| job.size < limit`. The
    /// others stay. A guard is not asked again about a message that it has refused.
    #[inline(always)]
    pub fn receive_if(&self, guard: impl IsGuard<T>) -> Take<T, ()> {
        Take::new(self.0, Some(guard.number()), ())
    }

    /// Takes the next message, if there is one that no waiting activity wants.
    #[inline(always)]
    pub fn try_receive<C: Component>(&self, cx: &mut impl Cx<C>) -> Option<T> {
        let scope = cx.__scope();
        self.0.open::<Shelf<T>, _>(&scope).try_take(scope.kernel)
    }

    /// How many messages wait.
    #[inline(always)]
    pub fn count<C: Component>(&self, cx: &impl Cx<C>) -> usize {
        self.0.open::<Shelf<T>, _>(cx.__read()).len()
    }

    #[doc(hidden)]
    #[inline(always)]
    pub fn __deliver(&self, message: T, cx: &mut impl Inside) {
        let mut scope = cx.__scope();
        self.0.open::<Shelf<T>, _>(&scope).put(message, &mut scope);
    }
}

impl<T: Item> Default for Input<T> {
    fn default() -> Self {
        Self(Index::UNSET, Marker::NEW)
    }
}

impl<T: Item> Part for Input<T> {
    fn visit(&mut self, _: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.storage::<Shelf<T>>(&mut self.0);
        visitor.input(TypeId::of::<T>());
    }
}

impl<T: Item> fmt::Debug for Input<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Input")
    }
}

/// A port that sends messages of type `T` to an [`Input`] of one component, or of several.
///
/// A [`Group`](super::Group) has one for each input of its members. Narrow it, give it a delay, and
/// make it a field of the sender: that declares the link and its lookahead. The default leads
/// nowhere, and a send on it fails the run.
#[derive(Clone, Copy, Portable)]
pub struct Output<T: Item>(pub(super) Connection, Marker<T>);

/// Where an output leads.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Connection {
    pub(super) first: u32,
    pub(super) count: u32,
    /// The input's number among those of all the assembly's kinds.
    pub(super) port: u32,
    pub(super) delay: Delay,
    pub(super) switch: Option<Switch>,
}

/// What makes a connection adjustable.
#[derive(Clone, Copy, Debug, Portable)]
pub(super) struct Switch {
    pub notice: Delay,
    pub starts_open: bool,
}

const NO_PORT: u32 = u32::MAX;

impl Connection {
    pub(super) fn new(receivers: Range<u32>, port: u32) -> Self {
        Self {
            first: receivers.start,
            count: receivers.len() as u32,
            port,
            delay: Delay::ZERO,
            switch: None,
        }
    }

    #[inline(always)]
    pub(super) fn receivers(&self) -> Range<u32> {
        self.first..self.first + self.count
    }

    #[inline(always)]
    pub(super) fn send(&self, extra: Delay, value: impl Item, scope: &mut Scope<'_, impl Kernel>) {
        let (to, delay) = (ProcessId::new(self.first), self.delay + extra);
        if !(self.count == 1 && scope.kernel.send(to, self.port, delay, value)) {
            self.send_to_all(delay, value, scope.kernel);
        }
    }

    #[inline(never)]
    fn send_to_all(self, delay: Delay, value: impl Item, kernel: &mut impl Kernel) {
        let mut receivers = self.receivers().map(ProcessId::new);
        if self.port == NO_PORT || !receivers.all(|to| kernel.send(to, self.port, delay, value)) {
            kernel.fail(format_args!(
                "it sends on an output that is not connected; give that field a group's input in \
                 `Assembly::assemble`"
            ));
        }
    }
}

impl<T: Item> Output<T> {
    #[doc(hidden)]
    pub fn __to(receivers: Range<u32>, port: u32) -> Self {
        Self(Connection::new(receivers, port), Marker::NEW)
    }

    /// The same output to one of its receivers, counted from 0.
    ///
    /// # Panics
    /// If there is no such receiver.
    #[inline(always)]
    #[track_caller]
    #[must_use]
    pub fn at(mut self, index: u32) -> Self {
        if index >= self.0.count {
            out_of_range(index, self.0.count);
        }
        (self.0.first, self.0.count) = (self.0.first + index, 1);
        self
    }

    /// The same output to some of its receivers.
    ///
    /// # Panics
    /// If they are not all among them.
    #[track_caller]
    #[must_use]
    pub fn range(mut self, indices: Range<u32>) -> Self {
        if indices.is_empty() {
            self.0.count = 0;
        } else if indices.end <= self.0.count {
            (self.0.first, self.0.count) = (self.0.first + indices.start, indices.len() as u32);
        } else {
            out_of_range(indices.end - 1, self.0.count);
        }
        self
    }

    /// Makes every message take `delay`. That is the link's lookahead.
    #[must_use]
    pub fn delay(mut self, delay: Delay) -> Self {
        self.0.delay = delay;
        self
    }

    /// Lets the sender [close](Self::close) the links and [open](Self::open) them again. No other
    /// output of the sender may lead to the same receivers.
    ///
    /// Nothing may arrive for `notice` after an opening, so that is a closed link's lookahead.
    #[must_use]
    pub fn adjustable(self, notice: Delay) -> Self {
        self.switched(notice, true)
    }

    /// Makes the links [adjustable](Self::adjustable), and closed at the start.
    #[must_use]
    pub fn possible(self, notice: Delay) -> Self {
        self.switched(notice, false)
    }

    fn switched(mut self, notice: Delay, starts_open: bool) -> Self {
        self.0.switch = Some(Switch {
            notice,
            starts_open,
        });
        self
    }

    /// How many receivers it has.
    #[inline(always)]
    pub fn count(&self) -> u32 {
        self.0.count
    }

    /// Sends a message to each receiver.
    #[inline(always)]
    pub fn send<C: Component>(&self, message: T, cx: &mut impl Cx<C>) {
        self.send_after(Delay::ZERO, message, cx);
    }

    /// Sends a message that takes `extra` longer than the output's [delay](Self::delay).
    #[inline(always)]
    pub fn send_after<C: Component>(&self, extra: Delay, message: T, cx: &mut impl Cx<C>) {
        self.0.send(extra, message, &mut cx.__scope());
    }

    /// Opens the [adjustable](Self::adjustable) link to each receiver.
    pub fn open<C: Component>(&self, cx: &mut impl Cx<C>) {
        self.set_links(true, cx);
    }

    /// Closes the [adjustable](Self::adjustable) link to each receiver. What is on its way still
    /// arrives, but another send fails the run.
    pub fn close<C: Component>(&self, cx: &mut impl Cx<C>) {
        self.set_links(false, cx);
    }

    fn set_links(&self, is_open: bool, cx: &mut impl Inside) {
        let kernel = cx.__scope().kernel;
        for to in self.0.receivers() {
            kernel.set_link(ProcessId::new(to), is_open);
        }
    }
}

#[cold]
#[track_caller]
fn out_of_range(index: u32, count: u32) -> ! {
    panic!("there is no receiver {index}: the output has {count}, counted from 0")
}

impl<T: Item> Default for Output<T> {
    fn default() -> Self {
        Self::__to(0..0, NO_PORT)
    }
}

impl<T: Item> Part for Output<T> {
    fn visit(&mut self, _: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.output(self.0);
    }
}

impl<T: Item> fmt::Debug for Output<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Output(to processes {:?})", self.0.receivers())
    }
}
