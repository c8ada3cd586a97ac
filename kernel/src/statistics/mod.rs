//! Counters, means, time averages and histograms, with a warm-up and confidence intervals.
//!
//! A statistic is a small handle to a *cell* of its process's tallies. What a handler records is
//! an observation, which counts once its event is committed. So nothing large is in the state,
//! rollbacks and checkpoints need no code of yours, and the figures are the same under every
//! protocol. Recording needs no allocator. Reading a `Summary` needs the feature `alloc`.
//!
//! | Handle | Gives |
//! | --- | --- |
//! | [`Counter`] | a total, and its rate |
//! | [`Mean`] | the mean of delays or numbers, or the share of answers that are `true` |
//! | [`Histogram`] | the same, and percentiles |
//! | [`TimeAverage`] | the mean of a level over time |
//!
//! ```
//! use causeway_kernel::distributions::Exponential;
//! use causeway_kernel::statistics::{Histogram, Measured, Names, Sample, Statistics};
//! use causeway_kernel::{Context, Delay, Model, Needs, ProcessId, Stream, Time};
//!
//! #[derive(Statistics)]
//! struct Stop {
//!     gaps: Histogram,
//! }
//!
//! struct Buses;
//!
//! impl Model for Buses {
//!     type State = Stream;
//!     type Message = ();
//!     type Observation = Sample;
//!     type Tally = u64;
//!
//!     fn processes(&self) -> u32 {
//!         1
//!     }
//!
//!     fn state(&self, _: ProcessId, seed: u64) -> Stream {
//!         Stream::new(seed, 0)
//!     }
//!
//!     fn start(&self, stream: &mut Stream, cx: &mut Context<Self>) {
//!         self.handle(stream, (), cx);
//!     }
//!
//!     fn handle(&self, stream: &mut Stream, (): (), cx: &mut Context<Self>) {
//!         let gap = stream.draw(Exponential::new(Delay::from_ticks(600)));
//!         Stop::at(0).gaps.record(gap, cx);
//!         cx.send(cx.id(), gap, ());
//!     }
//!
//!     fn needs(&self, process: ProcessId) -> Needs {
//!         Needs::NOTHING.statistics(self, process)
//!     }
//!
//!     #[inline(always)]
//!     fn fold(&self, _: ProcessId, tallies: &mut [u64], time: Time, sample: Sample) {
//!         sample.fold(self.warmup(), tallies, time);
//!     }
//! }
//!
//! impl Measured for Buses {
//!     fn statistics(&self, _: ProcessId, names: &mut Names<'_>) {
//!         names.add("stop", &Stop::at(0)); // After the run: `summary["stop.gaps"]`.
//!     }
//! }
//! ```

#[cfg(feature = "alloc")]
pub(crate) mod analysis;
pub(crate) mod batches;
mod cell;
mod handles;
mod names;
mod quantity;
mod real_sum;
mod sample;

#[cfg(feature = "alloc")]
pub use analysis::{Bar, Estimate, Figure, Kind, Percentiles, Replications, Summary};
pub use causeway_derive::Statistics;
pub use handles::{Counter, Histogram, Mean, TimeAverage};
pub use names::{Measured, Names, Statistic, Statistics, Warmup};
pub use quantity::{Level, Quantity};
pub use sample::{Observer, Sample};
