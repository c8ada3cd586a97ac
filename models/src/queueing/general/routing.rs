//! Class switching, and the strategies that choose a job's next node.

use causeway_kernel::{Context, ProcessId};

use super::{At, ClassWord, Word};
use crate::queueing::Queueing;
use crate::queueing::choice::{Choice, pick};
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place, Role, Strategy};
use crate::queueing::tally::Change;

impl<const FULL: bool> Queueing<'_, FULL> {
    /// The place that a job leaves from: its node, and the class that it becomes.
    pub(super) fn switch_class(&self, job: Job, cx: &mut Context<Self>) -> &Place {
        let place = self.place(job.place);
        match self.rule(place).switch.of(self.choices) {
            [] => place,
            classes => {
                let at = self.at(place.node);
                let class = Self::with_choices(at, cx, |stream| pick(classes, stream).value);
                self.place(place.node * self.classes + class)
            }
        }
    }

    /// The job on its way from one node to a place, marked if it stays within a region.
    pub(super) fn step(&self, from: At, job: Job, to: u32) -> Job {
        let next = job.at(to);
        if from.node.region != NONE && from.node.region == self.node_of(next).node.region {
            next.to(Purpose::Enter)
        } else {
            next.to(Purpose::Arrive)
        }
    }

    /// The job at its next node, and that node's process. `None` means that the run has failed.
    pub(super) fn route(&self, job: Job, cx: &mut Context<Self>) -> Option<(Job, ProcessId)> {
        let place = self.switch_class(job, cx);
        let at = self.at(place.node);
        let routes = place.routes.of(self.choices);
        let route = match (routes, self.rule(place).strategy) {
            ([], _) => {
                let name = self.node_name(at.index);
                cx.fail(format_args!(
                    "`{name}` has no route for a job's class; give it a `to`"
                ));
                return None;
            }
            ([only], _) => only,
            (_, Strategy::Shares) => Self::with_choices(at, cx, |stream| pick(routes, stream)),
            (_, Strategy::RoundRobin(word)) => Self::take_turn(routes, word, cx),
            (_, strategy) => self.best_route(at, place, strategy, cx),
        };
        let next = self.step(at, job, route.value + u32::from(place.class));
        Some((next, ProcessId::new(route.process)))
    }

    /// Routes a served job through the routers of its own process, since a full station behind
    /// them must hold it at its server. The entrance of a region holds no server, so it stops there.
    pub(super) fn route_past_routers(
        &self,
        mut job: Job,
        cx: &mut Context<Self>,
    ) -> Option<(Job, ProcessId)> {
        let mut moves = 0;
        loop {
            let (next, process) = self.route(job, cx)?;
            let node = self.node_of(next).node;
            let at_entrance = node.region != NONE && next.purpose() == Purpose::Arrive;
            moves += 1;
            if process != cx.id()
                || !matches!(node.role, Role::Router)
                || at_entrance
                || moves == super::MOST_MOVES
            {
                return Some((next, process));
            }
            cx.observe(Change::Pass.of(self.place(next.place).cell));
            job = next;
        }
    }

    /// Goes round the routes with a threshold that falls from the greatest weight to 1, and takes
    /// each whose weight reaches it. The word holds the threshold above the next position.
    fn take_turn<'a>(routes: &'a [Choice], word: u32, cx: &mut Context<Self>) -> &'a Choice {
        let turn = cx.word(word);
        let (mut threshold, mut position) = ((turn >> 32) as u32, turn as u32 as usize);
        loop {
            if threshold == 0 {
                threshold = routes.iter().fold(1, |most, route| most.max(route.keep));
            }
            let route = &routes[position];
            let takes = route.keep >= threshold;
            position += 1;
            if position == routes.len() {
                (threshold, position) = (threshold - 1, 0);
            }
            if takes {
                cx.set_word(word, u64::from(threshold) << 32 | position as u64);
                return route;
            }
        }
    }

    fn best_route(
        &self,
        at: At,
        place: &Place,
        strategy: Strategy,
        cx: &mut Context<Self>,
    ) -> &Choice {
        let routes = place.routes.of(self.choices);
        let mut wanted = match strategy {
            Strategy::ShortestOf(count) => count,
            _ => place.routes.count,
        };
        let mut best = (&routes[0], f64::INFINITY);
        let mut ties = 0;
        Self::with_stream(at.node.words + Word::Choices as u32, cx, |stream, cx| {
            for (route, left) in routes.iter().zip((1..=place.routes.count).rev()) {
                // Selection sampling: each route is looked at with the chance that leaves a fair set.
                if wanted < left && stream.below(left) >= wanted {
                    continue;
                }
                wanted -= 1;
                let cost = self.cost(
                    self.place(route.value + u32::from(place.class)),
                    strategy,
                    cx,
                );
                if cost < best.1 {
                    (best, ties) = ((route, cost), 1);
                } else if cost == best.1 {
                    ties += 1;
                    if stream.below(ties) == 0 {
                        best.0 = route;
                    }
                }
            }
        });
        best.0
    }

    /// What a strategy holds against a place.
    fn cost(&self, place: &Place, strategy: Strategy, cx: &mut Context<Self>) -> f64 {
        let Some(station) = self.station(place.node) else {
            return match strategy {
                Strategy::EmptyOrShortestResponse | Strategy::EmptyOrFastestService => -1.0,
                _ => 0.0,
            };
        };
        let at = self.at(place.node);

        let jobs = at.get(Word::Jobs, cx);
        let figure = |word| f64::from_bits(cx.word(at.class_word(place.class.into(), word)));
        let mean = |total| figure(total) / figure(ClassWord::Count).max(1.0);
        // Below 0 for an empty station and above it for the others, each in the order of `time`.
        let empty_first = |time: f64| match jobs {
            0 => -1.0 / (1.0 + time),
            _ => 1.0 + time,
        };
        match strategy {
            Strategy::EmptyOrShortestResponse => empty_first(mean(ClassWord::ResponseTotal)),
            Strategy::EmptyOrFastestService => empty_first(mean(ClassWord::ServiceTotal)),
            Strategy::ShortestResponse => mean(ClassWord::ResponseTotal),
            Strategy::FastestService => mean(ClassWord::ServiceTotal),
            Strategy::LeastUtilization => {
                let now = cx.now().ticks();
                let recent =
                    (now - at.get(Word::Updated, cx)) as f64 * at.get(Word::Busy, cx) as f64;
                let busy = f64::from_bits(at.get(Word::BusyArea, cx)) + recent;
                let offered = match place.servers {
                    _ if station.staffing.steps.count > 0 => station.staffing.area(self.steps, now),
                    NONE => now as f64,
                    servers => now as f64 * f64::from(servers),
                };
                busy / offered.max(1.0)
            }
            _ => jobs as f64,
        }
    }
}
