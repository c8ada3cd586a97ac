//! Reads a cell's whole-number sums as a series of batches, with exact areas under its levels.

use std::cell::RefCell;
use std::ops::AddAssign;
use std::vec;
use std::vec::Vec;

use causeway_kernel::internal::statistics::{Batches, RunningLevel, to_float, wide};

use crate::queueing::tally::{BATCH_WORDS, Layout, field};

/// What happened in one stretch of time. Times and areas are in the model's unit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    pub length: f64,
    pub jobs_area: f64,
    pub busy_area: f64,
    /// The area under the number of servers.
    pub offered_area: f64,
    /// Those turned away included.
    pub arrived: f64,
    pub left: f64,
    /// The jobs that entered a region, less those that left it.
    pub gained: f64,
    /// The jobs that finished with the whole network.
    pub completed: f64,
    /// Not a number where it is not known.
    pub response: f64,
    pub wait: f64,
    pub dropped: f64,
    pub baulked: f64,
    pub reneged: f64,
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.length += other.length;
        self.jobs_area += other.jobs_area;
        self.busy_area += other.busy_area;
        self.offered_area += other.offered_area;
        self.arrived += other.arrived;
        self.left += other.left;
        self.gained += other.gained;
        self.completed += other.completed;
        self.response += other.response;
        self.wait += other.wait;
        self.dropped += other.dropped;
        self.baulked += other.baulked;
        self.reneged += other.reneged;
    }
}

pub(super) type Series = Vec<Sums>;

/// Adds what `part` takes from each batch of `other`.
pub(super) fn absorb(series: &mut [Sums], other: &[Sums], part: impl Fn(Sums) -> Sums) {
    for (sums, other) in series.iter_mut().zip(other) {
        *sums += part(*other);
    }
}

/// The batches of a run that ended at a certain time.
pub(super) struct Grid {
    pub layout: Layout,
    pub batches: Batches,
    /// The first cells that were read, by their addresses. Each is read for the system and again for
    /// its node, which in a small network takes as long as a short run.
    read: RefCell<Vec<(*const u64, Series)>>,
}

impl Grid {
    pub(super) fn new(layout: Layout, end: u64, ticks_per_unit: f64) -> Self {
        let Layout {
            warmup,
            first_shift,
            batches,
            ..
        } = layout;
        Self {
            layout,
            batches: Batches::new(warmup..end, first_shift, batches, ticks_per_unit),
            read: RefCell::default(),
        }
    }

    /// Batches in which nothing has happened.
    pub(super) fn blank(&self) -> Series {
        let blank = |batch| Sums {
            length: self.batches.length(batch),
            ..Sums::default()
        };
        (0..self.batches.count).map(blank).collect()
    }

    /// A cell's batches, without their lengths. The areas mean something only if it counts arrivals.
    pub(super) fn read(&self, cell: &[u64]) -> Series {
        const MOST_KEPT: usize = 32;
        let mut read = self.read.borrow_mut();
        if let Some((_, series)) = read.iter().find(|kept| kept.0 == cell.as_ptr()) {
            return series.clone();
        }
        let series = self.convert(cell);
        if read.len() < MOST_KEPT {
            read.push((cell.as_ptr(), series.clone()));
        }
        series
    }

    fn convert(&self, cell: &[u64]) -> Series {
        let mut cell = cell[..self.layout.short_cell()].to_vec();
        while cell[0] < self.batches.doublings {
            self.layout.double(&mut cell, false);
        }
        let (batches, _) = cell[1..].as_chunks::<BATCH_WORDS>();
        let (mut jobs, mut busy) = (RunningLevel::default(), RunningLevel::default());
        let mut series = vec![Sums::default(); self.batches.count + 1];
        for (position, (sums, batch)) in series.iter_mut().zip(batches).enumerate() {
            let ticks = position
                .checked_sub(1)
                .map_or(0..0, |batch| self.batches.ticks(batch));
            let arrived = batch[field::ARRIVED].wrapping_sub(batch[field::RENEGED]);
            let response = wide(batch, field::RESPONSE_TOTAL);
            let service = response.wrapping_sub(wide(batch, field::WAIT_TOTAL));
            let moment = |field, stays| wide(batch, field).wrapping_sub(stays);
            let rise = |count: u64| count.wrapping_sub(batch[field::LEFT]);
            let jobs_area = jobs.advance(
                &ticks,
                rise(arrived),
                moment(field::ARRIVED_MOMENT, response),
            );
            let started = rise(batch[field::STARTED]);
            let busy_area = busy.advance(&ticks, started, moment(field::STARTED_MOMENT, service));
            let total = |field| to_float(wide(batch, field) as i128);
            *sums = Sums {
                jobs_area: jobs_area / self.batches.ticks_per_unit,
                busy_area: busy_area / self.batches.ticks_per_unit,
                arrived: (batch[field::ARRIVED] + batch[field::DROPPED] + batch[field::BAULKED])
                    as f64,
                left: batch[field::LEFT] as f64,
                response: total(field::RESPONSE_TOTAL) / self.batches.ticks_per_unit,
                wait: total(field::WAIT_TOTAL) / self.batches.ticks_per_unit,
                dropped: batch[field::DROPPED] as f64,
                baulked: batch[field::BAULKED] as f64,
                reneged: batch[field::RENEGED] as f64,
                ..Sums::default()
            };
        }
        // The warm-up only sets the levels that the first batch starts from.
        series.remove(0);
        series
    }
}
