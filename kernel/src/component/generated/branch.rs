//! The `?` of an activity, which must release what the activity holds before it returns.

use core::convert::Infallible;

/// What `?` can follow.
#[diagnostic::on_unimplemented(message = "`?` needs an `Option` or a `Result`, not `{Self}`")]
pub trait Branch {
    type Value;
    type Rest;

    fn branch(self) -> Result<Self::Value, Self::Rest>;
}

/// What an activity with a `?` can return.
#[diagnostic::on_unimplemented(
    message = "this `?` does not fit an activity that returns `{Self}`",
    note = "let it return an `Option` or a `Result`, such as `Result<(), Interrupted>`"
)]
pub trait FromRest<R> {
    fn from_rest(rest: R) -> Self;
}

impl<T> Branch for Option<T> {
    type Value = T;
    type Rest = Option<Infallible>;

    #[inline(always)]
    fn branch(self) -> Result<T, Self::Rest> {
        self.ok_or(None)
    }
}

impl<T> FromRest<Option<Infallible>> for Option<T> {
    #[inline(always)]
    fn from_rest(_: Option<Infallible>) -> Self {
        None
    }
}

impl<T, E> Branch for Result<T, E> {
    type Value = T;
    type Rest = Result<Infallible, E>;

    #[inline(always)]
    fn branch(self) -> Result<T, Self::Rest> {
        self.map_err(Err)
    }
}

impl<T, E, F: From<E>> FromRest<Result<Infallible, E>> for Result<T, F> {
    #[inline(always)]
    fn from_rest(Err(error): Result<Infallible, E>) -> Self {
        Err(error.into())
    }
}
