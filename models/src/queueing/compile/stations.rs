//! Compiles a station: its services, its lines and what it may promise.

use std::vec::Vec;

use super::graph::looks;
use super::groups::blocks;
use super::nodes::FIXED;
use super::{Builder, append};
use crate::queueing::description::{self as named, Full, Preemption, Servers, Sharing};
use crate::queueing::tables::{Derived, Discipline, NONE, Order, Path, Role, Span, Station};
use crate::queueing::version_0::STATION_LINES;

/// The plain path keeps a word for each server, busy or not.
const MOST_PLAIN_SERVERS: u32 = 1 << 16;
/// The kernel's limit for one process.
const MOST_TIMERS: u32 = 8_192;

pub(super) fn path(station: &named::Station) -> Path {
    let baulks = !station.baulk.values().all(Vec::is_empty);
    let turns_away = baulks || station.capacity.is_some();
    let loses = turns_away || station.patience.values().any(Option::is_some);
    // The jobs that are there at the start must not baulk, and only the general path tells them apart.
    let needs_lines = station.discipline != named::Discipline::FIRST_COME
        || station.capacity.is_some() && station.full.values().any(|full| *full == Full::Block)
        || baulks && !station.jobs.is_empty();
    match station.servers {
        _ if !station.service_by_load.values().all(Vec::is_empty) => Path::General,
        Servers::Infinite if !turns_away => Path::Delay,
        Servers::Count(..=MOST_PLAIN_SERVERS) if !needs_lines && loses => Path::Limited,
        Servers::Count(1) if !needs_lines && station.service.overrides.is_empty() => Path::Single,
        Servers::Count(..=MOST_PLAIN_SERVERS) if !needs_lines => Path::Many,
        _ => Path::General,
    }
}

impl Path {
    pub(super) fn has_rules(self) -> bool {
        matches!(self, Self::Limited | Self::General)
    }
}

impl Builder<'_> {
    pub(super) fn compile_station(
        &mut self,
        index: usize,
        station: &named::Station,
        path: Path,
    ) -> Role {
        let servers = match station.servers {
            Servers::Count(count) => count,
            Servers::Infinite => NONE,
            Servers::Schedule(_) => 0,
        };
        let services = self.per_class(&station.service, Self::time_draw);
        for (class, service) in services.into_iter().enumerate() {
            let place = self.place(index, class);
            (place.service, place.servers) = (service, servers);
        }
        let jobs = station
            .jobs
            .iter()
            .map(|&(class, count)| (class as u32, count));
        self.tables.nodes[index].jobs = append(&mut self.tables.jobs, jobs);
        if path.has_rules() {
            self.compile_class_rules(index, station);
        }
        if path != Path::General {
            return Role::Plain;
        }

        let (discipline, order, ranks) = self.compile_discipline(index, station);
        self.lines_of_version_0 += STATION_LINES + ranks;
        let mut timer = NONE;
        if self.process.timers < MOST_TIMERS {
            timer = self.process.timers;
            self.process.timers += 1;
        }
        // A job that returns takes the room it leaves, and a strategy may read the station itself.
        let node = &self.graph.description.nodes[index];
        let returns = self.graph.next_nodes(index).any(|next| next == index);
        let reads = node.routing.values().any(|routing| looks(routing.strategy));
        let alone = self.groups.is_alone(index) && !(returns && (reads || blocks(node)));
        let sends_ahead = alone && discipline == Discipline::Uninterrupted;
        let least_service = self.least_service(index);
        let reads_its_load = !station.baulk.values().all(Vec::is_empty)
            || !station.service_by_load.values().all(Vec::is_empty);
        let is_first_come = order == Order::FirstCome && ranks == 1;
        Role::Station(Station {
            discipline,
            order,
            ranks,
            capacity: station.capacity.unwrap_or(NONE),
            staffing: match &station.servers {
                Servers::Schedule(schedule) => self.schedule(schedule, |count| f64::from(*count)),
                _ => FIXED,
            },
            timer,
            least_service,
            alone,
            sends_ahead,
            watched: self.groups.watched[index],
            impatient: station.patience.values().any(Option::is_some),
            is_plain_line: Derived(
                sends_ahead && is_first_come && least_service > 0 && !reads_its_load,
            ),
        })
    }

    pub(super) fn least_service(&self, index: usize) -> u64 {
        let each = self.graph.places_of(index).map(|place| {
            let place = &self.tables.places[place];
            let rule = self.tables.rules.get(place.rule as usize);
            let by_load = rule.map_or(Span::EMPTY, |rule| rule.service_by_load);
            let by_load = by_load.of(&self.tables.services_by_load).iter();
            by_load.fold(place.service.least, |least, (_, draw)| {
                least.min(draw.least)
            })
        });
        each.min().unwrap_or(0)
    }

    fn compile_class_rules(&mut self, index: usize, station: &named::Station) {
        let baulks = self.per_class(&station.baulk, |builder, steps| {
            let steps = steps.iter().map(|&(jobs, chance)| (jobs.into(), chance));
            append(&mut builder.tables.steps, steps)
        });
        let patience = self.per_class(&station.patience, |builder, patience| {
            patience
                .as_ref()
                .map(|patience| builder.time_draw(patience))
        });
        let by_load = self.per_class(&station.service_by_load, |builder, steps| {
            let steps = steps
                .iter()
                .map(|(jobs, service)| (*jobs, builder.time_draw(service)));
            let steps: Vec<_> = steps.collect();
            append(&mut builder.tables.services_by_load, steps)
        });
        let turns_away = station.capacity.is_some() || baulks.iter().any(|steps| steps.count > 0);
        for class in 0..self.graph.classes {
            let rule = self.rule(index, class);
            rule.counts_present = Derived(turns_away);
            rule.waits = *station.full.get(class) == Full::Block;
            rule.limit = station.capacity.unwrap_or(NONE);
            rule.baulk = baulks[class];
            rule.patience = patience[class];
            rule.service_by_load = by_load[class];
        }
    }

    /// Ranks the classes. Returns the discipline, the order within a rank and the number of ranks.
    fn compile_discipline(
        &mut self,
        index: usize,
        station: &named::Station,
    ) -> (Discipline, Order, u32) {
        let classes = self.graph.classes;
        let (order, by_priority, preemption) = match station.discipline {
            _ if station.servers == Servers::Infinite => (named::Order::FirstCome, false, None),
            named::Discipline::Line {
                order,
                by_priority,
                preemption,
            } => (order, by_priority, preemption),
            named::Discipline::Sharing(sharing) => {
                for class in (0..classes).filter(|_| sharing != Sharing::Equal) {
                    self.rule(index, class).weight = *station.weight.get(class);
                }
                let discipline = match sharing {
                    Sharing::Generalized => Discipline::ShareByClass,
                    _ => Discipline::ShareByJob,
                };
                return (discipline, Order::FirstCome, classes as u32);
            }
        };
        let (order, sign) = match order {
            named::Order::FirstCome => (Order::FirstCome, 0.0),
            named::Order::LastCome => (Order::LastCome, 0.0),
            named::Order::Random => (Order::Random, 0.0),
            named::Order::Shortest => (Order::Shortest, 0.0),
            named::Order::Longest => (Order::Longest, 0.0),
            named::Order::ShortestExpected => (Order::FirstCome, 1.0),
            named::Order::LongestExpected => (Order::FirstCome, -1.0),
        };
        let standing = |class: usize| {
            let level = if by_priority { self.levels[class] } else { 0 };
            let mean = if sign == 0.0 {
                0.0
            } else {
                sign * station.service.get(class).mean()
            };
            (level, mean)
        };
        let standings: Vec<(u32, f64)> = (0..classes).map(standing).collect();
        let mut ranks = standings.clone();
        ranks.sort_by(|one, other| one.0.cmp(&other.0).then(one.1.total_cmp(&other.1)));
        ranks.dedup();
        for (class, standing) in standings.into_iter().enumerate() {
            let rule = self.rule(index, class);
            rule.level = standing.0;
            rule.rank = ranks.partition_point(|rank| *rank < standing) as u32;
        }
        let discipline = match preemption {
            None => Discipline::Uninterrupted,
            Some(Preemption::Resume) => Discipline::Resume,
            Some(Preemption::Restart) => Discipline::Restart,
        };
        (discipline, order, ranks.len() as u32)
    }
}
