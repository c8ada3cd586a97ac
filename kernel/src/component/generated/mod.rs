//! What the macros' output uses. Nothing here is promised to stay.

#![allow(missing_docs)]

mod branch;
mod fields;
mod local;
mod walk;

pub use core::any::{Any, TypeId};
pub use core::convert::Infallible;
pub use core::marker::PhantomData;
pub use core::ops::Range;

pub use branch::{Branch, FromRest};
pub use fields::{AsData, AsPart, AsStatistics, Field};
pub use local::{Kept, Local, Marker, keep};
pub use walk::{Walk, walk};

pub use super::activity::{Activities, Body, Call, Frame, Progress, Roots};
pub use super::part::{Name, Visitor};
pub use super::request::Reply;
use super::scope::{Inside, Scope};
use super::wait::Held;
pub use super::wait::{Drive, Guard, Poll, Signal};
use super::{Component, Cx};
use crate::execute::Context;
pub use crate::model::Site;
pub use crate::statistics::Observer;

/// A context by which to name a step's frame, whose type is the same with every context.
pub type AnyCx<C> = Scope<'static, Context<'static, C>>;

/// The value, if it is a `T`.
#[inline(always)]
pub fn same_type<T: 'static>(value: &mut impl Any) -> Option<&mut T> {
    (value as &mut dyn Any).downcast_mut()
}

/// A copy of the value, if it is a `T`.
#[inline(always)]
pub fn cast<T: Copy + 'static>(mut value: impl Any) -> Option<T> {
    same_type(&mut value).copied()
}

/// The type of a step's frame.
#[inline(always)]
pub fn frame_of<C: Component, R, F>(
    _: impl FnOnce(&mut C, &mut dyn Any, Signal, &mut AnyCx<C>) -> (Poll<R>, PhantomData<F>),
) -> PhantomData<F> {
    PhantomData
}

/// The type of a call.
#[inline(always)]
pub fn call_of<C, A, W>(_: impl FnOnce(&C, &dyn Observer, A) -> W) -> PhantomData<W> {
    PhantomData
}

/// Gives a step its frame, whose type `witness` tells its callers.
#[inline(always)]
pub fn progress<A: 'static, F: 'static>(
    progress: &mut dyn Any,
    _witness: PhantomData<F>,
) -> &mut Progress<A, F> {
    progress.downcast_mut().expect("a step gets its own frame")
}

/// What a wait is given to run.
#[inline(always)]
pub fn turn<'a, C: Component, X: Cx<C>, G: Fn(&C, &X, u8, &dyn Any) -> bool>(
    component: &'a mut C,
    cx: &'a mut X,
    guards: G,
) -> (&'a mut C, &'a mut X, G) {
    (component, cx, guards)
}

#[inline(always)]
pub fn held<W: super::Wait>(_: &W, output: &W::Output) -> W::Held {
    W::__held(output)
}

#[inline(always)]
pub fn release(held: impl Held, cx: &mut impl Inside) {
    held.release(&mut cx.__scope());
}

#[inline(always)]
pub fn hand_over<H: Held>(from: &mut H, to: &mut H) {
    *to = core::mem::take(from);
}

/// Counts a turn of a loop. Returns whether the event has failed, so that the loop must end.
#[inline(always)]
pub fn is_stuck(cx: &mut impl Inside) -> bool {
    cx.__scope().is_stuck()
}
