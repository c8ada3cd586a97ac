//! Lays a model's processes out in the arena, and checks what they declare.

use core::cell::UnsafeCell;
use core::ops::Range;

use super::residence::Residence;
use super::shape::WidestLink;
use super::table::Cell;
use super::{Adjustable, Part, Process, ProcessHeader, ProcessTable, Promise, Route, Shape, span};
use crate::base::{
    Capacities, Capacity, Cause, Delay, Failure, ProcessId, Store, Tag, Time, sort_by_key,
};
use crate::memory::{Arena, Full, LINE, List, span_of};
use crate::model::{Model, Needs, each_link};
use crate::storage::{Area, StorageNeeds};
use crate::sync::AtomicBool;

impl From<Full> for Failure {
    fn from(Full: Full) -> Self {
        Cause::Memory(Store::Processes).into()
    }
}

/// The size of the tables, found in a first pass over the declarations.
struct TableSizes {
    routes: usize,
    uniform: Option<Delay>,
    has_needs: bool,
}

impl TableSizes {
    fn of<M: Model>(model: &M) -> Self {
        let mut sizes = Self {
            routes: 0,
            uniform: None,
            has_needs: false,
        };
        let mut alike = true;
        for id in (0..model.processes()).map(ProcessId::new) {
            let mut to_all = None::<Delay>;
            each_link(model, id, |link| {
                if link.receivers.is_some() || link.adjustable {
                    sizes.routes += 1;
                } else {
                    to_all = Some(to_all.map_or(link.lookahead, |other| other.min(link.lookahead)));
                }
            });
            alike &= id.number() == 0 || sizes.uniform == to_all;
            sizes.uniform = to_all;
            sizes.has_needs |= model.needs(id) != Needs::NOTHING;
        }
        sizes.uniform = sizes.uniform.filter(|_| alike && sizes.routes == 0);
        sizes
    }
}

/// Hands out ranges of one table.
struct Cursor {
    next: u32,
    /// Unused items after each range, which keep neighbours off each other's cache lines.
    gap: u32,
}

impl Cursor {
    fn new<T>(roomy: bool) -> Self {
        let gap = if roomy {
            64_usize.div_ceil(size_of::<T>().max(1))
        } else {
            0
        };
        Self {
            next: 0,
            gap: gap as u32,
        }
    }

    fn take(&mut self, len: u64) -> Result<Range<u32>, Full> {
        let start = self.next;
        let gap = if len == 0 { 0 } else { self.gap };
        self.next = u32::try_from(u64::from(start) + len + u64::from(gap)).map_err(|_| Full)?;
        Ok(start..self.next - gap)
    }
}

impl<M: Model> ProcessTable<M> {
    pub const PROCESS_BYTES: usize = size_of::<Cell<M::State>>();

    /// The most that [`new`](Self::new) takes of an arena that is not `roomy`.
    pub const fn bytes(capacities: &Capacities) -> u64 {
        let processes = capacities.get(Capacity::Processes) as u64;
        let links = capacities.get(Capacity::Links) as u64;
        // A creator has at least one id, and any link may be adjustable.
        let words = capacities.get(Capacity::Words) as u64
            + 2 * capacities.get(Capacity::Timers) as u64
            + 3 * capacities.get(Capacity::Children) as u64
            + 3 * links;
        span_of::<Cell<M::State>>(processes, LINE)
            + span_of::<Shape>(processes, LINE)
            + span_of::<u32>(processes, LINE)
            + span_of::<Route>(links, LINE)
            + span_of::<u64>(words, LINE)
            + span_of::<List<M::Message>>(capacities.get(Capacity::Lines) as u64, LINE)
            + span_of::<M::Tally>(capacities.get(Capacity::Tallies) as u64, LINE)
            + Area::bytes(capacities.get(Capacity::Storage))
    }

    /// `roomy` says that the arena can spare some padding.
    pub fn new(
        model: &M,
        arena: &mut Arena<'_>,
        roomy: bool,
        seed: u64,
        depth_limit: u16,
        part: Option<Part<'_>>,
    ) -> Result<Self, Failure> {
        let count = model.processes() as usize;
        let stop_delay = model.stop_delay();
        if stop_delay == Some(Delay::ZERO) {
            return Err(Cause::Declaration("the stop delay must be at least one tick").into());
        }
        let residence = Residence::new(arena, count, part)?;
        let mut ids = (0..).map(ProcessId::new).filter(|&id| residence.holds(id));
        let cells = arena.table(residence.residents, |_| {
            let id = ids.next().expect("the residents were counted");
            let header = ProcessHeader {
                digest: 0,
                sent: Time::ZERO,
                promise: Promise::default(),
                sends: 0,
                last_sender: id,

                life: 0,
            };
            let state = model.state(id, seed);
            Cell(UnsafeCell::new(Process { header, state }))
        })?;

        let sizes = TableSizes::of(model);
        let differ = sizes.has_needs || sizes.uniform.is_none();
        let mut shapes = arena.table(if differ { count } else { 0 }, |_| Shape::default())?;
        let mut routes = arena.table(sizes.routes, |_| Route::default())?;

        let roomy = roomy && count <= 4096;
        let mut words = Cursor::new::<u64>(roomy);
        let mut lines = Cursor::new::<List<M::Message>>(roomy);
        let mut tallies = Cursor::new::<M::Tally>(roomy);
        let mut stored = Cursor::new::<()>(false);
        let mut first_route = 0;
        for index in 0..shapes.len() {
            let id = ProcessId::new(index as u32);
            let refuse = |problem| Failure::of(id, Cause::Declaration(problem));
            let needs = model.needs(id);
            if needs.timers > u32::from(Tag::LAST_NUMBER) + 1 {
                return Err(refuse("it declares more than 8,192 timers"));
            }
            let stored_types = needs.storage.check().map_err(refuse)?;
            adopt(&mut shapes, id, &needs.children).map_err(refuse)?;
            let (len, others) =
                read_routes(model, id, &mut routes[first_route..]).map_err(refuse)?;

            let mut word_count = u64::from(needs.words) + 2 * u64::from(needs.timers);
            if !needs.children.is_empty() {
                word_count += 2 + needs.children.len() as u64;
            }
            let own_routes = &mut routes[first_route..first_route + len];
            for link in own_routes
                .iter_mut()
                .filter_map(|route| route.adjustable.as_mut())
            {
                link.word = word_count as u32;
                word_count += 3;
            }
            let if_here = |count: u64| if residence.holds(id) { count } else { 0 };
            shapes[index] = Shape {
                widest: WidestLink::among(own_routes, others, model.processes()),
                routes: first_route as u32..u32::try_from(first_route + len).map_err(|_| Full)?,
                tallies: tallies.take(if_here(needs.tallies.into()))?,
                words: words.take(if_here(word_count))?,
                lines: lines.take(if_here(needs.lines.into()))?,
                stored: stored.take(if_here(stored_types as u64))?,
                others,
                own_words: needs.words,
                timers: needs.timers,
                children: needs.children,
                creator: shapes[index].creator,
            };
            first_route += len;
        }

        let residents = (0..count as u32).map(ProcessId::new);
        let residents = residents.filter(|&id| residence.holds(id));
        let storage = residents.map(|id| model.needs(id).storage);
        let mut table = Self {
            area: StorageNeeds::reserve(storage, stored.next as usize, arena)?,
            cells,
            residence,
            common: Shape {
                widest: WidestLink::among(&[], sizes.uniform, model.processes()),
                others: sizes.uniform,
                ..Shape::default()
            },
            has_promises: AtomicBool::new(routes.iter().any(|route| route.adjustable.is_some())),
            shapes,
            routes,
            words: arena.table(words.next as usize, |_| UnsafeCell::new(0))?,
            lines: arena.table(lines.next as usize, |_| UnsafeCell::new(List::EMPTY))?,
            tallies: arena.table(tallies.next as usize, |_| UnsafeCell::default())?,
            owners: arena.table(count, |_| 0)?,
            assignments: 0,
            payloads: None,
            uniform: sizes.uniform,
            seed,
            depth_limit: depth_limit.min(u16::MAX - 1),
            stop_delay,
        };
        table.set_initial_conditions();
        Ok(table)
    }

    fn set_initial_conditions(&mut self) {
        let shapes = (0..).map(ProcessId::new).zip(self.shapes.iter());
        let shapes = shapes.filter(|&(id, _)| self.residence.holds(id));

        for ((_, shape), cell) in shapes.zip(self.cells.iter_mut()) {
            if shape.creator.is_some() {
                cell.0.get_mut().header.life = ProcessHeader::ENDED;
            }
            for link in self.routes[span(&shape.routes)]
                .iter()
                .filter_map(|route| route.adjustable)
            {
                *self.words[(shape.words.start + link.word + 2) as usize].get_mut() =
                    link.open_at_start.into();
            }
        }
    }
}

fn adopt(
    shapes: &mut [Shape],
    creator: ProcessId,
    children: &Range<u32>,
) -> Result<(), &'static str> {
    if children.is_empty() {
        return Ok(());
    }
    if children.contains(&creator.number()) {
        return Err("it is among its own children");
    }
    let children = shapes
        .get_mut(span(children))
        .ok_or("its children's ids go beyond the number of processes")?;
    for child in children {
        if child.creator.replace(creator).is_some() {
            return Err("its children's ids overlap those of another process");
        }
    }
    Ok(())
}

/// Writes a process's routes to the front of `routes`; returns their count and its link to all.
fn read_routes<M: Model>(
    model: &M,
    from: ProcessId,
    routes: &mut [Route],
) -> Result<(usize, Option<Delay>), &'static str> {
    let mut len = 0;
    let mut others = None::<Delay>;
    let mut problem = None;
    each_link(model, from, |link| {
        match (link.receivers, routes.get_mut(len)) {
            (None, _) if link.adjustable => problem = Some("a link to all cannot be adjustable"),
            (None, _) => {
                others = Some(others.map_or(link.lookahead, |other| other.min(link.lookahead)))
            }
            (Some(range), _) if range.is_empty() => {}
            (Some(range), _) if range.end > model.processes() || range.start == u32::MAX => {
                problem = Some("it declares a link to a process that does not exist");
            }
            (Some(_), None) => problem = Some("it declares other links each time it is asked"),
            (Some(range), Some(route)) => {
                *route = Route {
                    first: range.start,
                    last: range.end - 1,
                    lookahead: link.lookahead,
                    adjustable: link.adjustable.then_some(Adjustable {
                        word: 0,
                        open_at_start: link.open,
                        notice: link.notice,
                    }),
                };
                len += 1;
            }
        }
    });
    if let Some(problem) = problem {
        return Err(problem);
    }
    Ok((merge(&mut routes[..len])?, others))
}

/// Sorts routes and joins those that are repeated or that continue each other, which makes the
/// lookup at each send shorter. Returns how many are left.
fn merge(routes: &mut [Route]) -> Result<usize, &'static str> {
    sort_by_key(routes, |route| (route.first, route.last, route.lookahead));
    let mut kept = 0_usize;
    let mut before = None::<Route>;
    for next in 0..routes.len() {
        let route = routes[next];
        if let Some(before) = before {
            let plain = before.adjustable.is_none() && route.adjustable.is_none();
            if plain && (before.first, before.last) == (route.first, route.last) {
                continue;
            }
            if route.first <= before.last {
                return Err("two of its links overlap");
            }
            if plain && route.first == before.last + 1 && route.lookahead == before.lookahead {
                routes[kept - 1].last = route.last;
            } else {
                routes[kept] = route;
                kept += 1;
            }
        } else {
            kept = 1;
        }
        before = Some(route);
    }
    Ok(kept)
}
