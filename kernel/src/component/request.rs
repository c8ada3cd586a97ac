//! Request and reply. A request carries the handle of the wait for its answer, so a reply finds its
//! activity without a search, and one that comes too late finds nothing.

use core::any::type_name;

use super::activity::ActivityId;
use super::assembly::Kinds;
use super::generated::Marker;
use super::kernel::Kernel;
use super::part::Visitor;
use super::port::Output;
use super::scope::{Inside, Scope};
use super::wait::{Drive, Poll, Signal, Turn, Wait};
use super::{Component, Cx};
use crate::base::{Delay, Portable, ProcessId};
use crate::storage::{Handle, Item, Slab};

/// A question of type `Q` that expects an answer of type `R`.
///
/// The client has an `Output<Request<Q, R>>`, and the server an `Input<Request<Q, R>>`. A server
/// may send the request on to another, which then replies to the client.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Request<Q: Item, R: Item> {
    /// What is asked.
    pub body: Q,
    client: ProcessId,
    port: u32,
    ticket: Ticket<R>,
}

type Ticket<R> = Handle<Awaited<R>>;

/// Who waits for an answer, and the answer until that activity runs.
type Awaited<R> = (ActivityId, Option<R>);

/// An answer on its way.
#[derive(Clone, Copy, Portable)]
#[doc(hidden)]
pub struct Reply<R: Item>(Ticket<R>, R);

impl<Q: Item, R: Item> Request<Q, R> {
    /// Answers it. The reply takes the [delay](super::Group::reply_delay) of this component's group,
    /// and is dropped if the client no longer waits.
    #[inline(always)]
    pub fn reply<C: Component>(&self, answer: R, cx: &mut impl Cx<C>) {
        let scope = cx.__scope();
        let (delay, reply) = (
            *scope.runtime.reply_delay.read(),
            Reply(self.ticket, answer),
        );
        if !scope.kernel.send(self.client, self.port, delay, reply) {
            (scope.kernel).fail(format_args!(
                "it replies to a request that no client has made"
            ));
        }
    }
}

impl<R: Item> Reply<R> {
    pub fn declare(visitor: &mut impl Visitor) {
        visitor.common_storage::<Slab<Awaited<R>>>();
    }

    #[inline(always)]
    pub fn deliver(self, cx: &mut impl Inside) {
        let (mut scope, Self(ticket, answer)) = (cx.__scope(), self);
        let awaited: &Slab<Awaited<R>> = scope.storage.one();
        if let Some((activity, None)) = awaited.get(ticket) {
            awaited.replace(ticket, (activity, Some(answer)), scope.kernel);
            scope.wake(activity);
        }
    }
}

impl<Q: Item, R: Item> Output<Request<Q, R>> {
    /// Sends a request, and waits for its reply. If there are several receivers, each is asked, and
    /// the first reply counts.
    #[inline(always)]
    pub fn request(&self, body: Q) -> Ask<Q, R> {
        Ask::Unsent(*self, body, Marker::NEW)
    }
}

/// The wait of [`Output::request`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a request is not sent until it is awaited"]
pub enum Ask<Q: Item, R: Item> {
    Unsent(Output<Request<Q, R>>, Q, Marker<R>),
    Sent(Ticket<R>),
}

impl<Q: Item, R: Item> Wait for Ask<Q, R> {
    type Output = R;
    type Held = ();
}

impl<C: Component, Q: Item, R: Item> Drive<C> for Ask<Q, R> {
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<R> {
        fn reply_port<C: Component, K: Kernel>(_: &Scope<'_, K>) -> Option<u32> {
            K::Kinds::first_port::<C>()
        }
        let mut scope = turn.scope();
        let (Self::Unsent(output, body, _), [awaited], Some(port)) = (
            *self,
            scope.storage.all::<Slab<Awaited<R>>>(),
            reply_port::<C, _>(&scope),
        ) else {
            scope.kernel.fail(format_args!(
                "it has nowhere to take a reply of type `{}`; give the component itself a field \
                 whose type is written as `Output<Request<.., ..>>`",
                type_name::<R>()
            ));
            return Poll::Unwound;
        };
        let request = Request::<Q, R> {
            body,
            client: scope.kernel.id(),
            port,
            ticket: awaited.insert_with(|| (scope.agenda.running, None), scope.kernel),
        };
        output.0.send(Delay::ZERO, request, &mut scope);
        *self = Self::Sent(request.ticket);
        Poll::Pending
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<R> {
        let (scope, Self::Sent(ticket)) = (turn.scope(), *self) else {
            return Poll::Unwound;
        };
        let awaited: &Slab<Awaited<R>> = scope.storage.one();
        if signal.is_wake() && matches!(awaited.get(ticket), Some((_, None))) {
            return Poll::Pending;
        }
        match awaited.remove(ticket, scope.kernel) {
            Some((_, Some(answer))) if signal.is_wake() => Poll::Ready(answer),
            _ => Poll::Unwound,
        }
    }
}
