//! The visits of a batch's jobs to one node, and their statistics.
//!
//! Visits that lie within one batch of the statistics share the search for it, and add up in
//! registers. The tallies come out as they would from one fold each.

use causeway_kernel::internal::statistics::add_wide as add;
use causeway_kernel::{Context, Forward, Model, ProcessId, Time};

use super::choice::Choice;
use super::job::Job;
use super::tally::field::{ARRIVED, LEFT, RESPONSE_TOTAL, STARTED, WAIT_TOTAL};
use super::tally::{Change, Layout, Observation, batch_of, parts_of_visit};

/// The [`Change`] as which a node counts a visit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Visit,
    Complete,
    Pass,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Visit {
    /// Until it has [started](Self::start), the length of its service.
    pub end: u64,
    pub response: u64,
    pub wait: u64,
    /// The process and the place that the job goes to.
    pub to: u32,
    pub place: u32,
}

impl Visit {
    /// Notes what has been drawn for it.
    #[inline(always)]
    pub(super) fn plan(&mut self, service: u64, route: &Choice, class: u16) {
        (self.end, self.to) = (service, route.process);
        self.place = route.value + u32::from(class);
    }

    /// Starts the planned service, and returns its end.
    #[inline(always)]
    pub(super) fn start(&mut self, arrival: u64, start: u64) -> u64 {
        self.end = start.saturating_add(self.end);
        (self.response, self.wait) = (self.end - arrival, start - arrival);
        self.end
    }

    #[inline(always)]
    pub(super) fn forward(&self, job: Job) -> Forward<Job> {
        Forward {
            to: ProcessId::new(self.to),
            at: Time::from_ticks(self.end),
            message: job.at(self.place),
        }
    }

    #[inline(always)]
    fn change(&self, kind: Kind) -> Change {
        let Self { response, wait, .. } = *self;
        match kind {
            Kind::Visit => Change::Visit { response, wait },
            Kind::Complete => Change::Complete { response },
            Kind::Pass => Change::Pass,
        }
    }

    #[inline(always)]
    pub(super) fn observe<M: Model<Observation = Observation>>(
        &self,
        kind: Kind,
        cell: u32,
        cx: &mut Context<M>,
    ) {
        let (end, whole) = (Time::from_ticks(self.end), self.change(kind).of(cell));
        match kind {
            Kind::Visit => cx.observe_either(whole, end, || {
                parts_of_visit(cell, self.end, self.response, self.wait)
            }),
            Kind::Complete | Kind::Pass => cx.observe_at(end, whole),
        }
    }
}

impl Layout {
    /// Folds observations of one kind at one cell.
    #[inline(always)]
    pub(super) fn fold_all(&self, tallies: &mut [u64], cell: u32, kind: Kind, all: &[Visit]) {
        let mut rest = if self.batches == 0 { &[] } else { all };
        while let [first, later @ ..] = rest {
            // This makes room for the first's batch, if there is none.
            self.fold_any(tallies, first.end, first.change(kind).of(cell));
            rest = later;
            if let Some(usual) = self.with_usual_precision() {
                rest = &rest
                    [usual.fold_within(&mut tallies[cell as usize..], first.end, kind, rest)..];
            }
        }
    }

    /// Folds visits as long as they lie within the batch of `time`, and returns how many did.
    #[inline(always)]
    fn fold_within(&self, cell: &mut [u64], time: u64, kind: Kind, visits: &[Visit]) -> usize {
        let (position, times) = self.batch_at(cell, time);
        let (batches, histograms) = cell.split_at_mut(self.short_cell());
        let mut histograms = match self.histograms_of(position) {
            Some(first) if kind != Kind::Pass => {
                let pair = &mut histograms[first..][..2 * self.buckets()];
                Some(pair.split_at_mut(self.buckets()))
            }
            _ => None,
        };
        let (mut count, mut responses, mut waits) = (0, 0, 0);
        for visit in visits {
            let from = visit.end
                - if kind == Kind::Visit {
                    visit.response
                } else {
                    0
                };
            if from < times.start || visit.end >= times.end {
                break;
            }
            count += 1;
            responses += u128::from(visit.response);
            waits += u128::from(visit.wait);
            if let Some((of_responses, of_waits)) = &mut histograms {
                of_responses[self.bucket(visit.response)] += 1;
                if kind == Kind::Visit {
                    of_waits[self.bucket(visit.wait)] += 1;
                }
            }
        }
        let batch = batch_of(batches, position);
        batch[LEFT] += count;
        if kind != Kind::Pass {
            add(batch, RESPONSE_TOTAL, responses);
        }
        if kind == Kind::Visit {
            batch[ARRIVED] += count;
            batch[STARTED] = batch[STARTED].wrapping_add(count);
            add(batch, WAIT_TOTAL, waits);
        }
        count as usize
    }
}
