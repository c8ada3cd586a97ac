//! Sources with several streams, a mix of classes, batches, or a rate that follows a schedule.

use causeway_kernel::internal::samplers::exponential;
use causeway_kernel::{Stream, Time};

use super::Handler;
use super::storage::At;
use crate::queueing::choice::pick;
use crate::queueing::draw::StreamUse;
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{Flow, Span};
use crate::queueing::tally::Change;

/// A larger batch is taken for a mistake, before it fills the memory.
const LARGEST_BATCH: u64 = 10_000_000;

impl<const FULL: bool> Handler<'_, '_, '_, FULL> {
    pub(super) fn open_source(&mut self, at: &At, flows: Span) {
        for position in 0..flows.count {
            let stream = self
                .model
                .stream(at.index, StreamUse::Flow(position), self.cx);
            self.await_arrival(at, flows.first + position, stream);
        }
    }

    /// Draws a flow's next arrival, and keeps its stream until then.
    #[inline(always)]
    fn await_arrival(&mut self, at: &At, index: u32, mut stream: Stream) {
        let (model, flow) = (self.model, &self.model.flows[index as usize]);
        let next = if flow.rate.steps.count > 0 {
            (flow.rate).reach(model.steps, self.now, exponential(&mut stream))
        } else {
            let gap = match model.timetable(&flow.interarrival) {
                Some(timetable) => model.take_gap(timetable, self.cx),
                None => model.draw_in_place(&flow.interarrival, &mut stream, self.cx),
            };
            Some(self.now.saturating_add(gap))
        };
        let [first, second] = stream.to_words();
        self.cx.set_word(flow.stream.index, first);
        self.cx.set_word(flow.stream.index + 1, second);
        if let Some(next) = next {
            let place = at.index * model.classes;
            self.remind(next, Purpose::Generate, place, index.into());
        }
    }

    #[inline(never)]
    pub(super) fn generate(&mut self, at: &At, index: u32) {
        let (model, flow) = (self.model, &self.model.flows[index as usize]);
        let word = flow.stream.index;
        let mut stream = Stream::from_words([self.cx.word(word), self.cx.word(word + 1)]);
        let timetable = model.timetable(&flow.interarrival);
        loop {
            self.send_batch(at, flow, &mut stream);
            if !timetable.is_some_and(|timetable| model.take_equal_instant(timetable, self.cx)) {
                break;
            }
        }
        self.await_arrival(at, index, stream);
    }

    #[inline(always)]
    fn send_batch(&mut self, at: &At, flow: &Flow, stream: &mut Stream) {
        let model = self.model;
        let size = model.draw_in_place(&flow.batch, stream, self.cx);
        if size > LARGEST_BATCH {
            let name = model.node_name(at.index);
            return self.cx.fail(format_args!(
                "`{name}` drew a batch of {size} jobs; the most is {LARGEST_BATCH}"
            ));
        }
        let classes = flow.classes.of(model.choices);
        for _ in 0..size {
            let class = pick(classes, stream).value;
            let mut job = Job::new(at.index * model.classes + class, Time::from_ticks(self.now));
            let place = model.place(job.place);
            self.observe_often(Change::Pass, place.cell);
            if let Some(process) = self.route(at, place, &mut job) {
                self.go_on(&job.into(), process);
            }
            self.drain();
        }
    }
}
