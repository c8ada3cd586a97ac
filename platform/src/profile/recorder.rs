//! Records what one worker does, in a fixed number of periods.
//!
//! At first a period is one stretch of one activity. When the room is full, neighbours are joined
//! until half of it is free. A joined period keeps the time of each activity and every count, and
//! loses only their order.

use std::time::Duration;

use causeway_kernel::internal::{Engine, Wait};
use causeway_kernel::{Counts, Model, ProcessId};

/// The periods of all workers together, and the least that one gets.
const PERIODS: usize = 1 << 16;
const LEAST_PERIODS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Activity {
    Running,
    Waiting,
    Global,
    /// Between two epochs, or left out by the mapping that runs.
    Paused,
}

/// A sender, and its receiver or `None` for all.
pub(super) type Link = (ProcessId, Option<ProcessId>);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Period {
    /// By the order of [`Activity`].
    pub nanoseconds: [u64; 4],
    /// The link that most of the waiting was for, and by how many nanoseconds it leads.
    pub link: (Option<Link>, u64),
    pub events: u64,
    pub rollbacks: u64,
    pub events_undone: u64,
    pub global_computations: u64,
}

impl Period {
    pub fn length(&self) -> u64 {
        self.nanoseconds.iter().sum()
    }

    /// Whether `next` only makes it longer.
    fn is_continued_by(&self, next: &Self) -> bool {
        let activities = |period: &Self| period.nanoseconds.map(|time| time > 0);
        let ends_in_mark = self.rollbacks + self.global_computations > 0;
        activities(self) == activities(next) && self.link.0 == next.link.0 && !ends_in_mark
    }

    fn absorb(&mut self, next: &Self) {
        for (own, more) in self.nanoseconds.iter_mut().zip(next.nanoseconds) {
            *own += more;
        }
        // A majority vote, after Boyer and Moore.
        let ((own, lead), (other, time)) = (self.link, next.link);
        self.link = if own == other {
            (own, lead + time)
        } else {
            (if lead >= time { own } else { other }, lead.abs_diff(time))
        };
        self.events += next.events;
        self.rollbacks += next.rollbacks;
        self.events_undone += next.events_undone;
        self.global_computations += next.global_computations;
    }
}

pub(crate) struct Recorder {
    /// They follow each other from time 0 without a gap.
    pub(super) periods: Vec<Period>,
    /// A period takes in what follows it until it has this many nanoseconds.
    pub(super) resolution: u64,
    /// The end of the last period, and the worker's counts then.
    now: u64,
    counts: Counts,
    /// What it does until its next step.
    wait: Wait,
}

impl Recorder {
    /// The recorder of one of so many workers.
    pub fn new(workers: usize) -> Self {
        Self {
            periods: Vec::with_capacity((PERIODS / workers).max(LEAST_PERIODS)),
            resolution: 0,
            now: 0,
            counts: Counts::default(),
            wait: Wait::Others,
        }
    }

    /// The worker starts an epoch at `now`, with these counts.
    pub fn start_epoch(&mut self, now: Duration, counts: Counts) {
        (self.counts, self.wait) = (counts, Wait::Others);
        self.record(now, Activity::Paused, None, counts);
    }

    /// The epoch has been settled, which may have committed or undone events.
    pub fn end_epoch(&mut self, counts: Counts) {
        self.record(Duration::ZERO, Activity::Paused, None, counts);
    }

    /// A step has ended at `now`. `has_run` says whether it ran events, or posted what they sent.
    pub fn step<M: Model>(
        &mut self,
        now: Duration,
        has_run: bool,
        engine: &Engine<'_, M>,
        worker: u32,
    ) {
        let counts = engine.worker_counts(worker);
        if has_run {
            self.wait = Wait::Others;
            return self.record(now, Activity::Running, None, counts);
        }
        self.wait = match (engine.wait_of(worker), self.wait) {
            _ if rounds(&counts) > rounds(&self.counts) => Wait::Round,
            // The clock has moved since the step looked at it.
            (Wait::Others, link @ Wait::Link { .. }) => link,
            (wait, _) => wait,
        };
        self.record_wait(now, counts);
    }

    /// The worker has done nothing from its last step until `now`.
    pub fn wait_until(&mut self, now: Duration) {
        self.record_wait(now, self.counts);
    }

    fn record_wait(&mut self, now: Duration, counts: Counts) {
        let (activity, link) = match self.wait {
            Wait::Link { from, to } => (Activity::Waiting, Some((from, to))),
            Wait::Round => (Activity::Global, None),
            Wait::Others => (Activity::Waiting, None),
        };
        self.record(now, activity, link, counts);
    }

    fn record(&mut self, now: Duration, activity: Activity, link: Option<Link>, counts: Counts) {
        let length = (now.as_nanos() as u64).saturating_sub(self.now);
        let before = std::mem::replace(&mut self.counts, counts);
        let mut period = Period {
            nanoseconds: [0; 4],
            link: (link, length * u64::from(activity == Activity::Waiting)),
            events: counts.events - before.events,
            rollbacks: counts.rollbacks - before.rollbacks,
            events_undone: counts.events_undone - before.events_undone,
            global_computations: rounds(&counts) - rounds(&before),
        };
        period.nanoseconds[activity as usize] = length;
        self.now += length;
        if self.periods.len() == self.periods.capacity() {
            self.coarsen();
        }
        match self.periods.last_mut() {
            Some(last)
                if length == 0
                    || last.length() < self.resolution
                    || last.is_continued_by(&period) =>
            {
                last.absorb(&period)
            }
            _ => self.periods.push(period),
        }
    }

    /// Afterwards all periods but the last are at least as long as the resolution, so they are few.
    #[cold]
    fn coarsen(&mut self) {
        self.resolution = (2 * self.now).div_ceil(self.periods.len() as u64).max(1);
        self.periods.dedup_by(|next, last| {
            let joins = last.length() < self.resolution;
            if joins {
                last.absorb(next);
            }
            joins
        });
    }
}

fn rounds(counts: &Counts) -> u64 {
    counts.global_computations + counts.deadlock_recoveries
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_totals_and_its_usual_link_in_the_same_room() {
        let mut recorder = Recorder::new(PERIODS);
        let (room, mut counts) = (recorder.periods.capacity(), Counts::default());
        let link = |from| Some((ProcessId::new(from), None));
        for lap in 0..100_000 {
            let at = |offset| Duration::from_nanos(100 * lap + offset);
            counts.events += 7;
            counts.rollbacks += lap % 2;
            recorder.record(at(60), Activity::Running, None, counts);
            recorder.record(at(90), Activity::Waiting, link(1), counts);
            recorder.record(at(100), Activity::Waiting, link(2), counts);
        }
        let periods = &recorder.periods;
        assert!(periods.capacity() == room && periods.len() > room / 4);
        let total = |activity| {
            periods
                .iter()
                .map(|it| it.nanoseconds[activity])
                .sum::<u64>()
        };
        assert_eq!([0, 1, 2, 3].map(total), [6_000_000, 4_000_000, 0, 0]);
        assert_eq!(periods.iter().map(|it| it.events).sum::<u64>(), 700_000);
        assert_eq!(periods.iter().map(|it| it.rollbacks).sum::<u64>(), 50_000);
        let whole = &periods[..periods.len() - 1];
        assert!(whole.iter().all(|period| period.link.0 == link(1)));
    }
}
