//! The iterators of `for` loops that wait. Those of `core` are neither `Copy` nor `Portable`.

use core::ops::{Range, RangeFrom, RangeInclusive};

use super::{Kept, Local};
use crate::base::Portable;

/// What a `for` loop with a wait can go over.
#[diagnostic::on_unimplemented(
    message = "a `for` loop that waits cannot go over `{Self}`",
    label = "its position could not be saved",
    note = "go over a range or an array, with `rev`, `step_by` or `enumerate` if need be",
    note = "for a collection, write `for index in 0..self.items.len()`"
)]
pub trait Walk {
    type Steps;

    fn steps(self) -> Self::Steps;
}

#[inline(always)]
pub fn walk<W: Walk>(values: W) -> Cursor<W::Steps> {
    Cursor(values.steps())
}

/// A position that can be saved.
pub trait Steps {
    type Value;

    fn advance(&mut self) -> Option<Self::Value>;
}

pub trait Reversible: Steps {
    fn retreat(&mut self) -> Option<Self::Value>;
}

/// Has the methods of an iterator that the macro lets through.
#[derive(Clone, Copy, Portable)]
pub struct Cursor<S>(S);

impl<S: Steps> Cursor<S> {
    #[inline(always)]
    pub fn advance(&mut self) -> Option<S::Value> {
        self.0.advance()
    }

    #[inline(always)]
    pub fn rev(self) -> Cursor<Backwards<S>>
    where
        S: Reversible,
    {
        Cursor(Backwards(self.0))
    }

    #[inline(always)]
    #[track_caller]
    pub fn step_by(self, step: usize) -> Cursor<Skipping<S>> {
        assert!(step > 0, "a step must be at least 1");
        Cursor(Skipping(self.0, step as u64 - 1))
    }

    #[inline(always)]
    pub fn enumerate(self) -> Cursor<Counting<S>> {
        Cursor(Counting(self.0, Local(0)))
    }
}

macro_rules! ranges {
    ($($range:ident => $steps:ident: $open:expr, $close:expr;)*) => {$(
        /// The first value that is left, and the end; or nothing.
        #[derive(Clone, Copy)]
        pub struct $steps<T>(Option<(Local<T>, Local<T>)>);

        impl<T: Kept> Portable for $steps<T> {
            fn encode(&self, put: &mut impl FnMut(u64)) {
                self.0.encode(put);
            }

            fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
                Portable::decode(take).map(Self)
            }
        }

        impl<T: Copy + PartialOrd> Walk for $range<T> {
            type Steps = $steps<T>;

            #[inline(always)]
            fn steps(self) -> $steps<T> {
                let close: fn(&Self) -> (T, T) = $close;
                let (start, end) = close(&self);
                $steps((!self.is_empty()).then_some((Local(start), Local(end))))
            }
        }

        impl<T: Copy + PartialOrd> $steps<T> {
            #[inline(always)]
            fn take(&mut self, take: impl FnOnce(&mut $range<T>) -> Option<T>) -> Option<T> {
                let (open, (Local(start), Local(end))): (fn(T, T) -> _, _) = ($open, self.0?);
                let mut range = open(start, end);
                let value = take(&mut range);
                *self = range.steps();
                value
            }
        }

        impl<T: Copy + PartialOrd> Steps for $steps<T>
        where
            $range<T>: Iterator<Item = T>,
        {
            type Value = T;

            #[inline(always)]
            fn advance(&mut self) -> Option<T> {
                self.take(Iterator::next)
            }
        }

        impl<T: Copy + PartialOrd> Reversible for $steps<T>
        where
            $range<T>: DoubleEndedIterator<Item = T>,
        {
            #[inline(always)]
            fn retreat(&mut self) -> Option<T> {
                self.take(DoubleEndedIterator::next_back)
            }
        }
    )*};
}

ranges! {
    Range => Before: |start, end| start..end, |range| (range.start, range.end);
    RangeInclusive => Through: |start, end| start..=end, |range| (*range.start(), *range.end());
}

#[derive(Clone, Copy, Portable)]
pub struct Onwards<L>(L);

impl<T> Walk for RangeFrom<T> {
    type Steps = Onwards<Local<T>>;

    #[inline(always)]
    fn steps(self) -> Self::Steps {
        Onwards(Local(self.start))
    }
}

impl<T: Copy> Steps for Onwards<Local<T>>
where
    RangeFrom<T>: Iterator<Item = T>,
{
    type Value = T;

    #[inline(always)]
    fn advance(&mut self) -> Option<T> {
        let mut range = self.0.0..;
        let value = range.next();
        self.0.0 = range.start;
        value
    }
}

/// An array, and the positions that are left.
#[derive(Clone, Copy, Portable)]
pub struct Elements<A>(A, Before<usize>);

impl<T, const N: usize> Walk for [T; N] {
    type Steps = Elements<[Local<T>; N]>;

    #[inline(always)]
    fn steps(self) -> Self::Steps {
        Elements(self.map(Local), (0..N).steps())
    }
}

impl<T: Copy, const N: usize> Steps for Elements<[Local<T>; N]> {
    type Value = T;

    #[inline(always)]
    fn advance(&mut self) -> Option<T> {
        Some(self.0.get(self.1.advance()?)?.0)
    }
}

impl<T: Copy, const N: usize> Reversible for Elements<[Local<T>; N]> {
    #[inline(always)]
    fn retreat(&mut self) -> Option<T> {
        Some(self.0.get(self.1.retreat()?)?.0)
    }
}

#[derive(Clone, Copy, Portable)]
pub struct Backwards<S>(S);

impl<S: Reversible> Steps for Backwards<S> {
    type Value = S::Value;

    #[inline(always)]
    fn advance(&mut self) -> Option<S::Value> {
        self.0.retreat()
    }
}

/// Passes over so many values after each one that it gives.
#[derive(Clone, Copy, Portable)]
pub struct Skipping<S>(S, u64);

impl<S: Steps> Steps for Skipping<S> {
    type Value = S::Value;

    #[inline(always)]
    fn advance(&mut self) -> Option<S::Value> {
        let value = self.0.advance();
        (0..self.1).try_for_each(|_| self.0.advance().map(drop));
        value
    }
}

#[derive(Clone, Copy, Portable)]
pub struct Counting<S>(S, Local<usize>);

impl<S: Steps> Steps for Counting<S> {
    type Value = (usize, S::Value);

    #[inline(always)]
    fn advance(&mut self) -> Option<Self::Value> {
        let numbered = (self.1.0, self.0.advance()?);
        self.1.0 += 1;
        Some(numbered)
    }
}
