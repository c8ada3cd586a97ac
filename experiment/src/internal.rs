//! What the command needs of this crate. It is outside the promise of stability, and may change in
//! any release; the command therefore depends on this crate's exact version.
//!
//! A [`Front`] takes a [`subject`], has [`execute`] simulate it once or [`batch`] many times, and
//! shows the [`results`] as [`output`] or in a [`report`].

pub use crate::failure::Failure;
pub use crate::front::{Front, Job, Terms};

macro_rules! expose {
    ($($module:ident),*) => {$(
        pub mod $module {
            pub use crate::$module::*;
        }
    )*};
}

expose!(
    batch, check, compare, execute, output, report, results, subject, sweep, values
);
#[cfg(feature = "load")]
expose!(load, study);
