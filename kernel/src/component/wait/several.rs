//! Waiting for the first of several things, or for all of them.
//!
//! A part is `None` once it has ended or been broken off. An interrupt goes to each part that may
//! catch it, or to all if there is none. If it breaks one part off, it breaks off the whole.

use core::convert::Infallible;

use super::{Drive, Held, Poll, Signal, Turn, Wait};
use crate::base::Portable;
use crate::component::Component;
use crate::component::generated::{Kept, Local};
use crate::component::kernel::Kernel;
use crate::component::scope::Scope;
use crate::model::Site;

/// Waits for the first of a tuple of two to four waits, which gives a [`Winner`], or of an array,
/// which gives its position and its output.
///
/// The others are broken off and take nothing. Of those that can end at once, the leftmost wins.
#[inline(always)]
pub fn first<W: Waits>(waits: W) -> First<W::Parts> {
    First(waits.parts())
}

/// Waits for all of a tuple of two to four waits, side by side, and gives their outputs.
///
/// If the whole is broken off, the claims among those are released, and the rest is lost.
#[inline(always)]
pub fn all<W: Gather>(waits: W) -> All<W::Parts, W::Outputs> {
    All(waits.parts(), W::NOTHING)
}

/// The wait of [`first`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct First<P>(P);

/// The wait of [`all`].
#[derive(Clone, Copy, Portable)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct All<P, O>(P, O);

/// Which wait of a tuple was the [`first`], and its output. Match only as many as there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Portable)]
pub enum Winner<A, B, C = Infallible, D = Infallible> {
    /// The first in the tuple.
    A(A),
    /// The second.
    B(B),
    /// The third.
    C(C),
    /// The fourth.
    D(D),
}

/// A tuple of two to four waits, or an array of them.
pub trait Waits {
    type Parts;

    fn parts(self) -> Self::Parts;
}

/// A tuple of two to four waits whose outputs can be saved.
pub trait Gather: Waits {
    type Outputs;

    const NOTHING: Self::Outputs;
}

/// Begins a part, or with a signal resumes it. Returns its output, if it has ended.
#[inline(always)]
fn advance<C: Component, W: Drive<C>>(
    part: &mut Option<W>,
    signal: Option<Signal>,
    is_race: bool,
    turn: &mut impl Turn<C>,
) -> Option<W::Output> {
    let wait = part.as_mut()?;
    let poll = match signal {
        None if is_race => wait.begin_race(turn),
        None => wait.begin(turn),
        Some(signal) => wait.resume(signal, turn),
    };
    if !matches!(poll, Poll::Pending) {
        *part = None;
    }
    match poll {
        Poll::Ready(output) => Some(output),
        Poll::Pending | Poll::Unwound => None,
    }
}

/// What a part gets of a signal, given whether any part that still waits may catch an interrupt.
#[inline(always)]
fn share<W: Wait>(signal: Option<Signal>, is_heard: bool) -> Option<Signal> {
    match signal {
        Some(Signal::Interrupt | Signal::Preempt(_)) if is_heard && !W::__HEARS => {
            Some(Signal::Wake)
        }
        _ => signal,
    }
}

fn cancel<C: Component>(part: &mut Option<impl Drive<C>>, turn: &mut impl Turn<C>) {
    advance(part, Some(Signal::Cancel), false, turn);
}

macro_rules! tuples {
    ($(($($wait:ident $at:tt),*))*) => {$(
        impl<$($wait: Held),*> Held for ($($wait,)*) {
            #[inline(always)]
            fn release(self, scope: &mut Scope<'_, impl Kernel>) {
                $(self.$at.release(scope);)*
            }
        }

        impl<$($wait: Wait),*> Waits for ($($wait,)*) {
            type Parts = ($(Option<$wait>,)*);

            #[inline(always)]
            fn parts(self) -> Self::Parts {
                ($(Some(self.$at),)*)
            }
        }

        impl<$($wait: Wait),*> Wait for First<($(Option<$wait>,)*)> {
            type Output = Winner<$($wait::Output),*>;
            type Held = ($($wait::Held,)*);

            const __HEARS: bool = $($wait::__HEARS)||*;

            #[inline(always)]
            fn __held(output: &Self::Output) -> Self::Held {
                let mut held = Self::Held::default();
                $(if let Winner::$wait(output) = output {
                    held.$at = $wait::__held(output);
                })*
                held
            }
        }

        impl<$($wait: Wait),*> First<($(Option<$wait>,)*)> {
            #[inline(always)]
            fn run<K: Component>(
                &mut self,
                signal: Option<Signal>,
                turn: &mut impl Turn<K>,
            ) -> Poll<<Self as Wait>::Output>
            where
                $($wait: Drive<K>,)*
            {
                let (parts, mut winner) = (&mut self.0, None);
                $(if winner.is_none() {
                    let signal = share::<$wait>(signal, Self::__HEARS);
                    winner = advance(&mut parts.$at, signal, true, turn).map(Winner::$wait);
                } else if signal.is_none() {
                    parts.$at = None;
                })*
                if $(parts.$at.is_some())&&* {
                    return Poll::Pending;
                }
                $(cancel(&mut parts.$at, turn);)*
                winner.map_or(Poll::Unwound, Poll::Ready)
            }
        }

        impl<K: Component, $($wait: Drive<K>),*> Drive<K> for First<($(Option<$wait>,)*)> {
            fn begin(&mut self, turn: &mut impl Turn<K>) -> Poll<Self::Output> {
                self.run(None, turn)
            }

            fn resume(&mut self, signal: Signal, turn: &mut impl Turn<K>) -> Poll<Self::Output> {
                self.run(Some(signal), turn)
            }
        }

        impl<$($wait: Wait<Output: Kept>),*> Gather for ($($wait,)*) {
            type Outputs = ($(Option<Local<$wait::Output>>,)*);

            const NOTHING: Self::Outputs = ($(None::<Local<$wait::Output>>,)*);
        }

        impl<$($wait: Wait<Output: Kept>),*> Wait
            for All<($(Option<$wait>,)*), ($(Option<Local<$wait::Output>>,)*)>
        {
            type Output = ($($wait::Output,)*);
            type Held = ($($wait::Held,)*);

            const __HEARS: bool = $($wait::__HEARS)||*;

            #[inline(always)]
            fn __held(output: &Self::Output) -> Self::Held {
                ($($wait::__held(&output.$at),)*)
            }

            fn __site(&self) -> Option<&'static Site> {
                None$(.or_else(|| self.0.$at.as_ref()?.__site()))*
            }
        }

        impl<$($wait: Wait<Output: Kept>),*>
            All<($(Option<$wait>,)*), ($(Option<Local<$wait::Output>>,)*)>
        {
            #[inline(always)]
            fn run<K: Component>(
                &mut self,
                signal: Option<Signal>,
                turn: &mut impl Turn<K>,
            ) -> Poll<<Self as Wait>::Output>
            where
                $($wait: Drive<K>,)*
            {
                let Self(parts, outputs) = self;
                let is_heard = $(($wait::__HEARS && parts.$at.is_some()))||*;
                $(let own = share::<$wait>(signal, is_heard);
                if let Some(output) = advance(&mut parts.$at, own, false, turn) {
                    outputs.$at = Some(Local(output));
                })*
                if $((parts.$at.is_none() && outputs.$at.is_none()))||* {
                    $(cancel(&mut parts.$at, turn);)*
                    $(if let Some(Local(output)) = &outputs.$at {
                        $wait::__held(output).release(&mut turn.scope());
                    })*
                    return Poll::Unwound;
                }
                let gathered = || Some(($(outputs.$at?.0,)*));
                gathered().map_or(Poll::Pending, Poll::Ready)
            }
        }

        impl<K: Component, $($wait: Drive<K> + Wait<Output: Kept>),*> Drive<K>
            for All<($(Option<$wait>,)*), ($(Option<Local<$wait::Output>>,)*)>
        {
            fn begin(&mut self, turn: &mut impl Turn<K>) -> Poll<Self::Output> {
                self.run(None, turn)
            }

            fn resume(&mut self, signal: Signal, turn: &mut impl Turn<K>) -> Poll<Self::Output> {
                self.run(Some(signal), turn)
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
}

impl<W: Wait, const N: usize> Waits for [W; N] {
    type Parts = [Option<W>; N];

    #[inline(always)]
    fn parts(self) -> Self::Parts {
        const { assert!(N > 0, "`first` needs at least one wait") };
        self.map(Some)
    }
}

impl<W: Wait, const N: usize> Wait for First<[Option<W>; N]> {
    type Output = (usize, W::Output);
    type Held = W::Held;

    const __HEARS: bool = W::__HEARS;

    #[inline(always)]
    fn __held((_, output): &Self::Output) -> W::Held {
        W::__held(output)
    }
}

impl<W: Wait, const N: usize> First<[Option<W>; N]> {
    fn run<C: Component>(
        &mut self,
        signal: Option<Signal>,
        turn: &mut impl Turn<C>,
    ) -> Poll<(usize, W::Output)>
    where
        W: Drive<C>,
    {
        let mut winner = None;
        for (position, part) in self.0.iter_mut().enumerate() {
            if winner.is_none() {
                winner = advance(part, signal, true, turn).map(|output| (position, output));
            } else if signal.is_none() {
                *part = None;
            }
        }
        if self.0.iter().all(Option::is_some) {
            return Poll::Pending;
        }
        self.0.iter_mut().for_each(|part| cancel(part, turn));
        winner.map_or(Poll::Unwound, Poll::Ready)
    }
}

impl<C: Component, W: Drive<C>, const N: usize> Drive<C> for First<[Option<W>; N]> {
    fn begin(&mut self, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        self.run(None, turn)
    }

    fn resume(&mut self, signal: Signal, turn: &mut impl Turn<C>) -> Poll<Self::Output> {
        self.run(Some(signal), turn)
    }
}
