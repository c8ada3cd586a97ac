//! Activities, as the runtime sees them once `#[activities]` has lowered their bodies.
//!
//! A body becomes a *step* method and a *frame*: an enum of the places where it waits, each with
//! the variables that live across that wait. The compiler infers their types, so a frame's type has
//! no name. The step gets its frame as `dyn Any`, and the compiler takes that test out again.

use core::any::Any;
use core::marker::PhantomData;

use super::generated::Marker;
use super::join::Join;
use super::wait::{Drive, Poll, Signal, Turn, Wait};
use super::{Component, Cx, run};
use crate::base::Portable;
use crate::model::Site;
use crate::storage::{Handle, Item};

/// A call of an `async fn` of the component `C`. Await it, or [spawn](Cx::spawn) it.
#[diagnostic::on_unimplemented(
    message = "only an activity of `{C}` can be spawned here",
    note = "make it an `async fn` in the `#[activities]` block of `{C}`, and spawn a call of that"
)]
#[must_use = "an activity does nothing until it is awaited or spawned"]
pub trait Activity<C: Component>: Drive<C> + Wait<Held = ()> {
    /// Runs it as one that was spawned. Returns whether it has ended.
    #[doc(hidden)]
    fn __run(&mut self, signal: Signal, component: &mut C, cx: &mut impl Cx<C>) -> bool;
}

/// Names an activity that has been spawned. It means something only in that activity's component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Portable)]
pub struct ActivityId(Handle<()>);

impl ActivityId {
    /// Stands for an activity that has ended. It is the default.
    pub const NONE: Self = Self(Handle::NONE);

    /// Whether it has yet to end.
    pub fn is_running<C: Component>(self, cx: &impl Cx<C>) -> bool {
        run::is_running::<C>(self, cx.__read().storage)
    }

    /// Waits until it has ended, in whatever way.
    pub fn join(self) -> Join {
        Join::new(self)
    }

    /// Breaks off its wait, once the caller waits or ends. The innermost wait that is
    /// [interruptible](Wait::interruptible) gives an error. If there is none, the activity ends and
    /// releases what it holds. Nothing happens if it has ended already.
    pub fn interrupt<C: Component>(self, cx: &mut impl Cx<C>) {
        cx.__scope().signal(self, Signal::Interrupt);
    }

    /// Ends it as an [interrupt](Self::interrupt) does, even at an interruptible wait.
    pub fn cancel<C: Component>(self, cx: &mut impl Cx<C>) {
        cx.__scope().signal(self, Signal::Cancel);
    }

    #[inline(always)]
    pub(super) fn of<R>(handle: Handle<R>) -> Self {
        Self(handle.cast())
    }

    #[inline(always)]
    pub(super) fn handle<R>(self) -> Handle<R> {
        self.0.cast()
    }

    #[inline(always)]
    pub(super) fn slot(self) -> u32 {
        self.0.slot_number()
    }

    #[inline(always)]
    pub(super) fn is_none(self) -> bool {
        self.slot() == Self::NONE.slot()
    }
}

/// What `#[activities]` implements.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no `#[activities]` block",
    note = "put `#[activities]` on one `impl {Self} {{ .. }}`, which may be empty"
)]
#[doc(hidden)]
pub trait Activities: Sized {
    /// A checksum of the activities' source, which gives their frames their meaning.
    const CODE: u64;

    /// Whether any of them seems to have a timeout.
    const HAS_DEADLINES: bool;

    fn roots() -> PhantomData<impl Roots<Self>>;

    fn start(&mut self, cx: &mut impl Cx<Self>)
    where
        Self: Component;
}

/// Any one of a component's activities.
#[doc(hidden)]
pub trait Roots<C>: Item {
    fn adopt(activity: impl Activity<C>) -> Self
    where
        C: Component;

    /// Returns whether the activity has ended.
    fn resume(&mut self, signal: Signal, component: &mut C, cx: &mut impl Cx<C>) -> bool
    where
        C: Component;

    fn site(&self) -> Option<&'static Site>;
}

/// The step of a component's activity number `K`, which takes `A` and returns `R`.
#[doc(hidden)]
pub trait Body<const K: usize, A, R>: Component {
    fn step(&mut self, progress: &mut dyn Any, signal: Signal, cx: &mut impl Cx<Self>) -> Poll<R>;
}

/// The places where one activity waits.
#[doc(hidden)]
pub trait Frame: Item {
    fn site(&self) -> Option<&'static Site>;
}

/// An activity's arguments until it begins, and then its frame.
#[derive(Clone, Copy, Portable)]
#[doc(hidden)]
pub enum Progress<A, F> {
    Fresh(A),
    At(F),
}

/// A call of activity number `K`.
#[doc(hidden)]
pub struct Call<C, const K: usize, A, R, F>(Progress<A, F>, Marker<(C, R)>);

impl<C, const K: usize, A, R, F> Call<C, K, A, R, F> {
    #[inline(always)]
    pub fn new(arguments: A, _: PhantomData<F>) -> Self {
        Self(Progress::Fresh(arguments), Marker::NEW)
    }
}

impl<C, const K: usize, A: Copy, R, F: Copy> Clone for Call<C, K, A, R, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C, const K: usize, A: Copy, R, F: Copy> Copy for Call<C, K, A, R, F> {}

impl<C, const K: usize, A: Item, R, F: Item> Portable for Call<C, K, A, R, F> {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.0.encode(put);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(Self(Portable::decode(take)?, Marker::NEW))
    }
}

impl<C: 'static, const K: usize, A: Item, R: 'static, F: Frame> Wait for Call<C, K, A, R, F> {
    type Output = R;
    type Held = ();

    const __HEARS: bool = true;

    fn __site(&self) -> Option<&'static Site> {
        match &self.0 {
            Progress::Fresh(_) => None,
            Progress::At(frame) => frame.site(),
        }
    }
}

impl<C: Body<K, A, R>, const K: usize, A: Item, R: 'static, F: Frame> Drive<C>
    for Call<C, K, A, R, F>
{
    #[inline(always)]
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<R> {
        self.resume(Signal::Wake, turn)
    }

    #[inline(always)]
    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<R> {
        let (component, cx) = turn.split();
        self.step_apart(signal, component, cx)
    }
}

impl<C: Body<K, A, R>, const K: usize, A: Item, R: 'static, F: Frame> Activity<C>
    for Call<C, K, A, R, F>
{
    #[inline(always)]
    fn __run(&mut self, signal: Signal, component: &mut C, cx: &mut impl Cx<C>) -> bool {
        !matches!(component.step(&mut self.0, signal, cx), Poll::Pending)
    }
}

impl<C: Body<K, A, R>, const K: usize, A: Item, R, F: Frame> Call<C, K, A, R, F> {
    /// Each call is begun and resumed, so copies of the step would double with each level of calls.
    #[inline(never)]
    fn step_apart(&mut self, signal: Signal, component: &mut C, cx: &mut impl Cx<C>) -> Poll<R> {
        component.step(&mut self.0, signal, cx)
    }
}
