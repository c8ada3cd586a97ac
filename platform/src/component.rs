//! Components with typed ports, and straight-line activities inside them.
//!
//! Import the [`prelude`], and hand a component or an [`Assembly`] to a
//! [`Simulation`](crate::Simulation). `docs/modelling.md` is the guide, and
//! [`causeway_kernel::component`] has a short example.

use std::collections::BTreeMap;
use std::fmt;

pub use causeway_derive::{
    PlatformComponent as Component, PlatformPart as Part, platform_activities as activities,
};
pub use causeway_kernel::component::*;
use causeway_kernel::internal::Inspect;
use causeway_kernel::{Model, ProcessId, View};

use crate::Outcome;
use crate::explain::Terms;

/// All that a model of components usually needs.
pub mod prelude {
    #[doc(no_inline)]
    pub use causeway_derive::{
        PlatformComponent as Component, PlatformPart as Part, PlatformPortable as Portable,
        platform_activities as activities,
    };
    #[doc(no_inline)]
    pub use causeway_kernel::component::prelude::*;

    #[doc(no_inline)]
    pub use crate::Simulation;
}

/// Activities of one component that wait at the same place.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiting {
    /// The component's name, such as `server.3`.
    pub component: String,
    /// The `async fn` that they are in. In a call, it is the one that was called.
    pub activity: &'static str,
    /// The expression that they await.
    pub wait: &'static str,
    /// Its source file.
    pub file: &'static str,
    /// Its line.
    pub line: u32,
    /// How many they are.
    pub count: usize,
}

impl Waiting {
    pub(crate) fn list<M: Model>(model: &M, view: &mut View<'_, M>) -> Vec<Self> {
        let mut all = Vec::new();
        for process in (0..model.processes()).map(ProcessId::new) {
            if !view.holds(process) {
                continue;
            }
            let mut counts = BTreeMap::new();
            view.each_site(process, &mut |site| {
                let place = (site.file, site.line, site.activity, site.wait);
                *counts.entry(place).or_insert(0) += 1;
            });
            all.extend(
                (counts.into_iter()).map(|((file, line, activity, wait), count)| Self {
                    component: model.name_of(process),
                    activity,
                    wait,
                    file,
                    line,
                    count,
                }),
            );
        }
        all
    }
}

impl fmt::Display for Waiting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            component,
            activity,
            wait,
            file,
            line,
            count,
        } = self;
        write!(
            f,
            "{component}: {count} in `{activity}`, waiting for `{wait}` at {file}:{line}"
        )
    }
}

impl<A: Assembly> Outcome<A> {
    /// The final state of each component of this type, in the order of the assembly.
    pub fn components<C: Component>(&self) -> impl Iterator<Item = &C> {
        self.states().iter().filter_map(A::Kinds::find)
    }

    /// The final state of the first component of this type.
    ///
    /// # Panics
    /// If there is none.
    #[track_caller]
    pub fn component<C: Component>(&self) -> &C {
        match self.components().next() {
            Some(component) => component,
            None => panic!("the run has no `{}` here", std::any::type_name::<C>()),
        }
    }

    /// The activities that had not ended, and what each waits for. If the run has ended for lack
    /// of events, they would wait for ever.
    pub fn waiting(&self) -> &[Waiting] {
        &self.waiting
    }
}
