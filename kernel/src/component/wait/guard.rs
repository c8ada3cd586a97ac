//! The tests by which a wait picks an item, or knows that its condition holds.
//!
//! A closure cannot be saved. So the macro puts a number in its place, and makes the closure anew,
//! from the variables in the frame, whenever the activity is resumed.

use core::any::Any;

use crate::base::Portable;
use crate::component::generated::Marker;

/// Stands for the closure with this number in its `.await`, which tests a `T`.
#[derive(Clone, Copy, Portable)]
#[doc(hidden)]
pub struct Guard<T: 'static>(u8, Marker<T>);

impl<T> Guard<T> {
    #[inline(always)]
    pub fn new(number: u8) -> Self {
        Self(number, Marker::NEW)
    }

    #[inline(always)]
    pub fn test(self, item: &dyn Any, test: impl FnOnce(&T) -> bool) -> bool {
        item.downcast_ref().is_some_and(test)
    }
}

impl Guard<()> {
    #[inline(always)]
    pub fn holds(self, test: impl FnOnce() -> bool) -> bool {
        test()
    }
}

/// A closure, written in the expression that is awaited.
#[diagnostic::on_unimplemented(
    message = "a guard must be written in the expression that an activity awaits",
    note = "write `self.input.receive_if(|item| ..).await`, without keeping the wait in a variable"
)]
pub trait IsGuard<T> {
    #[doc(hidden)]
    fn number(self) -> u8;
}

#[diagnostic::do_not_recommend]
impl<T> IsGuard<T> for Guard<T> {
    #[inline(always)]
    fn number(self) -> u8 {
        self.0
    }
}
