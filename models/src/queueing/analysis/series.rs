//! Reads a cell's whole-number sums as a series of batches, with exact areas under its levels.

use std::cell::RefCell;
use std::ops::{AddAssign, Range};
use std::vec;
use std::vec::Vec;

use crate::queueing::tally::{BATCH_WORDS, Batch, Layout, field, wide};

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
    pub end: u64,
    pub ticks_per_unit: f64,
    /// How often the batches have doubled by the end.
    pub doublings: u64,
    pub count: usize,
    /// The first cells that were read, by their addresses. Each is read for the system and again for
    /// its node, which in a small network takes as long as a short run.
    read: RefCell<Vec<(*const u64, Series)>>,
}

impl Grid {
    pub(super) fn new(layout: Layout, end: u64, ticks_per_unit: f64) -> Self {
        let elapsed = end.saturating_sub(layout.warmup);
        let mut last = elapsed.saturating_sub(1) >> layout.first_shift;
        let mut doublings = 0;
        while last >= u64::from(layout.batches) {
            last >>= 1;
            doublings += 1;
        }
        Self {
            layout,
            end,
            ticks_per_unit,
            doublings,
            count: if elapsed == 0 { 0 } else { last as usize + 1 },
            read: RefCell::default(),
        }
    }

    /// The ticks that a batch spans. The last may be short.
    pub(super) fn ticks(&self, batch: usize) -> Range<u64> {
        let length = 1_u64 << self.layout.first_shift << self.doublings;
        let start = self.layout.warmup + batch as u64 * length;
        start..start.saturating_add(length).min(self.end)
    }

    pub(super) fn units(&self, ticks: u64) -> f64 {
        ticks as f64 / self.ticks_per_unit
    }

    /// Batches in which nothing has happened.
    pub(super) fn blank(&self) -> Series {
        let blank = |batch| {
            let ticks = self.ticks(batch);
            Sums {
                length: self.units(ticks.end - ticks.start),
                ..Sums::default()
            }
        };
        (0..self.count).map(blank).collect()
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
        while cell[0] < self.doublings {
            self.layout.double(&mut cell, false);
        }
        let (batches, _) = cell[1..].as_chunks::<BATCH_WORDS>();
        let (mut jobs, mut busy) = (Level::default(), Level::default());
        let mut series = vec![Sums::default(); self.count + 1];
        for (position, (sums, batch)) in series.iter_mut().zip(batches).enumerate() {
            let ticks = position
                .checked_sub(1)
                .map_or(0..0, |batch| self.ticks(batch));
            let arrived = batch[field::ARRIVED].wrapping_sub(batch[field::RENEGED]);
            let response = wide(batch, field::RESPONSE_TOTAL);
            let service = response.wrapping_sub(wide(batch, field::WAIT_TOTAL));
            let moment = |field, stays| wide(batch, field).wrapping_sub(stays);
            let jobs_area = jobs.advance(
                &ticks,
                arrived,
                moment(field::ARRIVED_MOMENT, response),
                batch,
            );
            let started = batch[field::STARTED];
            let busy_area = busy.advance(
                &ticks,
                started,
                moment(field::STARTED_MOMENT, service),
                batch,
            );
            let total = |field| match wide(batch, field) {
                // The processor converts 64 bits itself, and 128 only by a slow routine.
                narrow @ ..0x8000_0000_0000_0000 => narrow as i64 as f64,
                total => slowly(|| total as f64),
            };
            *sums = Sums {
                jobs_area: jobs_area / self.ticks_per_unit,
                busy_area: busy_area / self.ticks_per_unit,
                arrived: (batch[field::ARRIVED] + batch[field::DROPPED] + batch[field::BAULKED])
                    as f64,
                left: batch[field::LEFT] as f64,
                response: total(field::RESPONSE_TOTAL) / self.ticks_per_unit,
                wait: total(field::WAIT_TOTAL) / self.ticks_per_unit,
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

/// A count that some changes raise and each departure lowers.
#[derive(Default)]
struct Level(i128);

impl Level {
    /// Moves past a batch, and returns the area under the level during it. `moment` is the sum of
    /// the times of its rises, less that of its falls.
    fn advance(&mut self, ticks: &Range<u64>, rise: u64, moment: u128, batch: &Batch) -> f64 {
        let before = self.0;
        self.0 += i128::from(rise.wrapping_sub(batch[field::LEFT]) as i64);
        let moment = moment as i128;
        let area = self.0 * i128::from(ticks.end) - before * i128::from(ticks.start) - moment;
        i64::try_from(area).map_or_else(|_| slowly(|| area as f64), |narrow| narrow as f64)
    }
}

/// Keeps a rare conversion out of line, where the compiler cannot do it in every case.
#[cold]
#[inline(never)]
fn slowly(convert: impl FnOnce() -> f64) -> f64 {
    convert()
}
