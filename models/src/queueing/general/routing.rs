//! Class switching, and the strategies that choose a job's next node.

use causeway_kernel::{ProcessId, Stream};

use super::storage::{At, Totals};
use super::{Handler, MOST_MOVES};
use crate::queueing::choice::{Choice, pick};
use crate::queueing::job::{Job, Purpose};
use crate::queueing::tables::{NONE, Place, Role, Strategy};

impl<'s, const FULL: bool> Handler<'s, '_, '_, FULL> {
    #[inline(always)]
    fn pick(&mut self, at: &At, choices: &'s [Choice]) -> &'s Choice {
        match choices {
            [only] => only,
            _ => pick(choices, &mut at.store.choices.write(self.cx).0),
        }
    }

    /// The place that a job leaves from: its node, and the class that it becomes.
    #[inline(always)]
    pub(super) fn switch_class<'p>(&mut self, at: &At, place: &'p Place) -> &'p Place
    where
        's: 'p,
    {
        let (model, switch) = (self.model, self.model.rule(place).switch);
        if switch.count == 0 {
            return place;
        }
        let class = self.pick(at, switch.of(model.choices)).value;
        model.place(place.node * model.classes + class)
    }

    /// The job on its way from one node to a place, marked if it stays within a region.
    #[inline(always)]
    pub(super) fn step(&self, from: &At, job: Job, to: u32) -> Job {
        let region_of = |place| self.model.nodes[self.model.place(place).node as usize].region;
        if from.node.region != NONE && from.node.region == region_of(to) {
            job.at(to).to(Purpose::Enter)
        } else {
            job.at(to).to(Purpose::Arrive)
        }
    }

    /// Moves a job from `place` to its next node, and returns that node's process. `None` means
    /// that the run has failed.
    #[inline(never)]
    pub(super) fn route(&mut self, at: &At, place: &Place, job: &mut Job) -> Option<ProcessId> {
        self.route_inline(at, place, job)
    }

    #[inline(always)]
    fn route_inline(&mut self, at: &At, place: &Place, job: &mut Job) -> Option<ProcessId> {
        let place = self.switch_class(at, place);
        let routes = place.routes.of(self.model.choices);
        let route = match routes {
            [] => return self.fail_for_want_of_route(at),
            [only] => only,
            _ if self.model.rule(place).strategy == Strategy::Shares => self.pick(at, routes),
            _ => self.choose_route(at, place),
        };
        *job = self.step(at, *job, route.value + u32::from(place.class));
        Some(ProcessId::new(route.process))
    }

    #[inline(never)]
    fn choose_route(&mut self, at: &At, place: &Place) -> &'s Choice {
        let routes = place.routes.of(self.model.choices);
        match self.model.rule(place).strategy {
            Strategy::Shares => self.pick(at, routes),
            Strategy::RoundRobin(word) => self.take_turn(routes, word.index),
            Strategy::ShortestOf(count) => self.best_route(at, place, count, Self::jobs_at),
            Strategy::ShortestQueue => self.best_route(at, place, NONE, Self::jobs_at),
            Strategy::ShortestResponse => self.best_route(at, place, NONE, Self::mean_response),
            Strategy::FastestService => self.best_route(at, place, NONE, Self::mean_service),
            Strategy::LeastUtilization => self.best_route(at, place, NONE, Self::utilization),
            Strategy::EmptyOrShortestResponse => self.best_route(at, place, NONE, |it, to| {
                it.empty_first(to, it.mean_response(to))
            }),
            Strategy::EmptyOrFastestService => self.best_route(at, place, NONE, |it, to| {
                it.empty_first(to, it.mean_service(to))
            }),
        }
    }

    #[cold]
    fn fail_for_want_of_route(&mut self, at: &At) -> Option<ProcessId> {
        let name = self.model.node_name(at.index);
        self.cx.fail(format_args!(
            "`{name}` has no route for a job's class; give it a `to`"
        ));
        None
    }

    /// Routes a served job through the routers of its own process, since a full station behind
    /// them must hold it at its server. The entrance of a region holds no server, so it stops there.
    #[inline(always)]
    pub(super) fn route_past_routers(
        &mut self,
        at: &At,
        place: &Place,
        job: &mut Job,
    ) -> Option<ProcessId> {
        let mut process = self.route_inline(at, place, job)?;
        for _ in 1..MOST_MOVES {
            if process != self.cx.id() {
                break;
            }
            let place = self.model.place(job.place);
            let node = &self.model.nodes[place.node as usize];
            let at_entrance = node.region != NONE && job.is(Purpose::Arrive);
            if !matches!(node.role, Role::Router) || at_entrance {
                break;
            }
            self.observe_pass(place);
            process = self.route(&self.nodes.at(place.node), place, job)?;
        }
        Some(process)
    }

    /// Goes round the routes with a threshold that falls from the greatest weight to 1, and takes
    /// each whose weight reaches it. The word holds the threshold above the next position.
    #[inline(never)]
    fn take_turn(&mut self, routes: &'s [Choice], word: u32) -> &'s Choice {
        let turn = self.cx.word(word);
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
                (self.cx).set_word(word, u64::from(threshold) << 32 | position as u64);
                return route;
            }
        }
    }

    /// The route of least cost among `wanted` that are drawn at random; for `NONE`, among all.
    #[inline(never)]
    fn best_route(
        &mut self,
        at: &At,
        place: &Place,
        mut wanted: u32,
        cost: impl Fn(&Self, &Place) -> f64,
    ) -> &'s Choice {
        let routes = place.routes.of(self.model.choices);
        let mut stream = at.store.choices.read().0;
        let (mut best, mut least, mut ties) = (&routes[0], f64::INFINITY, 0);
        let mut left = place.routes.count;
        loop {
            left = pass_over(wanted, left, &mut stream);
            let Some(route) = routes.get(routes.len() - left as usize) else {
                break;
            };
            (wanted, left) = (wanted - 1, left - 1);
            let cost = cost(self, self.model.place(route.value + u32::from(place.class)));
            if cost < least {
                (best, least, ties) = (route, cost, 1);
            } else if cost == least {
                ties += 1;
                if stream.below(ties) == 0 {
                    best = route;
                }
            }
        }
        at.store.choices.write(self.cx).0 = stream;
        best
    }

    /// A station of this process; other nodes have no jobs and take no time.
    #[inline(always)]
    fn station_at(&self, place: &Place) -> Option<At<'s>> {
        let role = &self.model.nodes[place.node as usize].role;
        matches!(role, Role::Station(_)).then(|| self.nodes.at(place.node))
    }

    #[inline(always)]
    fn jobs_at(&self, place: &Place) -> f64 {
        let jobs = |at: At| at.store.counters.read().jobs as i64;
        self.station_at(place).map_or(0, jobs) as f64
    }

    fn totals(&self, place: &Place) -> Totals {
        let of = |at: At| {
            *self.nodes.classes(&at)[usize::from(place.class)]
                .totals
                .read()
        };
        self.station_at(place).map(of).unwrap_or_default()
    }

    fn mean_response(&self, place: &Place) -> f64 {
        let totals = self.totals(place);
        totals.response / totals.jobs.max(1.0)
    }

    fn mean_service(&self, place: &Place) -> f64 {
        let totals = self.totals(place);
        totals.service / totals.jobs.max(1.0)
    }

    /// Below 0 for an empty station and above it for the others, each in the order of `time`.
    fn empty_first(&self, place: &Place, time: f64) -> f64 {
        if self.jobs_at(place) == 0.0 {
            -1.0 / (1.0 + time)
        } else {
            1.0 + time
        }
    }

    fn utilization(&self, place: &Place) -> f64 {
        let Some(at) = self.station_at(place).and_then(At::station) else {
            return 0.0;
        };
        let (counters, staffing) = (at.store.counters.read(), at.station.staffing);
        let recent = (self.now - counters.updated) as f64 * counters.busy as f64;
        let offered = match place.servers {
            _ if staffing.steps.count > 0 => staffing.area(self.model.steps, self.now),
            NONE => self.now as f64,
            servers => self.now as f64 * f64::from(servers),
        };
        (counters.busy_area + recent) / offered.max(1.0)
    }
}

/// Selection sampling: passes over routes, each with the chance that leaves a fair set of `wanted`
/// among those `left`. Returns how many are left when one is taken, or 0.
///
/// Every route takes a draw, even when none is wanted any more. A result keeps its draws from one
/// release to the next, so this cannot be made to take less than a step for each.
#[inline(always)]
fn pass_over(wanted: u32, mut left: u32, stream: &mut Stream) -> u32 {
    if wanted == 0 {
        (0..left).for_each(|_| _ = stream.bits());
        return 0;
    }
    while wanted < left && stream.below(left) >= wanted {
        left -= 1;
    }
    left
}
