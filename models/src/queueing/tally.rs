//! Statistics as sums of whole numbers, so that the order of observations changes nothing.
//!
//! A *cell* holds the sums of one class at one node: a word that counts its doublings, a batch for
//! the warm-up, a fixed number of batches of equal length, and histograms. The batches double and
//! the histograms are laid out as in the kernel's statistics.
//!
//! The number of jobs over time is not sampled. Each change adds to a count and adds its time to a
//! moment, and the two give the exact area under the curve up to any end. A visit that lies
//! within one batch cancels out of the moments, so it costs little.

use core::ops::Range;

use causeway_kernel::internal::statistics::{
    Buckets, FINER, USUAL_BATCHES, USUAL_PRECISION, add_wide as add, double_batches, double_epochs,
    epoch_of, wide,
};
use causeway_kernel::{Portable, Time};

/// The words of a batch. Moments and totals take two, low word first.
pub(super) mod field {
    pub const ARRIVED: usize = 0;
    pub const STARTED: usize = 1;
    pub const LEFT: usize = 2;
    pub const RESPONSE_TOTAL: usize = 3;
    pub const WAIT_TOTAL: usize = 5;
    /// The times of arrivals, less the arrival times of the jobs that left.
    pub const ARRIVED_MOMENT: usize = 7;
    /// The times of starts, less the arrival plus waiting times of the jobs that left.
    pub const STARTED_MOMENT: usize = 9;
    pub const DROPPED: usize = 11;
    pub const BAULKED: usize = 12;
    pub const RENEGED: usize = 13;
}

use field::*;

pub(super) const BATCH_WORDS: usize = 14;
pub(super) type Batch = [u64; BATCH_WORDS];

/// Under processor sharing, busy servers are counted in this many parts.
pub(super) const SERVER_PARTS: i64 = 1 << 20;

const USUAL: Layout = Layout::new(0, USUAL_BATCHES, 0, 1, USUAL_PRECISION);
const USUAL_EPOCHS: u32 = epoch_of((FINER * USUAL_BATCHES) as usize - 1) as u32 + 1;
const USUAL_WITH_EPOCHS: Layout =
    Layout::new(0, FINER * USUAL_BATCHES, 0, USUAL_EPOCHS, USUAL_PRECISION);

/// Something that happened at a node, on its way into the statistics.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Observation {
    cell: u32,
    change: Change,
}

#[derive(Clone, Copy, Debug, Portable)]
pub(super) enum Change {
    Arrive,
    /// This many more servers are busy.
    Start(i64),
    /// A job leaves, and frees one server.
    Leave {
        response: u64,
        wait: u64,
    },
    /// A job leaves, and its arrival and start have not been counted.
    Visit {
        response: u64,
        wait: u64,
    },
    /// A job ends at a sink, or ends a cycle.
    Complete {
        response: u64,
    },
    /// A job passes a node that takes no time.
    Pass,
    Drop,
    Baulk,
    /// A job that had arrived leaves unserved.
    Renege,
    /// A job arrives, and one more server is busy.
    ArriveAndStart,
    /// A job leaves a station that observes its busy servers by itself.
    LeaveShared {
        response: u64,
        wait: u64,
    },
    /// A job leaves a region. Only its times are counted, and no level.
    Exit {
        response: u64,
        wait: u64,
    },
}

impl Change {
    #[inline(always)]
    pub(super) const fn of(self, cell: u32) -> Observation {
        Observation { cell, change: self }
    }

    /// Whether the code that folds it is compiled into the event loop.
    #[inline(always)]
    const fn is_in_event_loop(self) -> bool {
        matches!(self, Self::Visit { .. } | Self::Complete { .. })
    }
}

/// The size of every cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub warmup: u64,
    /// 0 turns statistics off.
    pub batches: u32,
    /// Batches start 2 to this power ticks long.
    pub first_shift: u32,
    /// How many pairs of histograms there are: none, one, or one for each epoch so that a warm-up
    /// can be cut off afterwards.
    pub epochs: u32,
    /// A histogram has 2 to this power buckets for each doubling of the value.
    pub precision: u32,
    histograms: Histograms,
}

/// What follows from a layout, worked out once because every departure needs it.
#[derive(Clone, Copy, Debug)]
struct Histograms {
    first: u32,
    buckets: Buckets,
    size: Size,
}

/// The sizes of a cell for which there is code of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Size {
    Usual,
    UsualWithEpochs,
    Other,
}

impl Layout {
    pub(super) const fn new(
        warmup: u64,
        batches: u32,
        first_shift: u32,
        epochs: u32,
        precision: u32,
    ) -> Self {
        let histograms = Histograms {
            first: 1 + (1 + batches) * BATCH_WORDS as u32,
            buckets: Buckets::new(precision),
            size: match (epochs, precision) {
                (1, USUAL_PRECISION) if batches == USUAL_BATCHES => Size::Usual,
                (USUAL_EPOCHS, USUAL_PRECISION) if batches == FINER * USUAL_BATCHES => {
                    Size::UsualWithEpochs
                }
                _ => Size::Other,
            },
        };
        Self {
            warmup,
            batches,
            first_shift,
            epochs,
            precision,
            histograms,
        }
    }

    /// The length of a cell without histograms, which is where they start in one that has them.
    #[inline(always)]
    pub(super) const fn short_cell(&self) -> usize {
        self.histograms.first as usize
    }

    #[inline(always)]
    pub(super) const fn buckets(&self) -> usize {
        self.histograms.buckets.count()
    }

    #[cfg(feature = "std")]
    pub(super) const fn scale(&self) -> Buckets {
        self.histograms.buckets
    }

    pub(super) const fn long_cell(&self) -> usize {
        self.short_cell() + self.epochs as usize * 2 * self.buckets()
    }

    #[inline(always)]
    pub(super) fn bucket(&self, ticks: u64) -> usize {
        self.histograms.buckets.of(ticks)
    }

    #[inline(always)]
    pub(super) fn fold(&self, tallies: &mut [u64], time: u64, observation: Observation) {
        let Observation { cell, change } = observation;
        // Bare metal lacks the flash for more than one copy of the code.
        if cfg!(target_os = "none") {
            return self.fold_any(tallies, time, core::hint::black_box(observation));
        }
        let is_done = if self.histograms.size == Size::Usual {
            self.try_as(&USUAL, tallies, cell, time, change)
        } else {
            // A second copy in the event loop would slow the first.
            !change.is_in_event_loop() && self.try_with_epochs(tallies, cell, time, change)
        };
        if !is_done {
            self.fold_any(tallies, time, core::hint::black_box(observation));
        }
    }

    #[inline(always)]
    fn try_with_epochs(&self, tallies: &mut [u64], cell: u32, time: u64, change: Change) -> bool {
        self.histograms.size == Size::UsualWithEpochs
            && self.try_as(&USUAL_WITH_EPOCHS, tallies, cell, time, change)
    }

    /// Folds as `like` does, which must have this layout's sizes. Since the compiler knows those,
    /// no index needs a check.
    #[inline(always)]
    fn try_as(
        &self,
        like: &Self,
        tallies: &mut [u64],
        cell: u32,
        time: u64,
        change: Change,
    ) -> bool {
        let layout = Self {
            warmup: self.warmup,
            first_shift: self.first_shift,
            ..*like
        };
        let length = match change {
            Change::Pass => like.short_cell(),
            _ => like.long_cell(),
        };
        let cell = tallies.get_mut(cell as usize..cell as usize + length);
        cell.is_some_and(|cell| layout.try_fold(cell, time, change))
    }

    #[inline(never)]
    pub(super) fn fold_any(
        &self,
        tallies: &mut [u64],
        time: u64,
        Observation { cell, change }: Observation,
    ) {
        // What `fold` has left out of the event loop.
        let is_done = cfg!(not(target_os = "none"))
            && change.is_in_event_loop()
            && self.try_with_epochs(tallies, cell, time, change);
        if is_done
            || self.batches == 0
            || self.try_fold(&mut tallies[cell as usize..], time, change)
        {
            return;
        }
        if let Change::Visit { response, wait } = change {
            for (time, part) in parts_of_visit(cell, time, response, wait) {
                self.fold_any(tallies, time.ticks(), part);
            }
        } else {
            // Only cells that jobs merely pass have no histograms.
            let cell = &mut tallies[cell as usize..];
            while (time - self.warmup) >> self.shift(cell) >= u64::from(self.batches) {
                self.double(cell, !matches!(change, Change::Pass));
            }
            self.fold_any(cell, time, change.of(0));
        }
    }

    /// Does nothing and returns false if `time` is past the batches, or a visit spans several.
    #[inline(always)]
    fn try_fold(&self, cell: &mut [u64], time: u64, change: Change) -> bool {
        let (mut position, mut room) = (0, time);
        if let Some(elapsed) = time.checked_sub(self.warmup) {
            let index = elapsed >> self.shift(cell);
            if index >= u64::from(self.batches) {
                return false;
            }
            (position, room) = (index as usize + 1, elapsed - (index << self.shift(cell)));
        }
        let batch = batch_of(cell, position);
        let mut change_level = |count: usize, moment: usize, by: i64| {
            batch[count] = batch[count].wrapping_add(by as u64);
            add(batch, moment, (i128::from(time) * i128::from(by)) as u128);
        };
        match change {
            Change::Visit { response, wait } if response <= room => {
                batch[ARRIVED] += 1;
                batch[STARTED] = batch[STARTED].wrapping_add(1);
                self.count_departure(cell, position, response, wait);
            }
            Change::Visit { .. } => return false,
            Change::Arrive => change_level(ARRIVED, ARRIVED_MOMENT, 1),
            Change::Start(servers) => change_level(STARTED, STARTED_MOMENT, servers),
            Change::ArriveAndStart => {
                change_level(ARRIVED, ARRIVED_MOMENT, 1);
                change_level(STARTED, STARTED_MOMENT, 1);
            }
            Change::Exit { response, wait } => self.count_departure(cell, position, response, wait),
            Change::Leave { response, wait } | Change::LeaveShared { response, wait } => {
                if matches!(change, Change::LeaveShared { .. }) {
                    change_level(STARTED, STARTED_MOMENT, 1);
                }
                let minus_arrival = u128::from(response).wrapping_sub(time.into());
                add(batch, ARRIVED_MOMENT, minus_arrival);
                add(
                    batch,
                    STARTED_MOMENT,
                    minus_arrival.wrapping_sub(wait.into()),
                );
                self.count_departure(cell, position, response, wait);
            }
            Change::Complete { response } => {
                batch[LEFT] += 1;
                add(batch, RESPONSE_TOTAL, response.into());
                self.count(cell, position, [response]);
            }
            Change::Pass => batch[LEFT] += 1,
            Change::Drop => batch[DROPPED] += 1,
            Change::Baulk => batch[BAULKED] += 1,
            Change::Renege => {
                batch[RENEGED] += 1;
                add(batch, ARRIVED_MOMENT, u128::from(time).wrapping_neg());
            }
        }
        true
    }

    /// The same layout, if it has the usual precision, in a form that lets the compiler know that.
    #[inline(always)]
    pub(super) fn with_usual_precision(&self) -> Option<Self> {
        let Self {
            warmup,
            batches,
            first_shift,
            epochs,
            precision,
            ..
        } = *self;
        (precision == USUAL_PRECISION)
            .then(|| Self::new(warmup, batches, first_shift, epochs, USUAL_PRECISION))
    }

    /// The position of the batch that holds `time`, and its times.
    pub(super) fn batch_at(&self, cell: &[u64], time: u64) -> (usize, Range<u64>) {
        let Some(elapsed) = time.checked_sub(self.warmup) else {
            return (0, 0..self.warmup);
        };
        let (index, shift) = (elapsed >> self.shift(cell), self.shift(cell));
        let start = self.warmup + (index << shift);
        (index as usize + 1, start..start.saturating_add(1 << shift))
    }

    /// Where a batch's pair of histograms starts among those of its cell, if it has any.
    #[inline(always)]
    pub(super) fn histograms_of(&self, position: usize) -> Option<usize> {
        match (position, self.epochs) {
            (0, _) | (_, 0) => None,
            (_, 1) => Some(0),
            _ => Some(epoch_of(position - 1) * 2 * self.buckets()),
        }
    }

    /// A cell's batches are 2 to this power ticks long.
    #[inline(always)]
    fn shift(&self, cell: &[u64]) -> u32 {
        self.first_shift + cell[0] as u32
    }

    #[inline(always)]
    fn count_departure(&self, cell: &mut [u64], position: usize, response: u64, wait: u64) {
        let batch = batch_of(cell, position);
        batch[LEFT] += 1;
        add(batch, RESPONSE_TOTAL, response.into());
        add(batch, WAIT_TOTAL, wait.into());
        self.count(cell, position, [response, wait]);
    }

    #[inline(always)]
    fn count<const N: usize>(&self, cell: &mut [u64], position: usize, values: [u64; N]) {
        let Some(offset) = self.histograms_of(position) else {
            return;
        };
        let (mut first, buckets) = (self.short_cell() + offset, self.buckets());
        for value in values {
            cell[first + self.bucket(value)] += 1;
            first += buckets;
        }
    }

    #[cold]
    pub(super) fn double(&self, cell: &mut [u64], histograms: bool) {
        cell[0] += 1;
        let batches = &mut cell[1 + BATCH_WORDS..self.short_cell()];
        double_batches(batches, BATCH_WORDS, 1, merge);
        if histograms && self.epochs > 1 {
            double_epochs(
                &mut cell[self.short_cell()..self.long_cell()],
                2 * self.buckets(),
            );
        }
    }
}

#[inline(always)]
pub(super) fn batch_of(cell: &mut [u64], position: usize) -> &mut Batch {
    cell[1 + position * BATCH_WORDS..]
        .first_chunk_mut()
        .expect("a cell holds all its batches")
}

/// The three changes that a [`Change::Visit`] stands for.
#[inline(always)]
pub(super) fn parts_of_visit(
    cell: u32,
    end: u64,
    response: u64,
    wait: u64,
) -> [(Time, Observation); 3] {
    let arrival = end - response;
    [
        (Time::from_ticks(arrival), Change::Arrive.of(cell)),
        (Time::from_ticks(arrival + wait), Change::Start(1).of(cell)),
        (
            Time::from_ticks(end),
            Change::Leave { response, wait }.of(cell),
        ),
    ]
}

#[inline(always)]
fn merge(into: &mut [u64], other: &[u64]) {
    for count in [ARRIVED, STARTED, LEFT, DROPPED, BAULKED, RENEGED] {
        into[count] = into[count].wrapping_add(other[count]);
    }
    for sum in [ARRIVED_MOMENT, STARTED_MOMENT, RESPONSE_TOTAL, WAIT_TOTAL] {
        add(into, sum, wide(other, sum));
    }
}
