//! A recorded value on its way from a handler to its cell.

use super::Warmup;
use super::cell::{Cell, Format};
use crate::base::{Portable, Time};
use crate::execute::Context;
use crate::model::Model;

/// What a statistic's handle has recorded: the [observation](Model::Observation) of a model with
/// statistics.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sample {
    pub(super) first: u32,
    pub(super) format: Format,
    /// Whether it is a level's new value, and not a change to it.
    pub(super) sets: bool,
    pub(super) bits: u64,
}

/// Takes what is recorded. A [`Context`] does, if its model's observations can be made from samples.
///
/// One of your own may [book](Context::observe_at) samples for a later time, except those of a
/// [`TimeAverage`](super::TimeAverage) that is ever set.
pub trait Observer {
    /// Passes a sample on, towards [`Sample::fold`].
    fn observe(&mut self, sample: Sample);
}

impl<M: Model<Observation: From<Sample>>> Observer for Context<'_, M> {
    #[inline(always)]
    fn observe(&mut self, sample: Sample) {
        Context::observe(self, sample.into());
    }
}

impl Sample {
    /// Adds it to its process's tallies. Call this in [`Model::fold`], with the model's
    /// [`warmup`](super::Measured::warmup). Mark that method `#[inline(always)]`, and each
    /// recording is compiled for its own kind of statistic.
    ///
    /// # Panics
    /// If the process has no such statistic.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn fold(self, warmup: Warmup, tallies: &mut [u64], time: Time) {
        // Only the usual cases are worth a copy wherever something is recorded.
        let cell = Cell::new(self.format, warmup);
        let is_whole = matches!(
            self.format,
            Format::Whole | Format::WholeHistogram | Format::WholeLevel
        );
        if cfg!(not(target_os = "none")) && is_whole && cell.scale == 1 {
            self.add_to(Cell { scale: 1, ..cell }, tallies, time);
        } else {
            self.fold_any(cell, tallies, time);
        }
    }

    #[inline(never)]
    fn fold_any(self, cell: Cell, tallies: &mut [u64], time: Time) {
        self.add_to(cell, tallies, time);
    }

    #[inline(always)]
    fn add_to(self, cell: Cell, tallies: &mut [u64], time: Time) {
        let words = tallies.get_mut(cell.place(self.first)).expect(UNDECLARED);
        cell.add(words, time.ticks(), self.bits, self.sets);
    }
}

pub(super) const UNDECLARED: &str = "this process has no room for the statistic; name it in \
    `Measured::statistics`, and call `Needs::statistics` in `Model::needs`";

impl Portable for Sample {
    fn encode(&self, put: &mut impl FnMut(u64)) {
        (self.first, self.format as u8, self.sets, self.bits).encode(put);
    }

    fn decode(take: &mut impl FnMut() -> Option<u64>) -> Option<Self> {
        let (first, code, sets, bits): (u32, u8, bool, u64) = Portable::decode(take)?;
        let format = *Format::ALL.get(usize::from(code))?;
        Some(Self {
            first,
            format,
            sets,
            bits,
        })
    }
}
