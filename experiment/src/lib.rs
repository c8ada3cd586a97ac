//! Replications, sweeps, results and reports for a Causeway model.
//!
//! An [`Experiment`] runs any model that [names its statistics](causeway_platform::statistics). It
//! spreads the runs over the cores, and its figures are the same on any number of them. The
//! `causeway` command does its work through the same code.
//!
//! ```
//! use causeway_experiment::{Experiment, Vary};
//! # use causeway_platform::distributions::Exponential;
//! # use causeway_platform::statistics::{Histogram, Measured, Names, Sample, Statistics};
//! # use causeway_platform::{Context, Delay, Model, Needs, ProcessId, Stream, Time};
//! # struct Buses { gap: u64 }
//! # impl Model for Buses {
//! #     type State = Stream;
//! #     type Message = ();
//! #     type Observation = Sample;
//! #     type Tally = u64;
//! #     fn processes(&self) -> u32 { 1 }
//! #     fn state(&self, _: ProcessId, seed: u64) -> Stream { Stream::new(seed, 0) }
//! #     fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) { self.handle(stream, (), cx) }
//! #     fn handle(&self, stream: &mut Stream, (): (), cx: &mut Context<Self>) {
//! #         let gap = stream.draw(Exponential::new(Delay::from_ticks(self.gap)));
//! #         <Histogram>::at(0).record(gap, cx);
//! #         cx.send(cx.id(), gap, ());
//! #     }
//! #     fn needs(&self, process: ProcessId) -> Needs { Needs::NOTHING.statistics(self, process) }
//! #     fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
//! #         sample.fold(self.warmup(), tallies, time)
//! #     }
//! # }
//! # impl Measured for Buses {
//! #     fn statistics(&self, _: ProcessId, names: &mut Names<'_>) { names.add("gaps", &<Histogram>::at(0)) }
//! # }
//! # let folder = std::env::temp_dir();
//! # let page = folder.join(format!("buses-{}.html", std::process::id()));
//!
//! // `Buses` is a model with a statistic named `gaps`.
//! let experiment = Experiment::new(Buses { gap: 600 }).until(86_400);
//! let results = experiment.replications(20).progress_bar().run()?;
//! println!("{results}");
//! let gaps = results.estimate("gaps")?;
//! assert!((gaps.mean.unwrap() - 600.0).abs() < 2.0 * gaps.half_width.unwrap());
//!
//! let experiment = Experiment::sweep(Vary::new("gap", [300, 600, 900]), |gap| Buses { gap });
//! let sweep = experiment.until(86_400).replications(20).run()?;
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
