//! Replications, sweeps, results and reports for a Causeway model.
//!
//! An [`Experiment`] runs a model made of [components](causeway_platform::component), or any other
//! that [names its statistics](causeway_platform::statistics).
//! It spreads the runs over the cores, and its figures are the same on any number of them. The
//! `causeway` command does its work through the same code.
//!
//! ```
//! use causeway_experiment::{Experiment, Vary};
//! use causeway_platform::component::prelude::*;
//!
//! #[derive(Clone, Default, Portable, Component)]
//! struct Buses {
//!     gap: f64,
//!     stream: Stream,
//!     gaps: Histogram,
//! }
//!
//! #[activities]
//! impl Buses {
//!     #[start]
//!     async fn drive(&mut self, cx: &mut impl Cx<Self>) {
//!         loop {
//!             let gap = self.stream.draw(Exponential::new(units(self.gap)));
//!             self.gaps.record(gap, cx);
//!             hold(gap).await;
//!         }
//!     }
//! }
//!
//! # let folder = std::env::temp_dir();
//! # let page = folder.join(format!("buses-{}.html", std::process::id()));
//! let buses = |gap| Buses { gap, ..Buses::default() };
//!
//! let experiment = Experiment::new(buses(10.0)).until(1_440);
//! let results = experiment.replications(20).progress_bar().run()?;
//! println!("{results}");
//! let gaps = results.estimate("gaps")?;
//! assert!((gaps.mean.unwrap() - 10.0).abs() < 2.0 * gaps.half_width.unwrap());
//!
//! let experiment = Experiment::sweep(Vary::new("gap", [5.0, 10.0, 15.0]), buses);
//! let sweep = experiment.until(1_440).replications(20).run()?;
//! println!("{sweep}");
//! sweep.save(&page)?; // The name's ending says whether that is HTML, JSON or CSV.
//! # std::fs::remove_file(page).unwrap();
//! # Ok::<(), causeway_experiment::Error>(())
//! ```
//!
//! The crate's `examples/tellers.rs` is a whole program. With the feature `load`, an experiment also
//! runs a `ModelFile`: a queueing network, a circuit or one of the command's built-in models.
//!
//! The crate installs no signal handler, and prints nothing but the
//! [progress bar](Experiment::progress_bar) that it is asked for. To stop at Ctrl-C with the results so
//! far, have your own handler set a flag, and [`watch`](Experiment::watch) it.

mod batch;
mod check;
mod compare;
mod execute;
mod failure;
mod front;
mod header;
#[doc(hidden)]
pub mod internal;
mod library;
#[cfg(feature = "load")]
mod load;
mod output;
mod report;
mod results;
#[cfg(feature = "load")]
mod study;
mod subject;
mod sweep;
mod values;

pub use front::Progress;
#[cfg(feature = "load")]
pub use library::ModelFile;
pub use library::{Error, Experiment, Results, Runnable, Sweep, Vary};
