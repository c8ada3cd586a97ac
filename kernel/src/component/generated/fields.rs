//! Tells a component's parts from its plain fields, without asking anything of the plain ones.
//!
//! A method is looked for on the receiver as it is written, and then on each value that it refers
//! to. So `(&&&Field::of(&x)).show(..)` finds the first of these three traits that applies.

use core::marker::PhantomData;

use crate::component::part::{Name, Part, Visitor};
use crate::statistics::Statistics;

pub struct Field<T>(PhantomData<T>);

impl<T> Field<T> {
    #[inline(always)]
    pub fn of(_: &T) -> Self {
        Self(PhantomData)
    }
}

pub trait AsPart<T> {
    fn show(&self, field: &mut T, name: &Name<'_>, visitor: &mut impl Visitor);
}

impl<T: Part> AsPart<T> for &&Field<T> {
    fn show(&self, field: &mut T, name: &Name<'_>, visitor: &mut impl Visitor) {
        field.visit(name, visitor);
    }
}

pub trait AsStatistics<T> {
    fn show(&self, field: &mut T, name: &Name<'_>, visitor: &mut impl Visitor);
}

impl<T: Statistics> AsStatistics<T> for &Field<T> {
    fn show(&self, field: &mut T, name: &Name<'_>, visitor: &mut impl Visitor) {
        visitor.statistics(name, field);
    }
}

pub trait AsData<T> {
    fn show(&self, _: &mut T, _: &Name<'_>, _: &mut impl Visitor) {}
}

impl<T> AsData<T> for Field<T> {}
