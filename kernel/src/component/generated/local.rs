//! The variables that an activity keeps across a wait.

use core::marker::PhantomData;

use crate::base::Portable;
use crate::storage::Item;

/// What can live across a wait: plain data, and also indices, which have no encoding elsewhere.
#[diagnostic::on_unimplemented(
    message = "a value of type `{Self}` cannot live across a wait",
    label = "this is still needed after an `.await`",
    note = "an activity is rolled back and saved, so it keeps only what is `Copy` and `Portable`",
    note = "derive both for a type of your own; take a reference again after the wait; and keep \
            anything else in a field of the component"
)]
pub trait Kept: Copy + Send + 'static {
    fn save(&self, put: &mut impl FnMut(u64));

    fn load(take: &mut impl FnMut() -> Option<u64>) -> Option<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Item> Kept for T {
    fn save(&self, put: &mut impl FnMut(u64)) {
        self.encode(put);
    }

    fn load(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        T::decode(take)
    }
}

#[diagnostic::do_not_recommend]
impl Kept for usize {
    fn save(&self, put: &mut impl FnMut(u64)) {
        put(*self as u64);
    }

    fn load(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        take()?.try_into().ok()
    }
}

#[diagnostic::do_not_recommend]
impl Kept for Option<usize> {
    fn save(&self, put: &mut impl FnMut(u64)) {
        self.map(Local).encode(put);
    }

    fn load(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(Option::decode(take)?.map(|Local(index)| index))
    }
}

/// A variable in a frame.
#[derive(Clone, Copy)]
pub struct Local<T>(pub T);

#[inline(always)]
pub fn keep<T: Kept>(value: T) -> Local<T> {
    Local(value)
}

impl<T: Kept> Portable for Local<T> {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        self.0.save(put);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        T::load(take).map(Self)
    }
}

/// Names a type, and is plain data whatever that is.
pub struct Marker<T>(PhantomData<fn() -> T>);

impl<T> Marker<T> {
    pub const NEW: Self = Self(PhantomData);
}

impl<T> Clone for Marker<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Marker<T> {}

impl<T> Portable for Marker<T> {
    #[inline(always)]
    fn encode(&self, _: &mut impl FnMut(u64)) {}

    fn decode(_: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        Some(Self::NEW)
    }
}
