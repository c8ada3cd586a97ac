//! Generates a model's processes, links and features.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use super::Chaos;
use crate::choices::Choices;

pub const MOST_ROUTES: usize = 5;

/// One declared link.
#[derive(Clone, Debug)]
pub struct Route {
    /// `None` for everyone else, which comes last.
    pub receivers: Option<Range<u32>>,
    pub lookahead: u64,
    /// Set if the link is adjustable.
    pub notice: Option<u64>,
    pub open: bool,
}

/// What one process is and does.
#[derive(Clone, Debug, Default)]
pub struct Role {
    pub routes: Vec<Route>,
    pub children: Range<u32>,
    pub parent: Option<u32>,
    pub has_words: bool,
    pub has_lines: bool,
    pub has_timers: bool,
    pub has_storage: bool,
    pub promises: bool,
    /// Acts on the message alone, so that after a rollback it sends the same again.
    pub forgetful: bool,
    /// Mostly passes a token on as a first-come station does, so that its sends can be dispatched directly.
    pub orderly: bool,
    /// The steps between heartbeats; 0 for a process that only answers.
    pub pulse: u64,
}

/// A way in which a handler goes wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Fail,
    Panic,
    NoLink,
    Lookahead,
    Past,
    ClockOverflow,
    ZeroDelayLoop,
    NoFreeId,
}

impl Fault {
    pub const ALL: [Self; 8] = [
        Self::Fail,
        Self::Panic,
        Self::NoLink,
        Self::Lookahead,
        Self::Past,
        Self::ClockOverflow,
        Self::ZeroDelayLoop,
        Self::NoFreeId,
    ];
}

/// Which links may have no lookahead.
#[derive(Clone, Copy)]
enum Haste {
    None,
    Forward,
    Any,
}

struct Builder<'a, 'b> {
    choices: &'a mut Choices<'b>,
    step: u64,
    haste: Haste,
    processes: u32,
    adjustable: bool,
    /// Whether links lead only to higher numbers, which lets a timeline run process by process.
    acyclic: bool,
}

impl Builder<'_, '_> {
    fn route(&mut self, from: u32, receivers: Option<Range<u32>>) -> Route {
        let may_be_zero = match self.haste {
            Haste::None => false,
            Haste::Forward => receivers.as_ref().is_some_and(|range| range.start > from),
            Haste::Any => true,
        };
        let steps = if may_be_zero {
            [0, 0, 0, 1]
        } else {
            [1, 1, 2, 5]
        };
        Route {
            receivers,
            lookahead: self.step * self.choices.pick(&steps),
            notice: None,
            open: true,
        }
    }

    fn add_routes(&mut self, from: u32, role: &mut Role) {
        let kin = role
            .parent
            .map_or(role.children.clone(), |parent| parent..parent + 1);
        if !kin.is_empty() {
            role.routes.push(self.route(from, Some(kin)));
        }
        let in_rows = self.choices.favours_rows;
        let links = match in_rows {
            true => self.choices.pick(&[1, 1, 1, 1, 2]),
            false => self.choices.below(4),
        };
        for link in 0..links {
            let (first, count) = match in_rows && link == 0 {
                true => ((from + 1) % self.processes, &[1, 1, 1, 1, 1, 1, 2][..]),
                false => (self.choices.below(self.processes), &[1, 1, 1, 3][..]),
            };
            let range = first..self.processes.min(first + self.choices.pick(count));
            let mut taken = role.routes.iter().flat_map(|route| &route.receivers);
            if range == (from..from + 1)
                || (self.acyclic && first <= from)
                || taken.any(|other| other.start < range.end && range.start < other.end)
            {
                continue;
            }
            let is_own = range.contains(&from);
            let mut route = self.route(from, Some(range));
            if self.adjustable && role.parent.is_none() && !is_own && self.choices.one_in(2) {
                route.notice = Some(self.step * self.choices.pick(&[0, 1, 4]));
                route.open = self.choices.one_in(2);
            }
            role.routes.push(route);
        }
        if !self.acyclic && !in_rows && self.choices.one_in(3) {
            role.routes.push(self.route(from, None));
        }
    }
}

impl Chaos {
    /// A model that keeps all the rules, unless it is given a `fault`.
    pub fn new(choices: &mut Choices, fault: Option<Fault>) -> Self {
        let founders = choices.pick(&[1, 2, 3, 4, 5, 6, 8, 8, 12, 30]);
        let step = choices.pick(&[1, 1, 1, 1_000, 1 << 34]);
        let hearts = choices.pick(&[1, 1, 1, 1, 1, 48_u32.div_ceil(founders)]);
        // In rows few processes have heartbeats.
        let pulses = hearts * if choices.favours_rows { 1 } else { founders };
        let until = step * (choices.pick(&[60, 200, 500]) / u64::from(pulses) + 8);
        // Each feature is absent from many models, since the kernel has faster paths for those.
        let plain = choices.one_in(4);
        let [words, lines, timers, promises, adjustable, creates, stops] =
            [2, 2, 2, 2, 2, 3, 6].map(|rarity| !plain && choices.one_in(rarity));
        let creates = creates || fault == Some(Fault::NoFreeId);

        let mut roles = vec![Role::default(); founders as usize];
        for parent in 0..founders.min(3 * u32::from(creates)) {
            let first = roles.len() as u32;
            let children = first..first + 1 + choices.below(3);
            let child = Role {
                parent: Some(parent),
                ..Role::default()
            };
            roles.resize(children.end as usize, child);
            roles[parent as usize].children = children;
        }
        let mut builder = Builder {
            haste: choices.pick(&[Haste::None, Haste::None, Haste::Forward, Haste::Any]),
            processes: roles.len() as u32,
            acyclic: !creates && choices.one_in(4),
            choices,
            step,
            adjustable,
        };
        for (number, role) in (0..).zip(&mut roles) {
            builder.add_routes(number, role);
            let choices = &mut *builder.choices;
            [
                role.has_words,
                role.has_lines,
                role.has_timers,
                role.promises,
            ] = [words, lines, timers, promises].map(|feature| feature && !choices.one_in(4));
            role.has_storage = choices.has_storage && number % 5 != 2;
            role.forgetful = choices.one_in(3);
            role.orderly = choices.favours_rows && !choices.one_in(8);
            role.pulse = match role.orderly {
                true => 0,
                false => choices.pick(&[2, 3, 7, 20, 0]),
            };
        }
        roles[0].pulse = 2;
        Self {
            roles,
            seed: choices.seed(),
            until,
            stop_delay: stops.then(|| choices.pick(&[1, step, 6 * step])),
            fault: fault.map(|fault| (fault, until / 8 * u64::from(choices.below(7)))),
            step,
            jitter: step > 1 && choices.one_in(2),
            hearts,
            true_hashes: None,
            false_failures: AtomicU64::new(0),
        }
    }

    /// Whether a cycle of links has no lookahead, which the `null` protocol may refuse to split.
    pub fn has_instant_cycle(&self) -> bool {
        let is_instant = |from: u32, to: u32| {
            let role = &self.roles[from as usize];
            let route = role.route_to(to).map(|route| &role.routes[route]);
            from != to && route.is_some_and(|route| route.lookahead == 0)
        };
        let mut left: Vec<u32> = (0..self.roles.len() as u32).collect();
        let is_end = |left: &[u32], from| !left.iter().any(|&to| is_instant(from, to));
        while let Some(end) = left.iter().position(|&from| is_end(&left, from)) {
            left.swap_remove(end);
        }
        !left.is_empty()
    }
}

impl Role {
    pub fn route_to(&self, receiver: u32) -> Option<usize> {
        let mut all = self.routes.iter().map(|route| route.receivers.as_ref());
        all.position(|range| range.is_none_or(|range| range.contains(&receiver)))
    }
}
