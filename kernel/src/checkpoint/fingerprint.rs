//! What `#[derive(Resumable)]` can put in a fingerprint.

use crate::base::{Portable, encode_text};

/// A field of a model. It is only ever written, so it need not be all that `Portable` asks.
#[doc(hidden)]
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be part of a fingerprint",
    note = "derive `Portable` for it, or mark the field `#[resumable(skip)]` if it changes no result"
)]
pub trait Parameter {
    /// Passes its words to `put`.
    fn fingerprint(&self, put: &mut impl FnMut(u64));
}

#[diagnostic::do_not_recommend]
impl<T: Portable> Parameter for T {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        self.encode(put);
    }
}

impl Parameter for usize {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        put(*self as u64);
    }
}

impl Parameter for &str {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        encode_text(self, put);
    }
}

impl<T: Parameter> Parameter for &[T] {
    fn fingerprint(&self, put: &mut impl FnMut(u64)) {
        put(self.len() as u64);
        self.iter().for_each(|item| item.fingerprint(put));
    }
}
