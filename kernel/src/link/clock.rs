//! The links between timelines, each with one atomic clock.
//!
//! Invariant: once a reader has seen a clock and then emptied its inbox, nothing more arrives on
//! that link before the clock's time. A link to all has one clock, which every timeline reads.

use core::ops::Range;

use crate::base::{Delay, ProcessId, Time};
use crate::execute::Executor;
use crate::memory::Buffer;
use crate::model::Model;
use crate::process::span;
use crate::sync::{AtomicBool, AtomicTime, CachePadded};

pub(crate) struct TimelineLink {
    pub from: u32,
    /// `None` for a link to all.
    pub to: Option<u32>,
    /// The least declared lookahead of the processes' links that it carries.
    pub lookahead: Delay,
    /// The sender of one that has it, and its receiver or `None` for all.
    pub tightest: (ProcessId, Option<ProcessId>),
    /// Those links; none if they are too many to ask for their promises.
    pub(super) members: Range<u32>,
    pub clock: CachePadded<Clock>,
}

pub(crate) struct Clock {
    pub time: AtomicTime,
    /// Whether a receiver has asked for a null message.
    pub wanted: AtomicBool,
}

/// A process's link: one of its routes, or with a `route` past them its link to all.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub process: ProcessId,
    pub route: u32,
}

pub(crate) struct Clocks {
    /// Sorted by sender.
    pub(super) links: Buffer<TimelineLink>,
    pub(super) members: Buffer<Member>,
    /// Where each timeline's links start, and where the last one's end.
    pub(super) first_output: Buffer<u32>,
    /// The links sorted by receiver, those to all last, and where each timeline's start.
    pub(super) inputs: Buffer<u32>,
    pub(super) first_input: Buffer<u32>,
}

impl Clocks {
    pub fn all(&self) -> &[TimelineLink] {
        &self.links
    }

    pub fn outputs(&self, timeline: u32) -> &[TimelineLink] {
        let timeline = timeline as usize;
        &self.links[span(&(self.first_output[timeline]..self.first_output[timeline + 1]))]
    }

    fn links_in(&self, range: Range<usize>) -> impl ExactSizeIterator<Item = &TimelineLink> {
        self.inputs[range]
            .iter()
            .map(|&link| &self.links[link as usize])
    }

    /// The links that lead to this timeline alone.
    pub fn inputs(&self, timeline: u32) -> impl ExactSizeIterator<Item = &TimelineLink> {
        let timeline = timeline as usize;
        self.links_in(span(
            &(self.first_input[timeline]..self.first_input[timeline + 1]),
        ))
    }

    pub fn links_to_all(&self) -> impl ExactSizeIterator<Item = &TimelineLink> {
        let first = self.first_input.last().map_or(0, |&first| first as usize);
        self.links_in(first..self.inputs.len())
    }

    /// The earliest arrival on a link, if the executor's timeline has no event before `next`.
    pub fn earliest_output_time<M: Model>(
        &self,
        link: &TimelineLink,
        next: Time,
        executor: &mut Executor<'_, M>,
    ) -> Time {
        let declared = next.after(link.lookahead);
        if link.members.is_empty() || !executor.table.has_promises() {
            return declared;
        }
        let mut earliest = Time::NEVER;
        for member in &self.members[span(&link.members)] {
            let (process, storage, _) = executor.open(member.process);
            let on_link = match storage.routes().get(member.route as usize) {
                Some(route) => storage.earliest_arrival(route, next),
                None => next.after(storage.shape().others.unwrap_or(Delay::FOREVER)),
            };
            earliest = earliest.min(on_link.max(process.header.promise.earliest_arrival(next)));
            if earliest == declared {
                break;
            }
        }
        earliest
    }
}

/// The least of some links' clocks.
pub(crate) fn earliest_of<'a>(links: impl Iterator<Item = &'a TimelineLink>) -> Time {
    links
        .map(|link| link.clock.time.get())
        .min()
        .unwrap_or(Time::NEVER)
}
