//! Sources with several streams, a mix of classes, batches, or a rate that follows a schedule.

use causeway_kernel::{Context, Time};

use super::At;
use crate::queueing::Queueing;
use crate::queueing::choice::pick;
use crate::queueing::draw::exponential;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{Flow, Span};
use crate::queueing::tally::Change;

/// A larger batch is taken for a mistake, before it fills the memory.
const LARGEST_BATCH: u64 = 10_000_000;

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(super) fn open_source(&self, at: At, flows: Span, cx: &mut Context<Self>) {
        for (position, flow) in (0..).zip(flows.of(self.flows)) {
            let stream = self.stream_for(at, u64::from(position) + 1, cx);
            Self::keep_stream(flow.stream, stream, cx);
            self.await_arrival(at, flows.first + position, cx);
        }
    }

    fn await_arrival(&self, at: At, index: u32, cx: &mut Context<Self>) {
        let flow = &self.flows[index as usize];
        let now = cx.now().ticks();
        let next = Self::with_stream(flow.stream, cx, |stream, cx| {
            if flow.rate.steps.count > 0 {
                flow.rate.reach(self.steps, now, exponential(stream))
            } else if let Some(timetable) = self.timetable(&flow.interarrival) {
                Some(now.saturating_add(self.take_gap(timetable, cx)))
            } else {
                Some(now.saturating_add(self.draw(&flow.interarrival, stream, cx)))
            }
        });
        if let Some(next) = next {
            let reminder = self.reminder(Purpose::Generate, at, index.into());
            cx.send_at(cx.id(), Time::from_ticks(next), reminder);
        }
    }

    pub(super) fn generate_batch(&self, at: At, index: u32, cx: &mut Context<Self>) {
        let flow = &self.flows[index as usize];
        let timetable = self.timetable(&flow.interarrival);
        self.send_batch(at, flow, cx);
        while timetable.is_some_and(|timetable| self.take_equal_instant(timetable, cx)) {
            self.send_batch(at, flow, cx);
        }
        self.await_arrival(at, index, cx);
    }

    fn send_batch(&self, at: At, flow: &Flow, cx: &mut Context<Self>) {
        let size = Self::with_stream(flow.stream, cx, |stream, cx| {
            self.draw(&flow.batch, stream, cx)
        });
        if size > LARGEST_BATCH {
            let name = self.node_name(at.index);
            return cx.fail(format_args!(
                "`{name}` drew a batch of {size} jobs; the most is {LARGEST_BATCH}"
            ));
        }
        let classes = flow.classes.of(self.choices);
        for _ in 0..size {
            let class = Self::with_stream(flow.stream, cx, |stream, _| pick(classes, stream).value);
            let job = Job::new(at.index * self.classes + class, cx.now());
            cx.observe(Change::Pass.of(self.place(job.place).cell));
            self.pass_on(job, cx);
            self.drain(cx);
        }
    }
}
