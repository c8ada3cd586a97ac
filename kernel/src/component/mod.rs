//! Components with typed ports, and straight-line activities inside them.
//!
//! A [`Component`] is a process with a type of its own, and the unit of parallelism. Its activities
//! are `async fn`s that wait for time, messages and each other, and share its [`Resource`]s,
//! [`Store`]s, [`Level`]s and [`Condition`]s. An [`Assembly`] connects components, and is an ordinary
//! [`Model`](crate::Model): it rolls back, is saved portably, and needs no allocator.
//!
//! `docs/modelling.md` is the guide. Here two cars share one pump:
//!
//! ```
//! use causeway_kernel::component::prelude::*;
//! use causeway_kernel::{Capacities, ProcessId, Setup, Stepper};
//!
//! #[derive(Clone, Default, Portable, Component)]
//! struct Station {
//!     pump: Resource,
//!     last_left: Time,
//! }
//!
//! #[activities]
//! impl Station {
//!     #[start]
//!     fn open(&mut self, cx: &mut impl Cx<Self>) {
//!         cx.spawn(self.car(units(3.0), cx));
//!         cx.spawn(self.car(units(4.0), cx));
//!     }
//!
//!     async fn car(&mut self, filling: Delay, cx: &mut impl Cx<Self>) {
//!         let _pump = self.pump.acquire().await;
//!         hold(filling).await;
//!         self.last_left = cx.now();
//!     }
//! }
//!
//! let station = Station::default();
//! let room = Capacities::declared_by(&station).events(4).stored(8 * 1024);
//! let mut storage = [core::mem::MaybeUninit::uninit(); 32 * 1024];
//! let mut stepper = Stepper::new(&station, &mut storage, &room, &Setup::new(1), &mut ())?;
//! stepper.run_until(Time::ZERO + units(10.0), u32::MAX, &mut ())?;
//! assert_eq!(stepper.view().state(ProcessId::new(0)).last_left.in_units(), 7.0);
//! # Ok::<(), causeway_kernel::Failure>(())
//! ```

mod activity;
mod assembly;
mod cx;
mod deadline;
#[doc(hidden)]
pub mod generated;
mod join;
mod kernel;
mod part;
mod port;
mod request;
mod run;
mod scope;
mod shared;
mod units;
mod wait;

use core::any::TypeId;
use core::ops::Range;

pub use activity::{Activity, ActivityId};
pub use assembly::{Assembly, Group, Kinds, Wiring, WithWarmup};
pub use causeway_derive::{Component, Part, activities};
pub use cx::Cx;
pub use part::Part;
pub use port::{Input, Output};
pub use request::Request;
pub use shared::{Acquire, Claim, Condition, Level, Resource, Store};
pub use units::{InUnits, units};
pub use wait::{Interrupted, Wait, Winner, all, first, hold};

use crate::base::Portable;
use crate::storage::Item;

/// A process with a type of its own. Derive it, and give the type an [`activities`] block.
///
/// Its fields are its state, its parameters and its [parts](Part). The kernel copies it at each
/// speculative event, so keep whatever is large or grows in a [`Store`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a component",
    note = "give it `#[derive(Clone, Portable, Component)]` and an `#[activities]` block"
)]
pub trait Component:
    activity::Activities + Part + Clone + Portable + Send + Sync + 'static
{
    /// What a [`Group`] of them offers: an [`Output`] for each [`Input`], under its name.
    type Inputs: Copy;

    /// What any one of its ports takes.
    #[doc(hidden)]
    type Mail: Item;

    #[doc(hidden)]
    const INPUTS: u32;

    #[doc(hidden)]
    fn inputs(members: Range<u32>, first_port: u32) -> Self::Inputs;

    /// Port 0 takes replies, and the inputs follow.
    #[doc(hidden)]
    fn mail<T: Item>(port: u32, value: T) -> Option<Self::Mail>;

    #[doc(hidden)]
    fn deliver(&mut self, mail: Self::Mail, cx: &mut impl Cx<Self>);

    /// Whether it sends requests of this type.
    #[doc(hidden)]
    fn asks(request: TypeId) -> bool;
}

/// All that a model of components usually needs.
pub mod prelude {
    #[doc(no_inline)]
    pub use crate::base::{Delay, Portable, Stream, Time};
    #[doc(no_inline)]
    pub use crate::component::{
        ActivityId, Assembly, Claim, Component, Condition, Cx, InUnits, Input, Interrupted, Level,
        Output, Part, Request, Resource, Store, Wait, Winner, Wiring, activities, all, first, hold,
        units,
    };
    #[doc(no_inline)]
    pub use crate::distributions::*;
    #[doc(no_inline)]
    pub use crate::statistics::{Counter, Histogram, Mean, TimeAverage, Warmup};
}
