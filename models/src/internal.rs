//! What the command, the fuzzers and the tests need of this crate. It is outside the promise of
//! stability, and may change in any release; the command therefore depends on its exact version.

macro_rules! expose {
    ($($module:ident),*) => {$(
        pub mod $module {
            pub use crate::$module::*;
        }
    )*};
}

expose!(butterfly, circuit, phold, queueing);
#[cfg(feature = "std")]
expose!(parameters, text);
