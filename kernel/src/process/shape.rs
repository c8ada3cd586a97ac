//! What a process declared, as the kernel looks it up.
//!
//! The kernel keeps timers, free ids and adjustable links in words after the model's own, so the
//! one journal undoes them all.

use core::ops::Range;

use super::{ProcessStorage, Promise};
use crate::base::{Delay, Event, Kind, ProcessId, Time};
use crate::model::Model;

#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub widest: WidestLink,
    pub routes: Range<u32>,
    pub tallies: Range<u32>,
    pub words: Range<u32>,
    pub lines: Range<u32>,
    /// Its entries in the area of typed storage.
    pub stored: Range<u32>,
    /// The lookahead to processes that no route names; `None` if it may not send to them.
    pub others: Option<Delay>,
    pub own_words: u32,
    pub timers: u32,
    pub children: Range<u32>,
    pub creator: Option<ProcessId>,
}

impl Shape {
    /// The first of a timer's two words: the tick in which it was set, and its index plus one.
    #[inline]
    pub fn timer_word(&self, timer: u32) -> u32 {
        self.own_words + 2 * timer
    }

    /// The first of a creator's words: the count of ids ever used, the first free one plus one,
    /// and then for each id its generation and the next free one.
    pub fn children_word(&self) -> u32 {
        self.timer_word(self.timers)
    }
}

/// A process's widest plain link, against which a send is checked before any search. Where it can,
/// it stands for all the plain links, with the greatest of their lookaheads.
#[derive(Clone, Copy, Default)]
pub(crate) struct WidestLink {
    first: u32,
    count: u32,
    lookahead: Delay,
    /// Which of the ids from `first` on it reaches, in a pattern that repeats after 64.
    pattern: u64,
}

impl WidestLink {
    pub(super) fn among(routes: &[Route], others: Option<Delay>, processes: u32) -> Self {
        if let (Some(lookahead), []) = (others, routes) {
            return Self::unbroken(0, processes, lookahead);
        }
        let plain = routes.iter().filter(|route| route.adjustable.is_none());
        // Bare metal lacks the flash.
        if cfg!(not(target_os = "none"))
            && let Some(all) = Self::for_all(plain.clone())
        {
            return all;
        }
        let widest = plain.max_by_key(|route| route.last - route.first);
        widest.map_or(Self::default(), |route| {
            Self::unbroken(route.first, route.last - route.first + 1, route.lookahead)
        })
    }

    fn unbroken(first: u32, count: u32, lookahead: Delay) -> Self {
        Self {
            first,
            count,
            lookahead,
            pattern: u64::MAX,
        }
    }

    /// The link that reaches just the ids of these sorted routes, if they form a pattern.
    fn for_all<'a>(routes: impl Iterator<Item = &'a Route> + Clone) -> Option<Self> {
        let first = routes.clone().next()?.first;
        let (mut all, mut reached) = (
            Self {
                first,
                ..Self::default()
            },
            0,
        );
        for route in routes {
            let width = route.last - route.first + 1;
            all.pattern |= (u64::MAX >> (64 - width.min(64))).rotate_left(route.first - first);
            all.count = route.last - first + 1;
            all.lookahead = all.lookahead.max(route.lookahead);
            reached += width;
        }
        let in_last = all.pattern & !(u64::MAX << (all.count % 64));
        let marked = all.count / 64 * all.pattern.count_ones() + in_last.count_ones();
        (marked == reached).then_some(all)
    }

    #[inline(always)]
    pub fn allows(&self, to: ProcessId, delay: Delay) -> bool {
        let offset = to.number().wrapping_sub(self.first);
        offset < self.count
            && (cfg!(target_os = "none") || self.pattern >> (offset % 64) & 1 == 1)
            && delay >= self.lookahead
    }
}

/// A declared link. A process's routes are sorted and do not overlap.
#[derive(Clone, Copy, Default)]
pub(crate) struct Route {
    pub first: u32,
    pub last: u32,
    pub lookahead: Delay,
    pub adjustable: Option<Adjustable>,
}

#[derive(Clone, Copy)]
pub(crate) struct Adjustable {
    /// The first of three words: a promise's two parts, and whether the link is open.
    pub word: u32,
    pub open_at_start: bool,
    pub notice: Delay,
}

impl Route {
    /// The route to a process, among one sender's routes.
    #[inline]
    pub fn find(routes: &[Self], to: ProcessId) -> Option<&Self> {
        let route = match routes {
            [only] => only,
            [first, .., last] => {
                // Links are often evenly spaced, and then one guess spares the search.
                let along = u64::from(to.number().wrapping_sub(first.first));
                let span = u64::from(last.first - first.first).max(1);
                let guess = routes.get((along * (routes.len() as u64 - 1) / span) as usize);
                guess.filter(|route| route.leads_to(to)).or_else(|| {
                    routes.get(routes.partition_point(|route| route.last < to.number()))
                })?
            }
            [] => return None,
        };
        route.leads_to(to).then_some(route)
    }

    #[inline]
    fn leads_to(&self, to: ProcessId) -> bool {
        self.first <= to.number() && to.number() <= self.last
    }
}

impl<M: Model> ProcessStorage<'_, M> {
    /// Whether the event is a timer that has been cancelled or superseded.
    #[inline(always)]
    pub fn has_cancelled(&mut self, event: &Event<M::Message>) -> bool {
        let word = self.shape().timer_word(event.tag.number().into());
        event.tag.kind() == Kind::Timer
            && *self.words_at(word) != [event.sent.ticks(), u64::from(event.index) + 1]
    }

    /// The earliest arrival of a send at `now` on the link to `to`; `None` if no link is open.
    #[inline]
    pub fn link_arrival(&self, to: ProcessId, now: Time) -> Option<Time> {
        match Route::find(self.routes(), to) {
            Some(route) if route.adjustable.is_some_and(|link| !self.is_open(link)) => None,
            Some(route) => Some(self.earliest_arrival(route, now)),
            None if to.number() < self.table().processes() => Some(now.after(self.shape().others?)),
            None => None,
        }
    }

    /// The lookahead of the single link to `to`, if there is one and it can never change.
    pub fn fixed_lookahead(&self, to: ProcessId) -> Option<Delay> {
        let route = Route::find(self.routes(), to)?;
        route.adjustable.is_none().then_some(route.lookahead)
    }

    #[inline(never)]
    pub fn has_link_for(self, to: ProcessId, now: Time, arrival: Time) -> bool {
        self.link_arrival(to, now)
            .is_some_and(|earliest| arrival >= earliest)
    }

    pub fn link_promise(&self, link: Adjustable) -> Promise {
        Promise {
            not_before: Time::from_ticks(self.word(link.word)),
            lookahead: Delay::from_ticks(self.word(link.word + 1)),
        }
    }

    pub fn is_open(&self, link: Adjustable) -> bool {
        self.word(link.word + 2) != 0
    }

    /// The earliest arrival of anything sent on a route at `sent` or later, even if the link must
    /// be opened first.
    #[inline]
    pub fn earliest_arrival(&self, route: &Route, sent: Time) -> Time {
        let declared = sent.after(route.lookahead);
        let Some(link) = route.adjustable else {
            return declared;
        };
        let notice = if self.is_open(link) {
            Delay::ZERO
        } else {
            link.notice
        };
        declared
            .max(sent.after(notice))
            .max(self.link_promise(link).earliest_arrival(sent))
    }
}

#[inline]
pub(crate) fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::base::Stream;

    #[test]
    fn the_widest_link_allows_only_what_a_route_does_and_all_of_a_pattern() {
        let random = &mut Stream::new(1, 0);
        for _ in 0..2_000 {
            let (step, width) = (2 + random.below(9), 1 + random.below(2));
            let has_gaps = random.chance(0.5);
            let starts = (0..random.below(40)).map(|index| 5 + index * step);
            let routes: Vec<_> = starts
                .filter(|start| !has_gaps || start % 7 != 0)
                .map(|first| Route {
                    first,
                    last: first + width - 1,
                    lookahead: Delay::from_ticks(u64::from(first % 3)),
                    adjustable: None,
                })
                .collect();
            let link = WidestLink::among(&routes, None, 500);
            let is_pattern = routes.last().is_some_and(|last| last.last < 64)
                || (step.is_power_of_two() && !has_gaps);
            for to in (0..500).map(ProcessId::new) {
                let route = routes.iter().find(|route| route.leads_to(to));
                for delay in (0..3).map(Delay::from_ticks) {
                    let is_allowed = route.is_some_and(|route| delay >= route.lookahead);
                    assert!(is_allowed || !link.allows(to, delay));
                }
                assert!(!is_pattern || link.allows(to, Delay::FOREVER) == route.is_some());
            }
        }
    }
}
